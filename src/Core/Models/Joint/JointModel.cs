using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Penalties;
using MixedLasso.Responses;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Joint;

/// <summary>
/// One adaptive lasso on the coefficients and the random effects' standard deviations (Krishna, chapter 3). Its terms
/// are those of <see cref="EffectSets"/>.
/// </summary>
internal sealed class JointModel : IPathModel
{
    private const double RoughTolerance = 1e-3;
    private const double ScreeningTolerance = 1e-7;

    private readonly PathOptions options;

    // The first has the adaptive weights. The second has none, so a term that they rule out can still be scored.
    private readonly EffectSets sets;
    private readonly EffectSets unweighted;
    private readonly IReducedModel fixedOnly;
    private readonly Dictionary<double, Estimate?> solved = [];
    private readonly Estimate first;
    private readonly double[] firstDeviations;
    private readonly bool screeningFailed;

    public JointModel(Design design, ResponseChoice family, PathOptions options, Workers workers)
    {
        Design = design;
        int effects = design.Random is [var random]
            ? random.Columns.Length
            : throw new InputException("joint_lasso needs random effects of one grouping factor.");
        bool isNormal = family == ResponseChoice.Normal;
        IReducedModel Reduce(Design reduced, PathOptions path) =>
            isNormal
                ? new ReducedNormal(reduced, path, workers)
                : new ReducedGeneralized(reduced, family, path, workers);
        PathOptions plain = options with { Penalty = PenaltyCatalog.Lasso, Refit = true };
        fixedOnly = Reduce(design with { Random = [] }, plain);
        fixedOnly.Restart();
        double[] ones = [.. Enumerable.Repeat(1.0, effects)];
        var plainWeights = new TermWeights(design, Columns, plain, ones);
        int[] all = plainWeights.Unrestricted(design, plain);

        // Screening skips a fit that does not converge, so the user's limits would silently empty the path.
        PathOptions patient = plain with { MaxIterations = null, Tolerance = ScreeningTolerance };
        unweighted = new EffectSets(design, Reduce, options.IsUnpenalized ? plain : patient, workers);
        var screening = new Screening(unweighted, plainWeights);
        bool isPapers = isNormal && FitsAllEffects;
        first =
            isPapers ? unweighted.Joined(ReducedNormal.FirstFit(design, plain, workers), unweighted.EffectsOf(all))
            : !options.IsUnpenalized ? screening.FirstFit(all)
            : FitsAllEffects ? unweighted.Refit(null, all)
            : screening.FullFit(all, options.Tolerance);
        screeningFailed = !isPapers && !options.IsUnpenalized && !first.Converged;
        firstDeviations = unweighted.Deviations(first, Screening.Negligible);
        this.options = plain with
        {
            AdaptiveSizes = options.IsUnpenalized ? null : fixedOnly.Path.TermSizes(unweighted.Reduced(first)),
        };
        Weights = new TermWeights(design, Columns, this.options, ones);
        sets = new EffectSets(design, Reduce, this.options, workers);
    }

    public Design Design { get; }

    public StandardizedColumns Columns => fixedOnly.Path.Columns;

    public TermWeights Weights { get; }

    public bool TakesUnplannedLambdas => false;

    public int BicSize => Design.Rows;

    public double ResponseScale => 1;

    public bool HasRoomForAll => fixedOnly.Path.HasRoomForAll;

    private bool FitsAllEffects => Design.Random[0].Names.Length <= Limits.RandomEffects;

    public double Start()
    {
        if (options.Lambdas is { } given)
            return given[0];
        double lambda = 8 / fixedOnly.Size;
        for (Estimate? fit = first; (fit = Step(fit, lambda, RoughTolerance)) is { KeptTerms: > 0 };)
            lambda *= 2;
        return lambda;
    }

    public void StartFrom(double[] coefficients) =>
        throw new InputException("joint_lasso starts from its own first fit, and takes no 'start'.");

    // Under a lasso on its standard deviation, an effect at zero is always at a local minimum. So the path is followed
    // from the first fit upwards.
    public void Plan(double[] grid)
    {
        Estimate fit = first;
        double reached = 0.25 / fixedOnly.Size;
        foreach (double lambda in grid.Where(lambda => lambda > 0).Reverse())
        {
            for (; 2 * reached < lambda && fit.KeptTerms > 0; reached *= 2)
                fit = Step(fit, reached, RoughTolerance) ?? fit;
            Estimate? point = Step(fit, lambda, options.Tolerance);
            while (point is not null && Readmit(point, lambda) is { } better)
                point = better;
            solved[lambda] = point;
            fit = point is { Diverged: false } ? point : fit;
            reached = Math.Max(reached, lambda);
        }
    }

    public Estimate? Solve(double lambda, double tolerance) =>
        lambda > 0 ? solved.GetValueOrDefault(lambda, first)
        : FitsAllEffects ? Refit(first, Weights.Unrestricted(Design, options))
        : options.IsUnpenalized ? first
        : new Screening(sets, Weights).FullFit(Weights.Unrestricted(Design, options), options.Tolerance);

    public Estimate Refit(Estimate near, int[] support) => sets.Refit(near, support);

    public Estimate Confirm(Estimate fit)
    {
        // The fit of every slope on a working set is confirmed by the scores of those left out.
        if (options.IsUnpenalized && !FitsAllEffects)
            return fit;
        int[] effects = sets.EffectsOf(fit.Support);
        return sets.Joined(sets.Resume(fit, effects).Path.Confirm(sets.Reduced(fit)), effects);
    }

    public LocalQuadratic? Approximate(Estimate fit, int[] wanted) => unweighted.Approximate(fit, wanted);

    // No forecast covers a correlated effect, or the loss of any effect, after which the other variances move.
    public IEnumerable<int> TermsToReconsider(Estimate fit) =>
        Enumerable.Range(0, firstDeviations.Length).Except(sets.Absent(fit)).Select(sets.TermOf);

    public double HeldOutLoss(Estimate fit, Design held) => fixedOnly.Path.HeldOutLoss(fit, held);

    public FittedModel Describe(Estimate estimate)
    {
        int[] kept = sets.EffectsOf(estimate.Support);
        string[] names = RowSelection.Gather<string>(sets.Random.Names, kept);
        FittedModel reduced = sets.Resume(estimate, kept).Path.Describe(sets.Reduced(estimate));

        // An effect that was dropped is reported with variance zero.
        var covariance = new Matrix(firstDeviations.Length, firstDeviations.Length);
        double[][] modes = [.. firstDeviations.Select(_ => new double[sets.Random.Clusters.Count])];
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
        return fit.WithNote($"Random effects kept: {(kept.Length == 0 ? "none" : string.Join(", ", names))}.")
            .WithWarning(
                kept.Length == Limits.KeptEffects && kept.Length < firstDeviations.Length
                    ? $"The fit keeps {kept.Length} random effects, which is the limit, so more may matter."
                    : null
            )
            .WithWarning(
                screeningFailed
                    ? "The first fit, which gives the penalty its weights, did not converge, so the path may lack "
                        + "terms that matter. Use fewer correlated random effects, or the double bar."
                    : null
            );
    }

    public PathRow Describe(PathRow row, Estimate point)
    {
        double sigma = Math.Sqrt(fixedOnly.VarianceOf(point));
        double[] deviations = Array.ConvertAll(sets.Deviations(point), relative => relative * sigma);
        return row with
        {
            Dispersion = fixedOnly.HasSigma ? point.Dispersion : row.Dispersion,
            Random = (sets.EffectsOf(point.Support).Length, deviations),
        };
    }

    /// <summary>The score statistic of each independent effect that a fit lacks, or null if there is none.</summary>
    public NamedVector? ScoresOfAbsent(Estimate fit) =>
        sets.Absent(fit) is [_, ..] absent
            ? new(
                "random_score",
                null,
                RowSelection.Gather<string>(sets.Random.Names, absent),
                Array.ConvertAll(sets.Profiles(fit, absent), profile => profile.Score)
            )
            : null;

    /// <summary>What lambda makes each unit of relative standard deviation add to the deviance, at weight 1.</summary>
    private double Multiplier(double lambda) => 2 * fixedOnly.Size * lambda;

    /// <summary>2N times the objective.</summary>
    private double PenalizedDeviance(Estimate fit, double lambda)
    {
        double[] sizes = fixedOnly.Path.TermSizes(sets.Reduced(fit));
        double[] deviations = sets.Deviations(fit);
        double ofFixed = sets.FixedOf(fit.Support).Where(k => sizes[k] > 0).Sum(k => Weights.Values[k] * sizes[k]);
        double ofRandom = sets.EffectsOf(fit.Support).Sum(l => deviations[l] / firstDeviations[l]);
        return -2 * fit.LogLikelihood + Multiplier(lambda) * (ofFixed + ofRandom);
    }

    /// <summary>A fit with a lower objective, in which an effect that had left is back, or null.</summary>
    private Estimate? Readmit(Estimate fit, double lambda)
    {
        int[] absent = Array.FindAll(sets.Absent(fit), effect => firstDeviations[effect] > 0 && fit.Converged);
        foreach ((int effect, VarianceProfile profile) in absent.Zip(sets.Profiles(fit, absent)))
        {
            if (
                profile.Lowest(Multiplier(lambda) / firstDeviations[effect]) is { Change: < 0, Deviation: var start }
                && Step(fit, lambda, options.Tolerance, (effect, start)) is { Converged: true } other
                && PenalizedDeviance(other, lambda) < PenalizedDeviance(fit, lambda) - Stepwise.LeastGain
            )
            {
                return other;
            }
        }
        return null;
    }

    private Estimate? Step(Estimate from, double lambda, double tolerance, (int Effect, double Start)? entering = null)
    {
        int[] effects = Array.FindAll(sets.EffectsOf(from.Support), effect => firstDeviations[effect] > 0);
        if (entering is var (added, _))
            effects = [.. effects.Append(added).Order()];
        while (true)
        {
            Matrix directions = sets.ToDataUnits(effects).Clone();
            for (int cell = 0; cell < directions.Cells.Length; cell++)
                directions.Cells[cell] /= firstDeviations[effects[cell / effects.Length]];
            var penalty = new EffectPenalty(directions, Multiplier(lambda));
            if (sets.Resume(from, effects, penalty, entering?.Start).Path.Solve(lambda, tolerance) is not { } fit)
                return null;
            from = sets.Joined(fit, effects);
            if (fit is { Converged: false, Obstacle: Obstacle.Stall })
                penalty.NoteStall();
            if (penalty.Vanished < 0)
                return from;
            effects = [.. effects.Where((_, position) => !penalty.Removes(position))];
        }
    }
}
