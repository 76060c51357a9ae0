using MixedLasso.Data.Designs;
using MixedLasso.Data.Matrices;
using MixedLasso.Fitted;
using MixedLasso.Numerics;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>A generalized model along a path of lambdas.</summary>
internal class ScoringModel : IPathModel
{
    private const int UsualRounds = 300;
    private const int MostExaminedColumns = 300;

    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly ScoringSolver solver;
    private readonly Restarts restarts;
    private Estimate? lastRefit;
    private bool hasGivenStart;
    private double nullDispersion = 1;
    private double[] nullParameters = [];

    public ScoringModel(GeneralizedData data, IGeneralizedModel model, PathOptions options, Workers workers)
    {
        Data = data;
        Model = model;
        this.options = options;
        this.workers = workers;
        Weights = TermWeights.Of(Stack, options);
        double unit = model.IsLinear ? 1 / Design.StandardizedResponse(data.RowWeights).Scale : 1;
        var problem = new PenalizedQuadratic(options.Penalty.InUnitsOf(unit));
        WorkingSet workingSet = Weights.CreateWorkingSet(Stack.Terms, problem);
        solver = new ScoringSolver(
            model,
            Stack.Columns,
            Stack.Offset,
            workingSet,
            options.MaxIterations ?? UsualRounds,
            workers
        )
        {
            AllowsAnyStart = !data.HasEdge && !data.Link.HasPole,
            // The likelihood has no bound in that direction, though estimating equations may have a root.
            Interpolates = () =>
                HasLostDispersion
                && !double.IsNaN(model.Objective)
                && Saturation.Reached(
                    Term.ColumnsOf(Stack.Terms, workingSet.Support()).Length,
                    Stack.Columns.Length,
                    model.SpareRows
                ),
            Separations = data.CreateSeparationFinder(workers),
            Diverges = linear => ZeroBoundary.IsBecomingStep(Design, linear),
        };
        restarts = new Restarts(data, model, solver, Weights.Unpenalized, options, Record);
    }

    public GeneralizedData Data { get; }

    public IGeneralizedModel Model { get; }

    public PenalizedQuadratic Problem => solver.Problem;

    public RowLoss Loss => solver.Loss;

    public Design Design => Data.Design;

    public StandardizedColumns Columns => Data.Columns;

    public IEnumerable<string> AliasedTerms => Stack.AliasedTerms;

    public TermWeights Weights { get; }

    public int BicSize =>
        (Design.FollowUp is null && !Model.BicCountsRows ? Design.Subjects?.Count : null) ?? Design.SampleSize;

    public double ResponseScale => 1;

    public bool HasRoomForAll => 5 * Stack.Columns.Length < Design.SampleSize;

    /// <summary>Set if the fit of the unpenalized terms had an intercept and nothing else.</summary>
    public double? NullIntercept =>
        Design is { HasIntercept: true, OffsetTerms: [] } && restarts.NullFit?.Coefficients is [double only]
            ? only
            : null;

    private StackedDesign Stack => Data.Stack;

    private bool HasLostDispersion => Data.HasDispersionScale && Model.Dispersion < 1e-4 * nullDispersion;

    public double Start()
    {
        // From a rough start, a nonlinear equation can converge to a spurious root.
        double tolerance = Data.Link.Name == "identity" ? options.StartTolerance : options.Tolerance;
        Estimate empty = restarts.First(tolerance);
        if (empty.Iterations == 0)
        {
            throw new InputException(
                $"The link '{Data.Link.Name}' gives an impossible mean at the start. "
                    + (Design.HasIntercept ? "Use another link." : "Keep the intercept, or use another link.")
            );
        }
        bool isHurdle = Design.Zeros?.Model == ZeroModel.Hurdle;
        if (isHurdle && empty is { Diverged: true, Limit: null } && !options.IsUnpenalized)
        {
            throw new InputException(
                "Without its penalized terms the hurdle's count part has no finite fit, so the path has no start. "
                    + "Make the strongest terms 'unpenalized', or use another family."
            );
        }
        if ((empty.Diverged || empty.Limit is { IsComplete: true }) && !options.IsUnpenalized)
        {
            throw new InputException(
                $"The unpenalized terms separate '{Design.ResponseName}', so no lambda has a finite fit. "
                    + "Penalize or remove "
                    + $"them{(double.IsNaN(empty.LogLikelihood) ? ", or use a simpler 'corstr'" : "")}."
            );
        }
        nullDispersion = empty.Dispersion;
        nullParameters = Model.ResponseParameters ?? Data.TypicalArguments;
        empty = Model.Resample() ? FitSupport(Weights.Unpenalized) : empty;
        restarts.NullFit = empty.Converged ? empty : null;
        return solver.EntryLambda();
    }

    public void StartFrom(double[] coefficients)
    {
        double[] start = restarts.StartingCoefficients();
        Columns.FromDataUnits(coefficients).CopyTo(start, 0);
        solver.WorkingSet.StartFrom(start);
        Loss.UpdateLinear();
        if (!Array.TrueForAll(Loss.Linear, Data.IsValid))
            throw new InputException("'start' gives a mean that the family cannot have.");
        hasGivenStart = true;
    }

    /// <summary>The separation of a fit's terms, which a penalty may have kept finite.</summary>
    public Separation? SeparationOf(Estimate fit)
    {
        int[] columns = fit.Solution.Columns;

        // With more columns than half the rows, even noise separates (Cover 1965), and a penalty is the remedy.
        if (fit.IsShrunken && columns.Length >= Math.Min(MostExaminedColumns, Design.Observations / 2))
            return fit.Limit;
        Separation? plain = solver.Separations!.Find(columns) ?? fit.Limit;
        Separation? wider = Model.FindWiderSeparation(columns, workers);
        return wider?.Undetermined.Length > (plain?.Undetermined.Length ?? 0) ? wider : plain;
    }

    public Estimate? Solve(double lambda, double tolerance)
    {
        bool isGiven = hasGivenStart;
        hasGivenStart = false;

        // Estimating equations have spurious roots far from the data, and no likelihood to show it.
        bool IsSpurious(Estimate fit) =>
            double.IsNaN(Model.Objective) && Deviance(fit) > Deviance(restarts.NullFit ?? fit);
        bool BlamesStart(Estimate fit) => isGiven && (!fit.Converged || IsSpurious(fit));
        if (lambda > 0)
        {
            Estimate fit = restarts.Safeguarded(() => solver.Penalized(lambda, tolerance), tolerance, BlamesStart);
            bool interpolates = fit is { Converged: false, Saturated: true } && HasLostDispersion;
            return Model.RangeProblem is null && !interpolates ? fit : null;
        }
        int[] all = Weights.Unrestricted(Design, options);
        if (all.Sum(term => Stack.Terms[term].Size) >= Design.Observations)
            return null;
        return restarts.BetterMaximum(FitSupport(all, BlamesStart));
    }

    /// <summary>Solves for an estimate again, after a change to the model's equations.</summary>
    public Estimate? Solve(Estimate near, double lambda)
    {
        restarts.Resume(near);
        return near.Collinear is null ? Solve(lambda, options.Tolerance) : FitSupport(near.Support);
    }

    // Neighbouring supports have close refits, unless one diverged or cannot be cut down to the next.
    public Estimate Refit(Estimate near, int[] support)
    {
        Estimate start = lastRefit is { Converged: true, Limit: null } && Data.Link.HasScale ? lastRefit : near;
        if (start.Limit is null)
            restarts.Resume(start);
        else
            restarts.Restart();
        return RefitFromHere(support);
    }

    /// <summary>Sets the coefficients from which the next fit starts, by default the null model's.</summary>
    public void Resume(int[] support, double[]? standardized)
    {
        if (standardized is null)
            restarts.Restart();
        else
            solver.WorkingSet.Resume(support, standardized);
    }

    public Estimate RefitFromHere(int[] support)
    {
        lastRefit = restarts.Safeguarded(
            () => solver.Unpenalized(support, options.Tolerance, onPath: !options.IsUnpenalized),
            options.Tolerance,
            fit => !fit.Converged && (!fit.Diverged || fit is { Iterations: 1, Obstacle: not Obstacle.Separation })
        );
        return lastRefit.Limit is { MayBeChance: true } && !options.IsUnpenalized
            ? lastRefit with { Converged = false, Diverged = true }
            : lastRefit;
    }

    public Estimate Confirm(Estimate fit)
    {
        fit = restarts.BetterCurves(fit, options.Tolerance);
        Evaluate(fit);
        if (!fit.Converged || !Model.Resample())
            return fit;

        // Likelihoods from different draws cannot be compared.
        restarts.NullFit = null;
        return FitSupport(fit.Support);
    }

    public LocalQuadratic Approximate(Estimate fit, int[] wanted)
    {
        lastRefit = fit;
        Model.Restore(fit.Variances);
        return solver.Approximate(fit.Solution, wanted);
    }

    // The two predictors make up for each other's terms, which a quadratic forecasts poorly.
    public IEnumerable<int> TermsToReconsider(Estimate fit) =>
        Design.Zeros is null ? [] : Weights.Reconsidered(fit.Support);

    public string NameOf(int term) => (term < Design.Terms.Length ? "" : ZeroDesign.Prefix) + Stack.Terms[term].Name;

    public double[] TermSizes(Estimate fit) =>
        AdaptiveLasso.Sizes(Stack.Terms, fit.Support, fit.Solution.Standardized, ResponseScale);

    public double HeldOutLoss(Estimate fit, Design held)
    {
        if (Model.JointHeldOutLoss(fit, held) is double joint)
            return joint;
        double[]? further = fit.Zeros?.LinearPredictor(held.Zeros!.Design);
        double[] arguments = [.. further?[..1] ?? [], .. fit.HeldOutParameters ?? nullParameters];
        return CrossValidation.Loss(fit, held, (row, response, linear) =>
        {
            if (further is not null)
                arguments[0] = further[row];
            return Data.Distribution.HeldOutLoss(response, linear, arguments, held.Censoring?[row] ?? 0);
        });
    }

    /// <summary>The columns of the stack whose coefficients were estimated, ascending.</summary>
    public int[] EstimatedColumns(Estimate estimate) =>
        estimate.Zeros is null || ZeroBoundary.IsReached(Design, estimate)
            ? estimate.Estimated
            : [.. estimate.Estimated, .. FurtherEstimated(estimate.Solution)];

    /// <summary>
    /// Returns the model to an estimate, with exact curvature, and gives the slots of the coefficients that were
    /// estimated.
    /// </summary>
    public int[] Evaluate(Estimate estimate)
    {
        Model.Restore(estimate.Variances);
        solver.Evaluate(estimate.Support, estimate.Solution.Standardized);
        Problem.Curvature = solver.ExactCurvature();
        Problem.Lambda = estimate.Lambda;
        return solver.WorkingSet.SlotsOf(EstimatedColumns(estimate));
    }

    public FittedModel Describe(Estimate estimate)
    {
        if (!estimate.DroppedMixedColumn(Stack))
            return Model.Describe(this, estimate);
        var unmixed = new GeneralizedData(Design, Data.Family, Scaling.Columns, wholeCounts: false, workers);
        var model = new ScoringModel(unmixed, Model, options, workers);
        return model.Describe(model.Refit(estimate, estimate.Support));
    }

    public PathRow Describe(PathRow row, Estimate point) => Model.Describe(row, point);

    /// <summary>
    /// What the models with a family share of <see cref="Describe(Estimate)"/>. It leaves the model evaluated at the
    /// estimate.
    /// </summary>
    /// <param name="estimate">The fit to describe.</param>
    /// <param name="covariance">Of its coefficients. It is called only where standard errors would be valid.</param>
    /// <param name="varianceAt">Of a row of weight 1, given its linear predictor.</param>
    public FittedModel DescribeWithFamily(Estimate estimate, Func<Matrix?> covariance, Func<double, double> varianceAt)
    {
        const int MostErrors = 2000;
        (FittedModel fit, bool isRegular) = Regularity.Check(estimate.Describe(Design), this, estimate);
        bool hasErrors = isRegular && estimate.Estimated.Length < Math.Min(Design.Observations, MostErrors);
        fit = fit.WithCovariance(hasErrors ? covariance() : null, "z");
        Evaluate(estimate);
        return fit with
        {
            Family = new FittedFamily(Data.Family.Kind.Name, Data.Link, varianceAt),
            NullIntercept = new(NullIntercept),
        };
    }

    public CoefficientCovariance CovarianceAt(Estimate estimate) => new(this, estimate, workers);

    private double Deviance(Estimate fit) => HeldOutLoss(fit, Design);

    private IEnumerable<int> FurtherEstimated(Solution solution) =>
        solution
            .Estimated.Select(slot => solver.WorkingSet.Columns[slot])
            .Where(column => column >= Design.Matrix.Columns)
            .Except(solution.Limit?.Held ?? [])
            .Order();

    private Estimate FitSupport(int[] support, Func<Estimate, bool>? blamesStart = null) =>
        restarts.Safeguarded(() => solver.Unpenalized(support, options.Tolerance), options.Tolerance, blamesStart);

    private Estimate Record(Solution solution)
    {
        if (!solution.IsShrunken && Model.FitsExactly)
            throw InputException.ExactFit(Design.ResponseName);
        if (!solution.IsShrunken && Model.RangeProblem is { } problem)
            throw new InputException(problem);
        double[] coefficients = [.. solution.Standardized];
        Stack.ToDataUnits(solution.Columns, coefficients);
        FixedEffects? zeros = Stack.Parts is [_, var part]
            ? new(part.Own(solution.Columns), coefficients[part.Among(solution.Columns)])
            : null;
        double degrees = solver.Degrees(solution);
        double spare = options.Tune == TuningRule.Gcv
            ? 1 - solver.Degrees(solution, approximated: true) / Design.Observations
            : double.NaN;
        int? meanColumns = coefficients.Length - zeros?.Columns.Length;
        return new Estimate(solution, Weights.IsCandidate, meanColumns)
        {
            Coefficients = zeros is null ? coefficients : coefficients[..meanColumns!.Value],
            Zeros = zeros,
            HeldOutParameters = Model.HeldOutParameters,
            LogLikelihood = Model.LogLikelihood,
            Degrees = degrees + Model.Parameters,
            Gcv = double.IsNaN(spare) ? spare : Model.WeightedSquares() / Design.Observations / (spare * spare),
            Saturated = Saturation.Reached(degrees, Stack.Columns.Length, Model.SpareRows),
            Variances = Model.Save(),
            Dispersion = Model.Dispersion,
            ScoreScale = Model.ScoreScale,
            Carried = Model.Carried,
            Lambda = solution.IsShrunken ? Problem.Lambda : 0,
        };
    }
}
