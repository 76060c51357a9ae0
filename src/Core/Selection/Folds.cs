using MathNet.Numerics;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Selection;

/// <summary>Splits the rows of a design so that no subject is on both sides.</summary>
internal static class Folds
{
    private const int UsualCount = 10;

    /// <summary>
    /// Each row's fold, numbered from 0: the user's own, or a seeded split into nearly equal numbers of subjects.
    /// </summary>
    public static int[] Assign(Design design, int? count, int seed)
    {
        Clusters? units = Array.Find(Nesting.All(design), groups => groups.Name == design.FoldUnits)
            ?? Nesting.Outermost(design);
        int[] subjects = units?.Codes ?? [.. Enumerable.Range(0, design.Rows)];
        if (design.Folds is { } given)
            return Checked(units, subjects, given);
        if (units is null && Nesting.IsCrossed(design))
        {
            throw new InputException(
                $"The factors {Nesting.Names(design)} are crossed, so no folds are independent. "
                    + "Set 'folds' to a label for each row, or use another rule."
            );
        }
        int[] order = CanonicalOrder(design, subjects);
        int folds = count ?? Math.Min(UsualCount, order.Length);
        if (folds > order.Length)
            throw new InputException($"'folds' is {folds}, but there are only {order.Length} subjects to split.");
        int[] shuffled = Combinatorics.GeneratePermutation(order.Length, new SeededRandom(seed));
        var foldOf = new int[order.Length];
        for (int i = 0; i < order.Length; i++)
            foldOf[order[i]] = shuffled[i] % folds;
        return Array.ConvertAll(subjects, subject => foldOf[subject]);
    }

    /// <summary>
    /// Orders subjects by a digest of their data, so that neither row order, labels, column order nor units change a
    /// split.
    /// </summary>
    public static int[] CanonicalOrder(Design design, int[] subjects)
    {
        var weights = new RowWeights(null, design.Rows);
        var rowDigests = new double[design.Rows];
        void Add(ReadOnlySpan<double> values, string name, double share)
        {
            (double mean, double spread) = weights.Moments(values, name, design.Data);
            for (int row = 0; row < values.Length && spread > 0; row++)
            {
                rowDigests[row] +=
                    share * Math.Sqrt(1 + (values[row] - mean) * (values[row] - mean) / (spread * spread));
            }
        }
        double[] buffer = [];
        for (int j = 0; j < design.Matrix.Columns; j++)
            Add(design.Matrix.Read(j, 0, design.Rows, ref buffer), design.Names[j], 1);
        Add(design.Response.Span, design.ResponseName, 2.5);
        var digests = new double[subjects.Max() + 1];
        for (int row = 0; row < design.Rows; row++)
            digests[subjects[row]] += Math.Sin(rowDigests[row]);
        return [.. Enumerable.Range(0, digests.Length).OrderBy(subject => digests[subject])];
    }

    private static int[] Checked(Clusters? units, int[] subjects, int[] folds)
    {
        var firstRow = new Dictionary<int, int>();
        for (int row = 0; row < folds.Length; row++)
        {
            if (!firstRow.TryAdd(subjects[row], row) && folds[firstRow[subjects[row]]] != folds[row])
            {
                throw new InputException(
                    $"'folds' splits the subject '{units!.Groups.Labels()[subjects[row]]}'. "
                        + "All of a subject's rows must share a fold, or the error would be understated."
                );
            }
        }
        return folds.Max() > 0 ? folds : throw new InputException("'folds' needs at least two different folds.");
    }
}
