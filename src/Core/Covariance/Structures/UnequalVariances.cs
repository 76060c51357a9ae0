using System.Numerics.Tensors;
using MixedLasso.Covariance.Layout;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Structures;

/// <summary>
/// Gives another structure's rows a log variance that is linear in some columns. Those are made orthonormal and
/// centred, so sigma^2 is the geometric mean of the rows' variances whatever their coding. Their parameters come last.
/// </summary>
internal sealed class UnequalVariances : IResidualStructure
{
    public const string Coefficients = "variance_coef";
    public const string Deviations = "visit_sd";

    private const string MeanNote = "The residual variance is the geometric mean of the rows' variances.";
    private const int MostColumns = 100;

    // In log variance from the mean: where a row counts as having none, and beyond which rounding takes over.
    private const double Vanishing = 11;
    private const double Farthest = 30;

    private readonly IResidualStructure inner;
    private readonly Design formula;
    private readonly StandardizedColumns standardized;
    private readonly int[] estimated;
    private readonly double[][] columns;

    /// <param name="inner">The correlation.</param>
    /// <param name="rows">The order of the rows.</param>
    /// <param name="formula">The terms, from an intercept.</param>
    public UnequalVariances(IResidualStructure inner, SubjectRows rows, Design formula)
    {
        this.inner = inner;
        this.formula = formula;
        int count = formula.Names.Length;
        if (count > MostColumns)
            throw new InputException($"'variance' has {count:N0} columns, and the limit is {MostColumns}.");
        Design together = formula with { Terms = [new("", 1, count - 1)], Hierarchy = Hierarchy.None };
        standardized = together.Standardize(Scaling.Terms, new RowWeights(null, formula.Rows), Workers.Serial);
        estimated = [.. Enumerable.Range(1, count - 1).Where(j => standardized.Columns[j].Scale != 0)];
        columns = Array.ConvertAll(estimated, j => rows.Sorted(standardized.Columns[j].ToArray()));
        Starts = Array.ConvertAll(inner.Starts, start =>
            start with { Errors = [.. start.Errors, .. new double[estimated.Length]] }
        );
    }

    /// <summary>Whether the columns are the visits of an unstructured covariance, and not the user's.</summary>
    public bool AreOfVisits { get; init; }

    public VarianceStart[] Starts { get; }

    public int SpareRows => inner.SpareRows;

    public string? Note => inner.Note == MeanNote ? MeanNote : $"{inner.Note} {MeanNote}".TrimStart();

    private Range OfInner => ..^estimated.Length;

    public IResidualFilter Filter(ReadOnlySpan<double> parameters) =>
        new ScaledFilter(inner.Filter(parameters[OfInner]), LogVariances(parameters));

    public NamedVector[] Describe(ReadOnlySpan<double> parameters)
    {
        double[] coefficients = InDataUnits(parameters);
        var slopes = new NamedVector(
            AreOfVisits ? Deviations : Coefficients,
            null,
            Array.ConvertAll(estimated, j => $"{(AreOfVisits ? "variance ratio" : "variance")}: {formula.Names[j]}"),
            Array.ConvertAll(estimated, j => AreOfVisits ? Math.Exp(coefficients[j]) : coefficients[j])
        )
        {
            Range = AreOfVisits ? ValueRange.Positive : ValueRange.Real,
        };
        return [.. inner.Describe(parameters[OfInner]), slopes];
    }

    public NamedVector[] Report(ReadOnlySpan<double> parameters, double dispersion)
    {
        double[] coefficients = InDataUnits(parameters);
        coefficients[0] += Math.Log(dispersion);
        double DeviationAt(double excess, int visit) => Math.Exp((coefficients[0] + (visit == 0 ? 0 : excess)) / 2);
        double[] deviations = [.. coefficients.Select(DeviationAt)];
        NamedVector variances = AreOfVisits
            ? new(Deviations, "Standard deviations of the visits", formula.Visits!.Labels(), deviations)
            : new(Coefficients, "Log of the residual variance", formula.Names, coefficients);
        return [variances, .. inner.Report(parameters[OfInner], Math.Exp(coefficients[0]))];
    }

    public FixedTerm[] VarianceTerms(ReadOnlySpan<double> parameters) =>
        [.. inner.VarianceTerms(parameters[OfInner]), .. FixedTerm.AllOf(formula, InDataUnits(parameters))];

    public bool IsOnBoundary(ReadOnlySpan<double> parameters) =>
        inner.IsOnBoundary(parameters[OfInner]) || Vanishes(parameters);

    public string? Warning(ReadOnlySpan<double> parameters) =>
        Vanishes(parameters)
            ? "Some rows have next to no residual variance, because the terms or the random effects fit them exactly. "
                + $"Merge rare {(AreOfVisits ? "visits" : "levels of 'variance'")}, or use fewer terms."
            : inner.Warning(parameters[OfInner]);

    public double[]? Slopes(ReadOnlySpan<double> parameters, FilterForm[] forms)
    {
        var scaling = new ScaledFilter(null, LogVariances(parameters));
        FilterForm[] scaled = Array.ConvertAll(forms, form => form with { Right = [.. form.Right] });
        Array.ForEach(scaled, form => scaling.Scale(0, form.Right));
        if (inner.Slopes(parameters[OfInner], scaled) is not { } ofInner)
            return null;

        // The columns are centred, so they leave the determinant as it is.
        IResidualFilter? filter = inner.Filter(parameters[OfInner]);
        var ofRows = new double[formula.Rows];
        foreach ((double[] left, double[] right) in scaled)
        {
            double[] pulled = [.. left];
            filter?.ApplyTransposed(0, pulled);
            TensorPrimitives.MultiplyAdd(pulled, right, ofRows, ofRows);
        }
        return [.. ofInner, .. columns.Select(column => -Kernels.Dot(column, ofRows) / 2)];
    }

    public SerialMemory? Remember(ReadOnlySpan<double> parameters, double[] residuals) =>
        inner.Remember(parameters[OfInner], residuals);

    private bool Vanishes(ReadOnlySpan<double> parameters) =>
        !(TensorPrimitives.Min(LogVariances(parameters)) > -Vanishing);

    /// <summary>For the sorted rows. NaN beyond what can be computed.</summary>
    private double[] LogVariances(ReadOnlySpan<double> parameters)
    {
        var logs = new double[formula.Rows];
        for (int j = 0; j < columns.Length; j++)
            Kernels.AddScaled(logs, parameters[^(columns.Length - j)], columns[j]);
        if (Math.Abs(TensorPrimitives.MaxMagnitude(logs)) > Farthest)
            Array.Fill(logs, double.NaN);
        return logs;
    }

    private double[] InDataUnits(ReadOnlySpan<double> parameters)
    {
        var coefficients = new double[formula.Names.Length];
        Kernels.ScatterScaled(coefficients, estimated, 1, parameters[^estimated.Length..]);
        standardized.ToDataUnits([.. Enumerable.Range(0, coefficients.Length)], coefficients);
        return coefficients;
    }
}
