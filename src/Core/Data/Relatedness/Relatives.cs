using MixedLasso.Numerics;

namespace MixedLasso.Data.Relatedness;

/// <summary>Where the groups of a design's factor are in their relatedness matrix.</summary>
/// <param name="Matrix">It may have further subjects.</param>
/// <param name="Rows">Each group's.</param>
internal sealed record Relatives(RelatednessMatrix Matrix, int[] Rows)
{
    /// <summary>Each group's relatedness to itself.</summary>
    public double[] Diagonal => Array.ConvertAll(Rows, row => Matrix.Values[row, row]);

    /// <summary>Whether the groups are no different from independent ones.</summary>
    public bool AreUnrelated =>
        !Diagonal.ContainsAnyExcept(Matrix.Values[Rows[0], Rows[0]])
        && Rows.All(row => Rows.All(other => other == row || Matrix.Values[row, other] == 0));

    /// <summary>For some rows of the data, given their groups here and as the subset numbers them.</summary>
    public Relatives Subset(int[] groups, int[] renumbered)
    {
        var rows = new int[renumbered.Max() + 1];
        foreach ((int group, int number) in groups.Zip(renumbered))
            rows[number] = Rows[group];
        return this with { Rows = rows };
    }

    /// <summary>For some subjects of the matrix, the sum of these groups' weights times their relatedness.</summary>
    public double[] Spread(double[] weights, int[] subjects) =>
        Array.ConvertAll(subjects, subject => Kernels.GatheredDot(weights, Matrix.Values.Row(subject), Rows));
}
