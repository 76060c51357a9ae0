using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;

namespace MixedLasso.Resampling;

/// <summary>One column's estimate on the testing half of a split.</summary>
/// <param name="Column">Its number in the design.</param>
/// <param name="Estimate">Its coefficient.</param>
/// <param name="Error">The standard error.</param>
/// <param name="Degrees">Of the reference t distribution.</param>
/// <param name="PValue">Of Wald's test of the column's whole term.</param>
/// <param name="Family">How many terms the split tested.</param>
internal sealed record HalfTest(int Column, double Estimate, double Error, double Degrees, double PValue, double Family)
{
    private const int Fields = 6;

    public static IEnumerable<HalfTest> Unpack(double[] values) =>
        values.Chunk(Fields).Select(test => new HalfTest((int)test[0], test[1], test[2], test[3], test[4], test[5]));

    /// <summary>
    /// Tests the terms of an unpenalized fit. One that lost a column means something else, and is left out.
    /// </summary>
    public static IEnumerable<HalfTest> Of(FixedEffects fit, Design half, int[] terms, string? unit)
    {
        int[] estimated = RowSelection.Gather<int>(fit.Columns, fit.Estimated);
        var factors = Nesting
            .All(half)
            .Select(groups => (Groups: groups, Between: Between(half, groups, estimated)))
            .ToArray();
        foreach (Term term in terms.Select(term => half.Terms[term]))
        {
            int first = fit.PositionOf(term.Start);
            if (term.Columns.Except(estimated).Any())
                continue;

            // A term is judged against the units, and against any factor at whose level it varies.
            bool VariesBy(Clusters groups, int[] between) =>
                groups.Name == unit
                || term.Columns.Intersect(between).Any()
                || half.Random.Any(part => part.Clusters == groups && part.Names.Contains(half.Names[term.Start]));
            int degrees = factors
                .Where(grouping => VariesBy(grouping.Groups, grouping.Between))
                .Select(grouping => grouping.Groups.Count - grouping.Between.Length)
                .Append(half.Rows - estimated.Length)
                .Min();
            var block = new Matrix(term.Size, term.Size);
            for (int i = 0; i < term.Size; i++)
                fit.Covariance!.Row(first + i).Slice(first, term.Size).CopyTo(block.Row(i));
            var factor = Cholesky.Of(block);
            double[] standardized = fit.Coefficients[first..(first + term.Size)];
            factor.SolveLower(standardized);
            if (degrees < 1 || factor.Rank < term.Size)
                continue;
            double pValue = Tails.F(Kernels.SumOfSquares(standardized) / term.Size, term.Size, degrees);
            foreach ((int i, int column) in term.Columns.Index())
            {
                yield return new HalfTest(
                    column,
                    fit.Coefficients[first + i],
                    Math.Sqrt(block[i, i]),
                    degrees,
                    pValue,
                    terms.Length
                );
            }
        }
    }

    public double[] Pack() => [Column, Estimate, Error, Degrees, PValue, Family];

    /// <summary>The columns that are constant within every group.</summary>
    private static int[] Between(Design half, Clusters groups, int[] columns) =>
        Array.FindAll(columns, column => groups.IsConstantWithin(half.Matrix, column));
}
