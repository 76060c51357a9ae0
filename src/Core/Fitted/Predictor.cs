using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted.Survival;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted;

/// <summary>The predictor of a count's zeros.</summary>
internal sealed record ZeroTerms(FixedTerm[] Fixed, Expression[] Offsets);

/// <summary>
/// All that a fit needs in order to predict. Its JSON is the saved model: see docs/saving.md before changing it.
/// </summary>
internal sealed record Predictor(
    int FormatVersion,
    FixedTerm[] Fixed,
    Expression[] Offsets,
    GroupEffects[] Random,
    SerialMemory? Serial = null,
    string? Link = null
)
{
    public const int CurrentVersion = 2;

    public ZeroTerms? Zeros { get; init; }

    /// <summary>See <see cref="FittedModel.VarianceTerms"/>.</summary>
    public FixedTerm[]? LogVariance { get; init; }

    /// <summary>Of a survival model.</summary>
    public Baseline? Baseline { get; init; }

    /// <summary>The columns that held dates, or null in a model that did not record them.</summary>
    public string[]? Dates { get; init; }

    /// <summary>What gives credible intervals. With them, <see cref="Fixed"/> has all of the design's terms.</summary>
    public PosteriorDraws? Draws { get; init; }

    /// <summary>The grouping factor whose effects were too many to gather from partitioned data, if any.</summary>
    public string? UngatheredGroups { get; init; }

    /// <summary>The variants that predictions need, or null if the fit had no genotype file.</summary>
    public FittedVariant[]? Variants { get; init; }

    /// <summary>Null in a model that the first release saved.</summary>
    public PredictionErrors? Errors { get; init; }

    /// <summary>
    /// Each row's linear predictor, NaN where a needed value is missing. A new or missing group has no random effect.
    /// </summary>
    public double[] Predict(Table table, bool withRandom)
    {
        if (withRandom && UngatheredGroups is not null)
        {
            throw new InputException(
                $"The fit holds no effects for the groups of '{UngatheredGroups}', which were too many to gather. "
                    + "Set 'random' to false for population predictions."
            );
        }
        RowSelection data = Rows(table, withRandom, withRandom);
        table = data.Table;
        double[] prediction = FixedTerms.LinearPredictor(Fixed, Offsets, data);
        if (withRandom)
        {
            IEnumerable<string> keys = Keys().SelectMany(key => key.Expression.Columns);
            if (keys.FirstOrDefault(name => !table.Contains(name)) is { } absent)
            {
                throw new InputException(
                    $"The data has no column '{absent}'. Add it, or set 'random' to false for population predictions."
                );
            }
            foreach (GroupEffects random in Random)
            {
                RandomDesign.AddEffects(
                    prediction,
                    random.Groups.Codes(data),
                    [.. random.Terms.SelectMany(term => term.Columns(data))],
                    random.Effects
                );
            }
            double[] errors = Serial?.Predict(data) ?? [];
            double[]? ratios = errors.ContainsAnyExcept(0.0) ? RelativeVariances(table) : null;
            for (int row = 0; row < errors.Length; row++)
                prediction[row] += errors[row] == 0 ? 0 : errors[row] * Math.Sqrt(ratios?[row] ?? 1);
        }
        return RequireFinite(prediction, data);
    }

    /// <summary>Each row's predictor of its zeros, or null if the model has none.</summary>
    public double[]? PredictZeros(Table table)
    {
        if (Zeros is null)
            return null;
        RowSelection data = Rows(table, withRandomColumns: false, withKeys: false);
        return RequireFinite(FixedTerms.LinearPredictor(Zeros.Fixed, Zeros.Offsets, data), data);
    }

    /// <summary>Each row's residual variance over sigma^2, apart from its weight. Null if that is 1.</summary>
    public double[]? RelativeVariances(Table table) =>
        LogVariance is { } terms
            ? FixedTerms.RelativeVariances(terms, Rows(table, [.. terms.SelectMany(term => term.Term.Variables)]))
            : null;

    /// <summary>Each row's stratum, or -1 where it is missing.</summary>
    public int[] PredictStrata(Table table)
    {
        VariableCoding[] variables = RequireBaseline().Strata?.Variables ?? [];
        return Baseline!.StrataOf(Rows(table, variables));
    }

    public Baseline RequireBaseline() =>
        Baseline ?? throw new InputException("The 'type' 'survival' applies only to the family 'cox'.");

    /// <summary>The ends of each row's interval, given what <see cref="Predict"/> gave for the table.</summary>
    public (double Lower, double Upper)[] Intervals(
        Table table,
        double[] linear,
        IntervalRequest request,
        bool asMean,
        Workers workers
    )
    {
        RowSelection data = Rows(table, request.WithRandom || request.ForNewRow, request.WithRandom);
        if (Draws is null)
            return new PlugInIntervals(this, data, request, workers).OfRows(linear, asMean);
        (double Lower, double Upper)[] ends = new CredibleIntervals(this, Draws, data, request).OfRows();
        double[] lower = Array.ConvertAll(ends, end => end.Lower);
        double[] upper = Array.ConvertAll(ends, end => end.Upper);
        return asMean ? [.. Means(lower).Zip(Means(upper))] : ends;
    }

    /// <summary>A matrix that has the columns at some ascending positions among the coefficients, and where.</summary>
    public (IDesignMatrix Matrix, int[] Columns) ColumnsAt(int[] positions, RowSelection data)
    {
        (FixedTerm[] needed, int[] columns) = FixedTerms.Needed(Fixed, positions, _ => false);
        return (FixedMatrix.Of(needed.Select(term => term.Term), data), columns);
    }

    /// <summary>The inverse link of each.</summary>
    public double[] Means(double[] predictors)
    {
        Responses.Link? link = Link is null ? null : Responses.Link.Named(Link);
        return link is null
            ? predictors
            : Array.ConvertAll(predictors, linear => double.IsNaN(linear) ? linear : link.MeanAt(linear));
    }

    /// <summary>For a table that <see cref="Predict"/> accepts.</summary>
    public void RequireKnownGroups(Table table)
    {
        RowSelection data = Rows(table, withRandomColumns: true, withKeys: true);
        foreach (Grouping groups in Random.Select(random => random.Groups))
        {
            if (Array.FindIndex(groups.Codes(data), code => code < 0) is int row and >= 0)
                throw new InputException($"'{groups.Name}' has a new or missing group in {data.Describe(row)}.");
        }
    }

    public PredictionErrors RequireErrors() =>
        Errors ?? throw new InputException("An earlier version saved this model without what that needs. Refit it.");

    private static double[] RequireFinite(double[] linear, RowSelection data) =>
        Array.FindIndex(linear, double.IsInfinity) is int row and >= 0
            ? throw new InputException($"The data has an infinite value in {data.Describe(row)}.")
            : linear;

    private RowSelection Rows(Table table, bool withRandomColumns, bool withKeys) =>
        Rows(table, [.. Variables(withRandomColumns), .. withKeys ? Keys() : []]);

    private RowSelection Rows(Table table, VariableCoding[] variables)
    {
        table = table.SpelledAs(variables.SelectMany(variable => variable.Expression.Columns));
        RequireFittedKinds(table, variables);
        return RowSelection.All(table);
    }

    /// <summary>What places a row in its groups and in time.</summary>
    private IEnumerable<VariableCoding> Keys() =>
        Random.SelectMany(random => random.Groups.Variables).Concat(Serial?.Keys ?? []);

    private IEnumerable<VariableCoding> Variables(bool withRandom) =>
        Fixed
            .Concat(Zeros?.Fixed ?? [])
            .Select(term => term.Term)
            .Concat(withRandom ? Random.SelectMany(random => random.Terms) : [])
            .SelectMany(term => term.Variables)
            .Concat(Offsets.Concat(Zeros?.Offsets ?? []).Select(offset => new VariableCoding(offset)));

    // A date counts days since 1970, which is not the unit or the origin of other numbers.
    private void RequireFittedKinds(Table table, VariableCoding[] variables)
    {
        foreach (VariableCoding variable in Dates is null ? [] : variables)
        {
            foreach (string name in variable.Expression.Columns.Where(table.Contains))
            {
                bool readAsText =
                    variable is { Levels: not null, NumericLevels: false, Expression.IsCondition: false }
                    && table[name].Spelling is not null;
                if (table[name] is NumericColumn { IsDate: true } && !readAsText && !Dates.Contains(name))
                    throw new InputException($"'{name}' holds dates or times, but the fit had none there. Convert it.");
                if (table[name] is FactorColumn && Dates.Contains(name))
                    throw new InputException($"'{name}' holds text, but the fit had dates or times there. Convert it.");
            }
        }
    }
}
