using MixedLasso.Covariance;
using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>The penalized linear mixed model along a path of lambdas.</summary>
internal sealed class LinearMixedModel : IPathModel
{
    private const int FastRounds = 1000;
    private const int PublishedRounds = 50_000;

    private static readonly double[] Restarts = [0, 1, 10];

    private readonly MixedData data;
    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly Term[] terms;
    private readonly PenalizedQuadratic problem;
    private readonly WorkingSet workingSet;
    private readonly VarianceParameters covariance;
    private readonly ProfiledDeviance deviance;
    private readonly MixedLoss loss;
    private readonly MixedCurvature curvature;
    private readonly UnpenalizedStep free;
    private readonly Alternation fast;
    private readonly Alternation chosen;
    private readonly Alternation atFixedCovariance;
    private readonly PathPredictor predictor;
    private double leastVariance;
    private bool refitting;

    public LinearMixedModel(MixedData data, PathOptions options, MixedSettings settings, Workers workers)
    {
        this.data = data;
        this.options = options;
        this.workers = workers;
        terms = data.Design.Terms;
        Settings = settings;
        Weights = new TermWeights(data.Design, data.Columns, options);
        problem = new PenalizedQuadratic(options.Penalty);
        workingSet = Weights.CreateWorkingSet(terms, problem);
        predictor = new PathPredictor(problem);
        free = new UnpenalizedStep(problem, workers);

        ISplitDesign design = data.CreateSplitDesign(Math.Min(options.MaxTerms, ColumnCount), workers);
        covariance = new VarianceParameters(data.Random.Blocks());
        deviance = new ProfiledDeviance(data.Split.Patterns, design.PatternOfUnit, Rows);
        loss = new MixedLoss(design, workingSet, deviance, workers);
        curvature = new MixedCurvature(loss.Columns, deviance, workers);

        var derivatives = new ExactDerivatives(deviance, covariance, workers);
        Alternation Create(MixedCurvature gram, IVarianceStep step, int rounds) =>
            new(problem, workingSet, loss, deviance, covariance, gram, step, options.MaxIterations ?? rounds, workers)
            {
                HasWithin = data.Split.WithinDegrees > 0,
            };
        atFixedCovariance = Create(curvature, new FixedVarianceStep(deviance, covariance, workers), FastRounds);
        fast = settings.FixedFactor is null
            ? Create(curvature, new DirectVarianceStep(deviance, derivatives), FastRounds)
            : atFixedCovariance;
        if (settings.FixedFactor is { } given)
            covariance.SetFactor(given);
        chosen = settings.Published
            ? Create(
                new MixedCurvature(loss.Columns, deviance, workers),
                new EmVarianceStep(deviance, covariance, derivatives, workers),
                PublishedRounds
            )
            : fast;
    }

    public MixedData Data => data;

    public MixedSettings Settings { get; }

    public Design Design => data.Design;

    public StandardizedColumns Columns => data.Columns;

    public TermWeights Weights { get; }

    // Oliveira's BIC counts subjects, and Wen's counts rows.
    public int BicSize => Settings.FixedFactor is null ? Design.Subjects?.Count ?? Rows : Rows;

    public double ResponseScale => data.ResponseScale;

    public bool HasRoomForAll => !Saturation.Reached(ColumnCount, ColumnCount, data.SpareRows);

    private int Rows => Design.Rows;

    private int ColumnCount => Design.Matrix.Columns;

    public double Start()
    {
        int[] unpenalized = Weights.Unpenalized;
        _ = FitSupport(unpenalized, fast) ?? throw ExactFit(unpenalized);
        loss.UpdateOutsideScores(0);
        problem.Lambda = workingSet.EntryLambda();

        // With this many columns the paper's objective has no minimum: it is unbounded as sigma goes to zero.
        if (Settings.LikelihoodScale && ColumnCount >= data.SpareRows)
            leastVariance = 1e-7 * deviance.WithinSquares / Rows;
        return problem.Lambda / SolverLambda(1, deviance.Squares / Rows);
    }

    public void StartFrom(double[] coefficients)
    {
        double[] shifted = [.. coefficients];
        if (Design.HasIntercept)
            shifted[0] -= data.Response.Centre;
        workingSet.StartFrom([.. Columns.FromDataUnits(shifted).Select(value => value / ResponseScale)]);
    }

    public LocalQuadratic Approximate(Estimate fit, int[] wanted)
    {
        void Score()
        {
            Resume(fit);
            loss.UpdateScores(null);
        }

        workingSet.Admit(wanted);
        Score();
        loss.UpdateOutsideScores(0);
        if (workingSet.AdmitStrongest())
            Score();
        double scale = Rows * ResponseScale * ResponseScale / data.VarianceOf(fit);
        return new LocalQuadratic(workingSet, ExactCurvature(), fit.Solution, wanted, scale, workers);
    }

    public Estimate? Solve(double lambda, double tolerance)
    {
        if (lambda == 0)
        {
            int[] all = Weights.Unrestricted(Design, options);
            return all.Count(Weights.IsCandidate) > Rows ? null : FitSupport(all, chosen);
        }

        workingSet.AdmitLikely(SolverLambda(lambda, deviance.Squares / Rows));
        Predict(lambda, tolerance);
        Outcome outcome = chosen.Penalized(variance => SolverLambda(lambda, variance), tolerance, leastVariance);
        // On the likelihood's scale the problem is far from convex in sigma.
        bool isSmooth = outcome.Converged && !Settings.LikelihoodScale && !Settings.Published;
        (double[] within, double[] between) = loss.WeightedResidual;
        predictor.Note(isSmooth ? lambda : null, covariance.Values, within, between);
        return outcome.Diverged ? null : Record(workingSet.Solution(workingSet.Support(), null, outcome));
    }

    public Estimate Refit(Estimate near, int[] support)
    {
        // Neighbouring supports have close refits, so each starts from the last, unless that failed.
        if (!refitting)
            Resume(near);
        refitting = false;
        Estimate fit = RefitFromHere(support);
        refitting = fit.Converged;
        return fit;
    }

    public FittedModel Describe(Estimate estimate)
    {
        if (estimate.DroppedMixedColumn(Columns))
        {
            var unmixed = new MixedData(Design, Scaling.Columns, workers, data.ErrorKind, allowsNoWithin: true);
            var model = new LinearMixedModel(unmixed.WithErrorsAt(data.ErrorParameters), options, Settings, workers);
            return model.Describe(model.Refit(estimate, estimate.Support));
        }
        FittedModel fit = estimate
            .Describe(Design)
            .WithCovariance(estimate.IsShrunken ? null : CoefficientCovariance(estimate));
        LinearInference? inference = estimate.IsShrunken ? null : new(data, estimate, workers);
        bool isReml = Settings.Restricted is not null;
        double[] fixedPart = fit.FixedPart;
        double[]? DegreesOf(Matrix contrasts) =>
            inference?.SatterthwaiteDegrees(contrasts, fixedPart, Settings.Restricted);
        ParameterCovariance? OfVariances() =>
            inference?.KnownCovariance ?? (isReml ? null : inference?.ParameterCovariance());
        fit = fit.WithRandom(data.RandomEffects(fixedPart, estimate, workers), estimate.Singular) with
        {
            Parameters = [NamedVector.Scalar(NamedVector.Dispersion, "Residual", estimate.Dispersion)],
            Details = new() { LikelihoodScale = Settings.LikelihoodScale },
            ParameterCovariance = new(OfVariances),
            TestDegrees = new(TestDegrees.Satterthwaite, DegreesOf),
        };
        return fit.WithErrors(data.Errors, data.ErrorParameters, data.Weights);
    }

    public PathRow Describe(PathRow row, Estimate point) =>
        row with
        {
            LambdaScales = Settings.LikelihoodScale
                ? (row.Lambda * data.VarianceOf(point), row.Lambda)
                : (row.Lambda, row.Lambda / data.VarianceOf(point)),
            Dispersion = point.Dispersion,
        };

    public Estimate RefitFromHere(int[] support) => FitSupport(support, fast) ?? throw ExactFit(support);

    /// <summary>Sets where the next fit starts, and any penalty on its random effects.</summary>
    public void Resume(int[] support, double[] standardized, Matrix relativeCovariance, EffectPenalty? penalty)
    {
        workingSet.Resume(support, standardized);
        covariance.SetCovariance(relativeCovariance);
        deviance.Penalty = penalty;
        loss.UpdateResidual();
        deviance.Evaluate(covariance.Factor, workers);
    }

    // With few subjects the likelihood can have one maximum on the boundary and another inside it.
    public Estimate Confirm(Estimate fit)
    {
        const int ManySubjects = 500;
        foreach (
            double deviation in covariance.Effects == 0
            || Settings.FixedFactor is not null
            || data.Split.Subjects > ManySubjects
            || !fit.Converged
                ? []
                : Restarts
        )
        {
            covariance.SetFactor(Matrix.Identity(covariance.Effects) * deviation);
            FitSupport(fit.Support, atFixedCovariance);
            if (
                FitSupport(fit.Support, fast) is { Converged: true } other
                && other.LogLikelihood > fit.LogLikelihood + 1e-6
            )
            {
                fit = other;
            }
        }
        return fit;
    }

    /// <summary>
    /// sigma^2 (X'V^-1 X)^-1 over the columns of an unpenalized estimate, with zeros for the collinear ones.
    /// </summary>
    public Matrix CoefficientCovariance(Estimate estimate)
    {
        Resume(estimate);
        int[] slots = workingSet.SlotsOf(estimate.Estimated);
        var factor = new Cholesky(slots.Length);
        factor.Factor(ExactCurvature(), slots, [], workers);
        Matrix inverse = factor.Inverse(workers);
        Matrix padded = estimate.Padded((i, j) => inverse[i, j]);
        return data.Columns.ToDataUnits(estimate.Columns, padded, data.VarianceOf(estimate) / Rows);
    }

    /// <summary>The solver's lambda, for the user's lambda and a residual variance on the solver's scale.</summary>
    private double SolverLambda(double lambda, double variance) =>
        lambda
        * (Settings.LikelihoodScale ? variance * ResponseScale * ResponseScale : 1)
        / Math.Pow(ResponseScale, problem.Penalty.ResponsePower);

    private void Predict(double lambda, double tolerance)
    {
        double[] latest = [.. covariance.Values];
        (double[] within, double[] between) = loss.WeightedResidual;
        if (predictor.MoveTo(lambda, covariance.Values, within, between) is not int firstNew)
            return;
        if (Settings.FixedFactor is null)
            PathPredictor.KeepNear(covariance.Values, latest);
        else
            latest.CopyTo(covariance.Values, 0);
        loss.Score([.. Enumerable.Range(firstNew, problem.Count - firstNew)]);
        problem.Lambda = SolverLambda(lambda, deviance.Squares / Rows);
        fast.StepFromPrediction(tolerance);
    }

    private Estimate? FitSupport(int[] support, Alternation alternation)
    {
        free.Restrict(workingSet.Admit(support));
        Outcome outcome = alternation.Unpenalized(free, options.Tolerance);

        // Columns that span the within part make the likelihood unbounded, unless a local maximum holds the fit.
        bool diverged = !outcome.Converged && free.Slots.Count(loss.Columns.VariesWithin) >= data.SpareRows;
        return outcome.Diverged || diverged ? null : Record(workingSet.Solution(support, free, outcome));
    }

    private void Resume(Estimate estimate) =>
        Resume(
            estimate.Support,
            estimate.Standardized,
            estimate.Variances.Factor * estimate.Variances.Factor.Transposed(),
            null
        );

    private ICurvature ExactCurvature()
    {
        curvature.Refresh(covariance);
        return curvature.Of(problem.Count);
    }

    private Estimate Record(Solution solution)
    {
        double[] coefficients = [.. solution.Standardized];
        data.ToDataUnits(solution.Columns, coefficients);

        // The response is centred, so the intercept can be exactly zero, and it counts all the same.
        int[] estimated = [.. solution.Estimated.Union(workingSet.SlotsOf(Design.HasIntercept ? [0] : []))];
        double degrees =
            solution.IsShrunken && problem.HasRidge
                ? ExactCurvature().ShrunkenRank(estimated, problem.Ridge(estimated, approximated: false))
                : estimated.Length;
        double logDeterminant = deviance.LogDeterminant + (data.Split.Layout.Filter?.LogDeterminant ?? 0);
        NormalLikelihood likelihood = new NormalLikelihood(Rows, deviance.Squares, logDeterminant).InDataUnits(
            ResponseScale,
            data.Weights
        );
        double variance = Settings.FixedVariance ?? likelihood.Variance;
        return new Estimate(solution, Weights.IsCandidate)
        {
            Coefficients = coefficients,
            LogLikelihood = likelihood.LogLikelihood(variance),
            Degrees = degrees + data.VarianceCount,
            Saturated = options.Refit
                ? Saturation.Reached(estimated.Count(loss.Columns.VariesWithin), ColumnCount, data.SpareRows)
                : !options.Tune.CrossValidates && Saturation.Reached(degrees, ColumnCount, Rows),
            Dispersion = variance * data.Weights.Mean,
            Variances = new VarianceState(covariance.RoundedFactor(), []),
            Singular = covariance.IsSingular,
        };
    }

    private InputException ExactFit(int[] support)
    {
        string[] causes = [.. support.Select(term => terms[term].Name).Where(name => name != TermCoding.InterceptName)];
        return causes.Length > 0
            ? InputException.ExactFit(Design.ResponseName, causes)
            : new(
                $"The random effects of '{data.Random.FirstOrDefault()?.Groups.Name}' fit '{Design.ResponseName}' "
                    + "exactly, so no residual variance is left. Is it constant within each group?"
            );
    }
}
