using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted.Survival;
using MixedLasso.Fitted.Uncertainty;
using MixedLasso.Numerics;
using MixedLasso.Responses;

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

    /// <summary>The lowest that holds the model. A reader of version 1 would ignore what 2 adds.</summary>
    public static int VersionOf(FittedModel fit) =>
        fit is { Design: { Zeros: null, Categories: null, FollowUp: null }, VarianceTerms: null }
        && fit.Serial?.Pattern is null
        && Array.TrueForAll(fit.Design.Random, factor => factor.Relatives is null)
            ? 1
            : CurrentVersion;

    public static Predictor Of(FittedModel fit)
    {
        Design design = fit.Design;
        int[] estimated = FittedErrors.Columns(fit);
        bool IsKept(FixedTerm term) => fit.Draws is not null || IsRead(term);
        (FixedTerm[] terms, int[] positions) =
            Needed(FixedTerm.AllOf(design, fit.Fixed.Expanded(design)), estimated, IsKept);
        ZeroTerms? zeros = design.Zeros is { Design: var part }
            ? new(
                [.. FixedTerm.AllOf(part, fit.Parameter(ZeroDesign.Coefficients)!.Values).Where(IsRead)],
                part.OffsetTerms
            )
            : null;
        IEnumerable<GroupEffects> random = design.Random.Zip(fit.Random, GroupEffects.Of);
        bool hasModes = design.Totals?.HasModes != false;
        return new Predictor(VersionOf(fit), terms, design.OffsetTerms, hasModes ? [.. random] : [])
        {
            UngatheredGroups = hasModes ? null : design.Random[0].Clusters.Name,
            Serial = fit.Serial,
            Draws = fit.Draws,
            Zeros = zeros,
            LogVariance = fit.VarianceTerms,
            Baseline = fit.Hazards?.Baseline,
            Errors = FittedErrors.Of(fit, estimated, positions),
            Variants = VariantsOf(
                design,
                [.. terms, .. zeros?.Fixed ?? [], .. fit.VarianceTerms ?? []],
                zeros?.Offsets ?? []
            ),
            Link = fit.Family?.Link.Name,
            Dates = [.. design.Used.Scans.Where(scan => IsDate(scan.Column)).Select(scan => scan.Name)],
        };
    }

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
        double[] prediction = FixedPart(Fixed, Offsets, data);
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
        return RequireFinite(FixedPart(Zeros.Fixed, Zeros.Offsets, data), data);
    }

    /// <summary>Each row's residual variance over sigma^2, apart from its weight. Null if that is 1.</summary>
    public double[]? RelativeVariances(Table table) =>
        LogVariance is null
            ? null
            : RelativeVariances(LogVariance, Rows(table, [.. LogVariance.SelectMany(term => term.Term.Variables)]));

    public static double[] RelativeVariances(FixedTerm[] terms, RowSelection data) =>
        Array.ConvertAll(FixedPart(terms, [], data), Math.Exp);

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
        (FixedTerm[] needed, int[] columns) = Needed(Fixed, positions, _ => false);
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

    // A dropped factor's levels are still checked.
    private static bool IsRead(FixedTerm term) =>
        !term.IsDropped || Array.Exists(term.Term.Variables, variable => variable.Levels is not null);

    /// <summary>The terms that pass a test or hold some ascending positions, and those renumbered.</summary>
    private static (FixedTerm[] Terms, int[] Positions) Needed(
        IEnumerable<FixedTerm> terms,
        int[] positions,
        Func<FixedTerm, bool> isKept
    )
    {
        List<FixedTerm> needed = [];
        List<int> renumbered = [];
        int end = 0;
        int omitted = 0;
        foreach (FixedTerm term in terms)
        {
            end += term.Coefficients.Length;
            int earlier = renumbered.Count;
            while (renumbered.Count < positions.Length && positions[renumbered.Count] < end)
                renumbered.Add(positions[renumbered.Count] - omitted);
            if (renumbered.Count > earlier || isKept(term))
                needed.Add(term);
            else
                omitted += term.Coefficients.Length;
        }
        return ([.. needed], [.. renumbered]);
    }

    private static double[] FixedPart(FixedTerm[] terms, Expression[] offsets, RowSelection data)
    {
        double[] linear = DesignBuilder.SumOffsets(offsets, data);
        Table table = data.Table;
        FixedTerm[] given = Array.FindAll(terms, term => !term.IsDropped || ColumnsOf(term.Term).All(table.Contains));
        IDesignMatrix matrix = FixedMatrix.Of(given.Select(term => term.Term), data);
        int start = 0;
        foreach (FixedTerm term in given)
        {
            for (int j = 0, count = term.IsDropped ? 0 : term.Coefficients.Length; j < count; j++)
                matrix.AddScaled(start + j, term.Coefficients[j], linear);
            start += term.Coefficients.Length;
        }
        return linear;
    }

    private static double[] RequireFinite(double[] linear, RowSelection data) =>
        Array.FindIndex(linear, double.IsInfinity) is int row and >= 0
            ? throw new InputException($"The data has an infinite value in {data.Describe(row)}.")
            : linear;

    private static IEnumerable<string> ColumnsOf(TermCoding term) =>
        term.Variables.SelectMany(variable => variable.Expression.Columns);

    private static FittedVariant[]? VariantsOf(Design design, FixedTerm[] terms, Expression[] zeroOffsets)
    {
        Table table = design.Data.Table;
        IEnumerable<string> needed = terms
            .Where(term => !term.IsDropped)
            .Select(term => term.Term)
            .Concat(design.Random.SelectMany(random => random.Codings))
            .SelectMany(ColumnsOf)
            .Concat(design.OffsetTerms.Concat(zeroOffsets).SelectMany(offset => offset.Columns))
            .Distinct();
        return design.Used.HasGenotypes
            ? [.. needed.Select(name => (table[name] as VariantColumn)?.Describe(name)).OfType<FittedVariant>()]
            : null;
    }

    private static bool IsDate(Column column) => column is NumericColumn { IsDate: true };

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
                if (IsDate(table[name]) && !readAsText && !Dates.Contains(name))
                    throw new InputException($"'{name}' holds dates or times, but the fit had none there. Convert it.");
                if (table[name] is FactorColumn && Dates.Contains(name))
                    throw new InputException($"'{name}' holds text, but the fit had dates or times there. Convert it.");
            }
        }
    }
}
