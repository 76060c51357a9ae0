using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>One grouping factor's part of <see cref="GroupEvidence"/>.</summary>
/// <param name="Groups">Each row's group.</param>
/// <param name="Loadings">The columns of A = ZF, each row times the root of its precision.</param>
/// <param name="Cross">
/// For each estimated coefficient, its column of A'WX by group. Empty if the coupling is negligible.
/// </param>
internal sealed record FactorEvidence(int[] Groups, PackedNumbers[] Loadings, PackedNumbers[] Cross)
{
    /// <summary>The lower triangle of the matrix over all of the predictor's groups, if they are related.</summary>
    public PackedNumbers? Relatedness { get; init; }

    /// <summary>The groups that have rows, which come first.</summary>
    public int FittedGroups => Groups.Max() + 1;

    public int GroupCount => Relatedness is null ? FittedGroups : (int)Math.Sqrt(2.0 * Relatedness.Values.Length);

    /// <summary>Among some leading groups, or null if they are independent.</summary>
    public RelatedRoot? RootAmong(int groups, Workers workers) =>
        Relatedness is null ? null : new(Relatedness.ToSymmetric(groups), null, workers);
}

/// <summary>The fitted rows in the order of a serial memory, which neighbour a new time.</summary>
/// <param name="RootPrecisions">Of each row's error.</param>
/// <param name="Columns">Those of the estimated coefficients.</param>
internal sealed record SerialEvidence(PackedNumbers RootPrecisions, PackedNumbers[] Columns);

/// <summary>
/// What the fitted rows say about the random effects, without their responses. The rows may be fewer than the data's,
/// as long as they have the same cross-products.
/// </summary>
internal sealed record GroupEvidence(FactorEvidence[] Factors, SerialEvidence? Serial = null)
{
    /// <summary>Null if the numbers do not have the layout of <see cref="ToNumbers"/>.</summary>
    public static GroupEvidence? FromNumbers(double[] numbers, bool[] areRelated, bool isSerial)
    {
        int next = 0;
        bool isWhole = Array.TrueForAll(numbers, double.IsFinite);
        int Count()
        {
            isWhole &= next < numbers.Length && numbers[next] >= 0 && numbers[next] < numbers.Length - next;
            return isWhole ? (int)numbers[next++] : 0;
        }
        PackedNumbers Vector()
        {
            int length = Count();
            next += length;
            return new(numbers[(next - length)..next]);
        }
        PackedNumbers[] Vectors() => [.. Enumerable.Range(0, Count()).Select(_ => Vector())];
        int[] Groups() => Array.ConvertAll(Vector().Values, group => (int)group);
        FactorEvidence[] ofFactors = Array.ConvertAll(areRelated, isRelated =>
            new FactorEvidence(Groups(), Vectors(), Vectors()) { Relatedness = isRelated ? Vector() : null }
        );
        SerialEvidence? serial = isSerial ? new(Vector(), Vectors()) : null;
        return isWhole && next == numbers.Length ? new(ofFactors, serial) : null;
    }

    /// <summary>The saved form: the parts in order, with each vector and each list of them after its length.</summary>
    public double[] ToNumbers()
    {
        List<double[]> pieces = [];
        void Add(double[] vector, params PackedNumbers[][] lists)
        {
            pieces.AddRange([vector.Length], vector);
            foreach (PackedNumbers[] list in lists)
            {
                pieces.Add([list.Length]);
                Array.ForEach(list, column => Add(column.Values));
            }
        }
        foreach (FactorEvidence factor in Factors)
        {
            Add(Array.ConvertAll(factor.Groups, group => (double)group), factor.Loadings, factor.Cross);
            if (factor.Relatedness is not null)
                Add(factor.Relatedness.Values);
        }
        if (Serial is not null)
            Add(Serial.RootPrecisions.Values, Serial.Columns);
        double[] numbers = GC.AllocateUninitializedArray<double>(pieces.Sum(piece => piece.Length));
        for (int p = 0, start = 0; p < pieces.Count; start += pieces[p++].Length)
            pieces[p].CopyTo(numbers, start);
        return numbers;
    }
}
