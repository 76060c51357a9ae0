using System.Numerics.Tensors;
using MixedLasso.Covariance;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Linear;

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

    // Differences return to the same error parameters several times, and each new set costs a pass over the rows.
    private readonly List<Products> recent = [];
    private readonly ScheduledProducts? scheduled = schedules is null
        ? null
        : new(schedules, data.Split.Layout, columns, workers);
    private (double[]? Parameters, IResidualFilter? Filter) lastFilter;
    private double logDeterminant;
    private Products? current;
    private double[][] whitened = [];

    public int Degrees => data.Design.Rows - (size - 1);

    /// <summary>r'V^-1 r at the last evaluation.</summary>
    public double Squares => Math.Pow(factor.Lower[size - 1, size - 1], 2);

    /// <summary>At the last evaluation.</summary>
    public NormalLikelihood Likelihood { get; private set; }

    /// <summary>The full likelihood there, at the generalized least-squares coefficients.</summary>
    public NormalLikelihood Unrestricted => new(data.Design.Rows, Squares, logDeterminant);

    /// <summary>The factor of [X y]'V^-1 [X y] there.</summary>
    public Cholesky Factor => factor;

    /// <summary>The shortcut for so many columns, or null where it does not pay.</summary>
    public static VisitSchedule[]? Schedules(MixedData data, int columns)
    {
        const double MostCells = 8e6;
        if (data.Design.Subjects is null || (columns + 24.0) * data.Design.Rows > Array.MaxLength / 2)
            return null;
        VisitSchedule[]? found = data.Errors.MarkovGaps is { } gaps
            ? VisitSchedule.Find(data.Split.Layout, gaps, data.RandomColumns)
            : null;
        return found?.Sum(schedule => schedule.Sums.Length / 2.0) * columns * columns < MostCells ? found : null;
    }

    /// <summary>The last column less its regression on the others, given the factor of their cross-products.</summary>
    public static double[] Residual(ScaledColumn[] columns, Cholesky products)
    {
        int count = columns.Length - 1;
        double[] coefficients = [.. products.Lower.Row(count)[..count]];
        double[] residual = new double[columns[0].Matrix.Rows];
        double[] scaled = new double[residual.Length];
        products.SolveUpper(coefficients);
        foreach ((int j, ScaledColumn column) in columns.Index())
        {
            (column with { Scale = column.Scale * (j < count ? -coefficients[j] : 1) }).CopyTo(scaled);
            TensorPrimitives.Add(residual, scaled, residual);
        }
        return residual;
    }

    /// <summary>Whether these are its X.</summary>
    public bool HasDesign(ScaledColumn[] design) => columns.SkipLast(1).SequenceEqual(design);

    /// <summary>The generalized least-squares residual at the last evaluation.</summary>
    public double[] Residual() => Residual(columns, factor);

    public double Evaluate(Matrix relativeFactor, ReadOnlySpan<double> errors)
    {
        logDeterminant = scheduled?.Evaluate(relativeFactor, Filter(errors)?.Bidiagonal, factor.Lower) ?? double.NaN;
        if (double.IsNaN(logDeterminant))
            logDeterminant = FromRows(relativeFactor, errors);
        factor.Factor(size, tolerance: 0, workers);
        double withColumns = logDeterminant;
        for (int j = 0; j < size - 1; j++)
            withColumns += 2 * Math.Log(factor.Lower[j, j]);
        Likelihood = new NormalLikelihood(Degrees, Squares, withColumns);
        return factor.Rank == size ? Likelihood.ProfiledDeviance : double.PositiveInfinity;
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

    private IResidualFilter? Filter(ReadOnlySpan<double> errors)
    {
        if (lastFilter.Parameters is null || !errors.SequenceEqual(lastFilter.Parameters))
            lastFilter = ([.. errors], data.Errors.Filter(errors));
        return lastFilter.Filter;
    }

    /// <summary>Writes the cross-products into the factor, and returns log |V|.</summary>
    private double FromRows(Matrix relativeFactor, ReadOnlySpan<double> errors)
    {
        double[] wanted = [.. errors];
        Products products = recent.Find(known => known.Errors.SequenceEqual(wanted)) ?? Build(wanted);
        current = products;
        products.Deviance.Evaluate(relativeFactor, workers);
        products.Whitener.Update();
        if (whitened.Length == 0)
            whitened = Array.ConvertAll(products.Between, column => new double[column.Length]);
        for (int j = 0; j < size; j++)
            products.Whitener.Whiten(products.Between[j], whitened[j]);
        products.Within.Cells.CopyTo(factor.Lower.Cells);
        CrossProduct.AddLower(whitened, 0, size, whitened[0].Length, factor.Lower, workers);
        return products.Deviance.LogDeterminant + products.ErrorLogDeterminant;
    }

    private Products Build(double[] errors)
    {
        const int Kept = 3;
        SubjectSplit split = data.SplitWith(Filter(errors));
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
                errors,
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
        double[] Errors,
        Matrix Within,
        double[][] Between,
        ProfiledDeviance Deviance,
        BetweenWhitener Whitener,
        double ErrorLogDeterminant
    );
}
