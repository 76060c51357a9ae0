using System.Numerics.Tensors;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Models.Linear;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Reml;

/// <summary>
/// -2 times the restricted log-likelihood, with sigma^2 profiled out: (N - p) log(r'V^-1 r) + log |V| + log |X'V^-1 X|,
/// up to a constant. All of it comes from the Cholesky factor of [X y]'V^-1 [X y].
/// </summary>
/// <param name="data">The subjects, their times and their random design.</param>
/// <param name="columns">X, of full rank, and then y.</param>
/// <param name="workers">The threads.</param>
/// <param name="schedules">A shortcut, which does not serve <see cref="Expectations"/>.</param>
internal sealed class RestrictedDeviance(
    MixedData data,
    ScaledColumn[] columns,
    Workers workers,
    VisitSchedule[]? schedules = null
)
{
    private readonly int size = columns.Length;
    private readonly Cholesky factor = new(columns.Length);

    // Differences return to a correlation several times, and each new one costs a pass over the rows.
    private readonly List<Products> recent = [];
    private readonly ScheduledProducts? scheduled = schedules is null
        ? null
        : new(schedules, data.Split.Layout, columns, workers);
    private (double? Serial, SerialFilter? Filter) lastFilter;
    private Products? current;
    private double[][] whitened = [];

    public int Degrees => data.Design.Rows - (size - 1);

    /// <summary>r'V^-1 r at the last evaluation.</summary>
    public double Squares => Math.Pow(factor.Lower[size - 1, size - 1], 2);

    /// <summary>The last column less its regression on the others, given the factor of their cross-products.</summary>
    public static double[] Residual(ScaledColumn[] columns, Cholesky products)
    {
        int count = columns.Length - 1;
        double[] coefficients = [.. products.Lower.Row(count)[..count]],
            residual = new double[columns[0].Matrix.Rows],
            scaled = new double[residual.Length];
        products.SolveUpper(coefficients);
        foreach ((int j, ScaledColumn column) in columns.Index())
        {
            (column with { Scale = column.Scale * (j < count ? -coefficients[j] : 1) }).CopyTo(scaled);
            TensorPrimitives.Add(residual, scaled, residual);
        }
        return residual;
    }

    /// <summary>The generalized least-squares residual at the last evaluation.</summary>
    public double[] Residual() => Residual(columns, factor);

    public double Evaluate(Matrix relativeFactor, double? serial)
    {
        double logDeterminant = scheduled?.Evaluate(relativeFactor, Filter(serial), factor.Lower) ?? double.NaN;
        if (double.IsNaN(logDeterminant))
            logDeterminant = FromRows(relativeFactor, serial);
        factor.Factor(size, tolerance: 0, workers);
        double value = Degrees * Math.Log(Squares) + logDeterminant;
        for (int j = 0; j < size - 1; j++)
            value += 2 * Math.Log(factor.Lower[j, j]);
        return factor.Rank == size ? value : double.PositiveInfinity;
    }

    /// <summary>
    /// The E-step at the last evaluation, for a residual variance. The spread then sums c c' over the residual, and
    /// over p pseudo-residuals that carry the uncertainty of beta: the columns of sigma X L'^-1, where LL' = X'V^-1 X.
    /// </summary>
    public ProfiledDeviance Expectations(Matrix relativeFactor, double variance)
    {
        ProfiledDeviance deviance = current!.Deviance;
        deviance.ClearResidual();
        for (int j = 0; j < size; j++)
        {
            current.Between[j].CopyTo(whitened[j], 0);
            for (int k = 0; k < j; k++)
                Kernels.AddScaled(whitened[j], -factor.Lower[j, k], whitened[k]);
            TensorPrimitives.Divide(whitened[j], factor.Lower[j, j], whitened[j]);
            deviance.AddResidual(whitened[j], j < size - 1 ? variance : Squares);
        }
        deviance.Evaluate(relativeFactor, workers);
        return deviance;
    }

    private SerialFilter? Filter(double? serial) =>
        (
            lastFilter =
                serial is double own && serial != lastFilter.Serial ? (serial, data.Serial!.Filter(own)) : lastFilter
        ).Filter;

    /// <summary>Writes the cross-products into the factor, and returns log |V|.</summary>
    private double FromRows(Matrix relativeFactor, double? serial)
    {
        Products products = current = recent.Find(known => known.Serial == serial) ?? Build(serial);
        products.Deviance.Evaluate(relativeFactor, workers);
        products.Whitener.Update();
        if (whitened.Length == 0)
            whitened = Array.ConvertAll(products.Between, column => new double[column.Length]);
        for (int j = 0; j < size; j++)
            products.Whitener.Whiten(products.Between[j], whitened[j]);
        products.Within.Cells.CopyTo(factor.Lower.Cells);
        CrossProduct.AddLower(whitened, 0, size, whitened[0].Length, factor.Lower, workers);
        return products.Deviance.LogDeterminant + products.SerialLogDeterminant;
    }

    private Products Build(double? serial)
    {
        const int Kept = 3;
        SubjectSplit split = data.SplitAt(serial);
        double[][]? reused = null;
        if (recent.Count == Kept)
        {
            reused = recent[0].Between;
            recent.RemoveAt(0);
        }
        (Matrix within, double[][] between) = split.CrossProducts(columns, workers, reused);
        var deviance = new ProfiledDeviance(split.Patterns, split.Patterns.OfSubject, split.Rows);
        recent.Add(
            new Products(
                serial,
                within,
                between,
                deviance,
                new BetweenWhitener(deviance),
                split.Layout.Filter?.LogDeterminant ?? 0
            )
        );
        return recent[^1];
    }

    private sealed record Products(
        double? Serial,
        Matrix Within,
        double[][] Between,
        ProfiledDeviance Deviance,
        BetweenWhitener Whitener,
        double SerialLogDeterminant
    );
}
