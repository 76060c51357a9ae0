using MathNet.Numerics;
using MixedLasso.Data.Designs;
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
        Clusters? units = Nesting.Units(design, design.FoldUnits);
        int[] subjects = units?.Codes ?? [.. Enumerable.Range(0, design.Rows)];
        if (design.Folds is { } given)
            return Checked(units, subjects, given);
        if (units is null && Nesting.IsCrossed(design))
        {
            throw new InputException(
                $"The factors {Nesting.Names(design)} are crossed, so no folds are independent. "
                    + "Set 'unit' to the one to split, or 'folds' to a label for each row."
            );
        }
        int[] order = SubjectOrder.Of(design, subjects);
        int folds = count ?? Math.Min(UsualCount, order.Length);
        if (folds > order.Length)
            throw new InputException($"'folds' is {folds}, but there are only {order.Length} subjects to split.");
        int[] shuffled = Combinatorics.GeneratePermutation(order.Length, new SeededRandom(seed));
        var foldOf = new int[order.Length];
        for (int i = 0; i < order.Length; i++)
            foldOf[order[i]] = shuffled[i] % folds;
        return Array.ConvertAll(subjects, subject => foldOf[subject]);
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
