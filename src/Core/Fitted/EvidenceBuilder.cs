using System.Numerics.Tensors;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;
using MixedLasso.Responses;

namespace MixedLasso.Fitted;

/// <summary>Makes a fit's <see cref="GroupEvidence"/>, as small as it can be.</summary>
internal sealed class EvidenceBuilder
{
    // So many numbers cost nothing to keep, and need no check of whether they matter.
    private const double FewCells = 100_000;
    private const double NegligibleShare = 0.01;
    private const int SampledGroups = 256;

    private readonly Design design;
    private readonly CoefficientErrors? coefficients;
    private readonly int[] columns;
    private readonly int[]? order;
    private readonly SeriesFilter? filter;
    private readonly double[] roots;
    private readonly int[][] groups;
    private readonly double[][][] loadings;

    /// <param name="fit">The model.</param>
    /// <param name="errors">Its other parts.</param>
    /// <param name="columns">The design's columns whose covariance is kept.</param>
    public EvidenceBuilder(FittedModel fit, PredictionErrors errors, int[] columns)
    {
        design = fit.Design;
        coefficients = errors.Coefficients;
        this.columns = columns;
        if (fit.Serial is { } serial)
        {
            order = SerialMemory.Order(design);
            filter = new SeriesFilter(serial);
        }
        roots = Sorted(RootPrecisions(fit, errors.Response!));
        groups = Array.ConvertAll(design.Random, factor => Sorted(factor.Clusters.Codes));
        IEnumerable<double[][]> unsorted = errors.Roots.Zip(design.Random, (root, of) => root.Loadings(of.Columns));
        loadings = [.. unsorted.Select(factor => Array.ConvertAll(factor, Sorted))];
        foreach (double[] column in loadings.SelectMany(factor => factor))
            TensorPrimitives.Multiply(column, roots, column);
    }

    private int Width => loadings.Sum(factor => factor.Length);

    /// <summary>Null if it would be too large, or is not finite.</summary>
    public GroupEvidence? Build()
    {
        Clusters[] factors = Array.ConvertAll(design.Random, factor => factor.Clusters);
        bool Compresses(Clusters inner) =>
            (double)inner.Count * Width < design.Rows
            && factors.All(outer => outer == inner || inner.IsNestedIn(outer));
        Clusters? finest = filter is null ? Array.Find(factors, Compresses) : null;
        double rowCells = (finest?.Count * Width ?? design.Rows) * (double)(Width + groups.Length);
        double effects = factors.Zip(loadings, (factor, spherical) => (double)factor.Count * spherical.Length).Sum();
        bool areIndependent = filter is null && !design.HasSharedEffects;
        bool isCoupled = !areIndependent || columns.Length * effects <= FewCells || !IsCouplingNegligible();
        double cells = rowCells + (isCoupled ? columns.Length * (effects + (filter is null ? 0 : design.Rows)) : 0);
        cells += design.Random.Sum(factor => Math.Pow(factor.Relatives?.Matrix.Labels.Length ?? 0, 2) / 2);
        if (cells > Limits.EvidenceCells || !double.IsFinite(Kernels.Norm(roots)))
            return null;

        var fixedColumns = new double[order is null ? 0 : columns.Length][];
        PackedNumbers[][] cross = Array.ConvertAll(groups, _ => new PackedNumbers[isCoupled ? columns.Length : 0]);
        var weighted = new double[design.Rows];
        for (int j = 0; j < columns.Length && isCoupled; j++)
        {
            ReadOnlySpan<double> column = design.Matrix.Read(columns[j]);
            if (order is not null)
                column = fixedColumns[j] = RowSelection.Gather(column, order);
            TensorPrimitives.Multiply(column, roots, weighted);
            filter?.Solve(weighted);
            for (int k = 0; k < groups.Length; k++)
                cross[k][j] = new(SumsByGroup(k, weighted));
        }
        (int[][] keptGroups, double[][][] keptLoadings) = finest is null ? (groups, loadings) : Compress(finest);
        FactorEvidence OfFactor(RandomDesign factor, int k) =>
            new(keptGroups[k], Packed(keptLoadings[k]), cross[k])
            {
                Relatedness = factor.Relatives is var (matrix, rows)
                    ? PackedNumbers.OfLower(matrix.Values, [.. rows, .. factor.OtherRelatives])
                    : null,
            };
        return new(
            [.. design.Random.Select(OfFactor)],
            filter is null ? null : new(PackedNumbers.OfColumn(roots), Packed(fixedColumns))
        );
    }

    private static PackedNumbers[] Packed(double[][] columns) => Array.ConvertAll(columns, PackedNumbers.OfColumn);

    /// <summary>The roots of the expected information on each row's linear predictor.</summary>
    private static double[] RootPrecisions(FittedModel fit, FittedResponse fitted)
    {
        var precisions = new double[fit.Design.Rows];
        if (fit is { Family: { } family, Hazards: null })
        {
            StoreInformation(fit, family, fitted, precisions);
        }
        else
        {
            if (fit.Hazards is { } hazards)
                hazards.Expected.CopyTo(precisions, 0);
            else
                Array.Fill(precisions, 1 / fitted.Arguments.Values[0]);
            if (fit.Precisions is { } relative)
                TensorPrimitives.Multiply(precisions, relative, precisions);
        }
        TensorPrimitives.Sqrt(precisions, precisions);
        return precisions;
    }

    private static void StoreInformation(FittedModel fit, FittedFamily family, FittedResponse fitted, double[] target)
    {
        Design design = fit.Design;
        double[] weights = design.Weights ?? [.. Enumerable.Repeat(1.0, design.Rows)];
        IResponse response = family.Distribution ?? fitted.With(family.Link.Name);
        var sweep = new RowSweep(family.Name, response, design.Response.ToArray(), weights)
        {
            Censoring = design.Censoring,
        };
        sweep.Response.SetParameters(fitted.Arguments.Values);
        double[] stacked = [.. fit.LinearPredictor(), .. fit.ZeroPredictor() ?? []];
        sweep.EvaluateAll(stacked).Information.CopyTo(target, 0);
    }

    private T[] Sorted<T>(T[] values) => order is null ? values : RowSelection.Gather<T>(values, order);

    private double[] SumsByGroup(int factor, double[] weighted)
    {
        int rank = loadings[factor].Length;
        int[] codes = groups[factor];
        var sums = new double[design.Random[factor].Clusters.Count * rank];
        foreach ((int u, double[] column) in loadings[factor].Index())
        {
            for (int row = 0; row < codes.Length; row++)
                sums[codes[row] * rank + u] += column[row] * weighted[row];
        }
        return sums;
    }

    /// <summary>Replaces the rows of each of the finest groups with those of a root of their cross-products.</summary>
    private (int[][] Groups, double[][][] Loadings) Compress(Clusters finest)
    {
        int width = Width;
        int[] cells = finest.Codes;
        double[][] all = [.. loadings.SelectMany(factor => factor)];
        var products = new Matrix(finest.Count, width * width);
        for (int a = 0; a < width; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                (double[] left, double[] right) = (all[a], all[b]);
                for (int row = 0; row < cells.Length; row++)
                    products[cells[row], a * width + b] += left[row] * right[row];
            }
        }
        double[][] compressed = Array.ConvertAll(all, _ => new double[finest.Count * width]);
        var gram = new Matrix(width, width);
        var root = new Matrix(width, width);
        int[] pivots = new int[width];
        for (int cell = 0; cell < finest.Count; cell++)
        {
            products.Row(cell).CopyTo(gram.Cells);
            gram.MirrorLower(0, width);
            PivotedCholesky.Factor(gram, root, pivots);
            for (int a = 0; a < width; a++)
                root.Row(a).CopyTo(compressed[a].AsSpan(cell * width));
        }
        int[] Repeated(int[] codes)
        {
            int[] repeated = new int[finest.Count * width];
            for (int row = 0; row < codes.Length; row++)
                repeated.AsSpan(cells[row] * width, width).Fill(codes[row]);
            return repeated;
        }
        int First(int factor) => loadings[..factor].Sum(earlier => earlier.Length);
        return (Array.ConvertAll(groups, Repeated), [.. loadings.Select((_, k) => compressed[First(k)..First(k + 1)])]);
    }

    /// <summary>
    /// With very many groups, the coefficients' errors are a tiny share of a prediction's. Their correlation with the
    /// modes' errors is then not worth a number for each group and coefficient. A sample of the groups decides.
    /// </summary>
    private bool IsCouplingNegligible()
    {
        if (groups is not [int[] codes])
            return false;
        int stride = Math.Max(1, design.Random[0].Clusters.Count / SampledGroups);
        int[] rows = [.. Enumerable.Range(0, codes.Length).Where(row => codes[row] % stride == 0)];
        var values = new Matrix(columns.Length, rows.Length);
        for (int j = 0; j < columns.Length; j++)
            design.Matrix.Gather(columns[j], rows, values.Row(j));
        Matrix byRow = values.Transposed();
        Matrix covariance = coefficients!.ToMatrix();
        double ofCoefficients = rows
            .Select((row, i) => roots[row] * roots[row] * Kernels.Dot(byRow.Row(i), covariance.Times(byRow.Row(i))))
            .Sum();

        double[][] spherical = loadings[0];
        int rank = spherical.Length;
        double ofEffects = 0;
        foreach (IGrouping<int, int> group in rows.GroupBy(row => codes[row]))
        {
            Matrix precision = Matrix.Identity(rank);
            for (int cell = 0; cell < rank * rank; cell++)
                precision.Cells[cell] += group.Sum(row => spherical[cell / rank][row] * spherical[cell % rank][row]);
            ofEffects += rank - Cholesky.Of(precision).InverseDiagonal(Workers.Serial).Sum();
        }
        return ofCoefficients < NegligibleShare * ofEffects;
    }
}
