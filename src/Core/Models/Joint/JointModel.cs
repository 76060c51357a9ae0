using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Models.Linear;
using MixedLasso.Models.Restricted;
using MixedLasso.Numerics;
using MixedLasso.Penalties;
using MixedLasso.Selection;

namespace MixedLasso.Models.Joint;

/// <summary>
/// One adaptive lasso on the coefficients and the random effects' standard deviations (Krishna, chapter 3). In a
/// support, the random effects are numbered after the fixed terms. Each set of them has a linear mixed model of its
/// own.
/// </summary>
internal sealed class JointModel : IPathModel
{
    private const double RoughTolerance = 1e-3;

    private const double LargestSpanningFactor = 10;

    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly Dictionary<string, LinearMixedModel> models = [];
    private readonly Dictionary<double, Estimate?> solved = [];
    private readonly Estimate first;
    private readonly double[] firstDeviations;

    public JointModel(Design design, PathOptions options, Workers workers)
    {
        Design = design;
        this.workers = workers;
        int effects = design.Random is [var random]
            ? random.Columns.Length
            : throw new InputException("joint_lasso needs random effects of one grouping factor.");
        var data = new MixedData(design, options.Scaling, workers, allowsNoWithin: true);
        PathOptions plain = options with { Penalty = PenaltyCatalog.Lasso, Refit = true };
        Estimate fit = FirstFit(data, plain);
        this.options = plain with
        {
            AdaptiveSizes = options.IsUnpenalized
                ? null
                : AdaptiveLasso.Sizes(design.Terms, fit.Support, fit.Standardized, data.ResponseScale),
        };
        Columns = data.Columns;
        Weights = new TermWeights(design, data.Columns, this.options, [.. Enumerable.Repeat(1.0, effects)]);

        Matrix factor = data.Random[0].ToDataUnits * fit.Variances.Factor;
        firstDeviations = [.. Enumerable.Range(0, effects).Select(l => Kernels.Norm(factor.Row(l)))];
        first = fit with { Support = [.. fit.Support, .. Enumerable.Range(design.Terms.Length, effects)] };
    }

    public Design Design { get; }

    public StandardizedColumns Columns { get; }

    public TermWeights Weights { get; }

    public bool TakesUnplannedLambdas => false;

    public int BicSize => Design.Rows;

    public double ResponseScale => 1;

    public bool HasRoomForAll => true;

    public double Start()
    {
        if (options.Lambdas is { } given)
            return given[0];
        double lambda = 8.0 / Design.Rows;
        for (Estimate? fit = first; (fit = Step(fit, lambda, RoughTolerance)) is { KeptTerms: > 0 };)
            lambda *= 2;
        return lambda;
    }

    public void StartFrom(double[] coefficients) =>
        throw new InputException("joint_lasso starts from its own first fit, and takes no 'start'.");

    // A variance at zero has no slope by which to enter, so the path is followed from the full model upwards.
    public void Plan(double[] grid)
    {
        Estimate fit = first;
        double reached = 0.25 / Design.Rows;
        foreach (double lambda in grid.Where(lambda => lambda > 0).Reverse())
        {
            for (; 2 * reached < lambda && fit.KeptTerms > 0; reached *= 2)
                fit = Step(fit, reached, RoughTolerance) ?? fit;
            fit = (solved[lambda] = Step(fit, lambda, options.Tolerance)) ?? fit;
            reached = Math.Max(reached, lambda);
        }
    }

    public Estimate? Solve(double lambda, double tolerance) =>
        lambda == 0
            ? Refit(first, [.. Weights.Unrestricted(Design, options)])
            : solved.GetValueOrDefault(lambda, first);

    public Estimate Refit(Estimate point, int[] support)
    {
        int[] effects = EffectsOf(support);
        LinearMixedModel model = Resume(point, effects, null);
        return Joined(model.RefitFromHere(FixedOf(support)), effects);
    }

    public Estimate Confirm(Estimate fit)
    {
        int[] effects = EffectsOf(fit.Support);
        return Joined(Resume(fit, effects, null).Confirm(fit with { Support = FixedOf(fit.Support) }), effects);
    }

    public IEnumerable<int> TermsToReconsider(Estimate fit) => Weights.Reconsidered(fit.Support);

    public FittedModel Describe(Estimate estimate)
    {
        int[] kept = EffectsOf(estimate.Support);
        string[] names = RowSelection.Gather<string>(Design.Random[0].Names, kept);
        FittedModel reduced = ModelOf(kept).Describe(estimate with { Support = FixedOf(estimate.Support) });

        // An effect that was dropped is reported with variance zero.
        var covariance = new Matrix(firstDeviations.Length, firstDeviations.Length);
        double[][] modes = [.. firstDeviations.Select(_ => new double[Design.Random[0].Clusters.Count])];
        for (int a = 0; a < kept.Length; a++)
        {
            modes[kept[a]] = reduced.Random[0].Modes[a];
            for (int b = 0; b < kept.Length; b++)
                covariance[kept[a], kept[b]] = reduced.Random[0].Covariance[a, b];
        }
        FittedModel fit = reduced with
        {
            Design = Design,
            Random = [new RandomEffects(covariance, modes)],
            Details = new() { SelectedRandom = names },
        };
        return fit.WithNote($"Random effects kept: {(kept.Length == 0 ? "none" : string.Join(", ", names))}.");
    }

    public PathRow Describe(PathRow row, Estimate point)
    {
        int[] kept = EffectsOf(point.Support);
        double sigma = Math.Sqrt(ModelOf(kept).Data.VarianceOf(point));
        double[] deviations = Array.ConvertAll(FullFactor(point).ToRows(), loadings => Kernels.Norm(loadings) * sigma);
        return row with { Dispersion = point.Dispersion, Random = (kept.Length, deviations) };
    }

    private int[] EffectsOf(int[] support) =>
        [.. support.Where(term => term >= Design.Terms.Length).Select(term => term - Design.Terms.Length)];

    private int[] FixedOf(int[] support) => Array.FindAll(support, term => term < Design.Terms.Length);

    private LinearMixedModel ModelOf(int[] effects)
    {
        string key = string.Join(' ', effects);
        if (!models.TryGetValue(key, out LinearMixedModel? model))
        {
            var data = new MixedData(
                Design with
                {
                    Random = Design.Random[0].Keeping(effects),
                },
                options.Scaling,
                workers,
                allowsNoWithin: true
            );
            model = new LinearMixedModel(data, options, new MixedSettings(LikelihoodScale: true), workers);
            models[key] = model;
        }
        return model;
    }

    /// <summary>
    /// The factor of an estimate's relative covariance in the data's units, with a row for every random effect.
    /// </summary>
    private Matrix FullFactor(Estimate estimate)
    {
        int[] effects = EffectsOf(estimate.Support);
        var full = new Matrix(firstDeviations.Length, effects.Length);
        Matrix keptRows =
            effects.Length == 0
                ? full
                : ModelOf(effects).Data.Random[0].ToDataUnits * estimate.Variances.Factor;
        for (int l = 0; l < effects.Length; l++)
            keptRows.Row(l).CopyTo(full.Row(effects[l]));
        return full;
    }

    /// <summary>
    /// Generalized least squares at the REML variances or, where those do not exist, the largest lasso fit.
    /// </summary>
    private Estimate FirstFit(MixedData data, PathOptions plain)
    {
        var model = new LinearMixedModel(data, plain, new MixedSettings(), workers);
        if (!model.HasRoomForAll)
            return AdaptiveLasso.LargestFit(model, plain);
        int[] terms = model.Weights.Unrestricted(Design, plain);
        Matrix factor = SubjectReml.RoughFactor(data, Design.ColumnsOf(terms), workers);

        // Effects that span every row can take all of sigma^2, and weights relative to it would then penalize nothing.
        if (data.Split.WithinDegrees == 0)
            factor *= Math.Min(1, LargestSpanningFactor / Kernels.Norm(factor.Cells));
        return new LinearMixedModel(data, plain, new MixedSettings(FixedFactor: factor), workers).RefitFromHere(terms);
    }

    private Estimate? Step(Estimate from, double lambda, double tolerance)
    {
        for (int[] effects = Array.FindAll(EffectsOf(from.Support), l => firstDeviations[l] > 0); ;)
        {
            Matrix directions =
                effects.Length == 0 ? new Matrix(0, 0) : ModelOf(effects).Data.Random[0].ToDataUnits.Clone();
            for (int cell = 0; cell < directions.Cells.Length; cell++)
                directions.Cells[cell] /= firstDeviations[effects[cell / effects.Length]];
            var penalty = new EffectPenalty(directions, 2 * Design.Rows * lambda);
            if (Resume(from, effects, penalty).Solve(lambda, tolerance) is not { } fit)
                return null;
            from = Joined(fit, effects);
            if (penalty.Vanished < 0)
                return from;
            effects = [.. effects.Where((_, position) => position != penalty.Vanished)];
        }
    }

    private LinearMixedModel Resume(Estimate from, int[] effects, EffectPenalty? penalty)
    {
        LinearMixedModel model = ModelOf(effects);
        var relative = new Matrix(effects.Length, effects.Length);
        if (effects.Length > 0)
        {
            var full = FullFactor(from);
            var rows = new Matrix(effects.Length, Math.Max(1, full.Columns));
            for (int l = 0; l < effects.Length; l++)
                full.Row(effects[l]).CopyTo(rows.Row(l));
            var standardized = model.Data.Random[0].ToDataUnits.ToMathNet().Solve(rows.ToMathNet());
            standardized.TransposeAndMultiply(standardized).ToRowMajorArray().CopyTo(relative.Cells);
        }
        model.Resume(FixedOf(from.Support), from.Standardized, relative, penalty);
        return model;
    }

    // Effects that leave no rows to estimate sigma^2 can be shrunken, but not refitted.
    private Estimate Joined(Estimate fit, int[] effects) =>
        fit with
        {
            Support = [.. FixedOf(fit.Support), .. effects.Select(l => l + Design.Terms.Length)],
            KeptTerms = FixedOf(fit.Support).Count(Weights.IsCandidate) + effects.Length,
            Saturated = fit.Saturated || (options.Refit && ModelOf(effects).Data.Split.WithinDegrees == 0),
        };
}
