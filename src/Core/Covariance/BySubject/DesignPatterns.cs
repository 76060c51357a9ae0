using System.Numerics;
using System.Runtime.InteropServices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// The distinct triangles R of the subjects' random designs. Subjects that share one share every q x q
/// factor, so a balanced study costs as much as one subject. Patterns lie side by side in vector lanes.
/// </summary>
internal sealed class DesignPatterns
{
    // Triangles of standardized columns that agree this closely differ only by rounding.
    private const double Resolution = 1L << 40;

    /// <param name="triangles">A row per subject, holding its R by rows.</param>
    /// <param name="effects">The size of R.</param>
    public DesignPatterns(Matrix triangles, int effects)
    {
        Effects = effects;
        var patternOf = new Dictionary<int, int>(
            EqualityComparer<int>.Create(
                (left, right) => Agree(triangles.Row(left), triangles.Row(right)),
                subject => Hash(triangles.Row(subject))
            )
        );
        OfSubject = new int[triangles.Rows];
        for (int subject = 0; subject < triangles.Rows; subject++)
        {
            if (!patternOf.TryGetValue(subject, out OfSubject[subject]))
            {
                OfSubject[subject] = patternOf.Count;
                patternOf[subject] = OfSubject[subject];
            }
        }

        // Spare lanes hold R = 0 and no subjects, which adds nothing to any sum.
        Count = patternOf.Count;
        Batches = (Count + Vector<double>.Count - 1) / Vector<double>.Count;
        Triangles = new Vector<double>[Batches * triangles.Columns];
        Subjects = new double[Batches * Vector<double>.Count];
        foreach ((int subject, int pattern) in patternOf)
        {
            for (int cell = 0; cell < triangles.Columns; cell++)
                Cell(Triangles, pattern, cell) = triangles[subject, cell];
        }
        foreach (int pattern in OfSubject)
            Subjects[pattern]++;
        for (int row = 0; row < effects; row++)
        {
            int pivot = row * effects + row;
            Height = patternOf.Keys.Any(subject => triangles[subject, pivot] != 0) ? row + 1 : Height;
        }
    }

    public int Effects { get; }

    /// <summary>Later rows of every R are zero, as when there are more effects than a subject has rows.</summary>
    public int Height { get; }

    public int Count { get; }

    /// <summary>The number of vectors needed to hold one value per pattern.</summary>
    public int Batches { get; }

    public int[] OfSubject { get; }

    /// <summary>The number of subjects with each pattern.</summary>
    public double[] Subjects { get; }

    /// <summary>A q x q matrix per batch.</summary>
    public Vector<double>[] Triangles { get; }

    /// <summary>
    /// The numbers of an array laid out like <see cref="Triangles"/>, from the first pattern's cell on.
    /// </summary>
    public static Span<double> From(Vector<double>[] matrices, int cell) =>
        MemoryMarshal.Cast<Vector<double>, double>(matrices.AsSpan(cell));

    /// <summary>How far a pattern's cells lie after those of the first.</summary>
    public int Place(int pattern)
    {
        (int batch, int lane) = Math.DivRem(pattern, Vector<double>.Count);
        return batch * Effects * Effects * Vector<double>.Count + lane;
    }

    public ref double Cell(Vector<double>[] matrices, int pattern, int cell) =>
        ref From(matrices, cell)[Place(pattern)];

    /// <summary>The patterns of some of the subjects.</summary>
    public DesignPatterns Of(Range subjects)
    {
        int[] patterns = OfSubject[subjects];
        var triangles = new Matrix(patterns.Length, Effects * Effects);
        for (int cell = 0; cell < triangles.Cells.Length; cell++)
            triangles.Cells[cell] = Cell(Triangles, patterns[cell / triangles.Columns], cell % triangles.Columns);
        return new DesignPatterns(triangles, Effects);
    }

    private static long Rounded(double value) => (long)Math.Round(value * Resolution);

    private static bool Agree(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        for (int i = 0; i < left.Length; i++)
        {
            if (Rounded(left[i]) != Rounded(right[i]))
                return false;
        }
        return true;
    }

    private static int Hash(ReadOnlySpan<double> triangle)
    {
        HashCode hash = default;
        foreach (double value in triangle)
            hash.Add(Rounded(value));
        return hash.ToHashCode();
    }
}
