using MixedLasso.Data;
using MixedLasso.Numerics;
using MixedLasso.Solvers;
using MixedLasso.Tuning;

namespace MixedLasso.Models.Generalized;

internal sealed record ScoringEstimate : Estimate
{
    public ScoringEstimate(Solution solution, TermWeights weights)
        : base(solution, weights.IsCandidate) { }

    public required double[] Nuisance { get; init; }

    public required double Dispersion { get; init; }

    /// <summary>The solver's lambda, or 0 for an unpenalized fit.</summary>
    public required double Lambda { get; init; }
}

/// <summary>A generalized model along a path of lambdas.</summary>
internal sealed class ScoringModel : IPathModel<ScoringEstimate>
{
    private const int UsualRounds = 300;

    private readonly PathOptions options;
    private readonly Workers workers;
    private readonly ScoringSolver solver;
    private ScoringEstimate? lastRefit;
    private double nullDispersion = 1;

    public ScoringModel(GeneralizedData data, IGeneralizedModel model, PathOptions options, Workers workers)
    {
        (Data, Model, this.options, this.workers) = (data, model, options, workers);
        Weights = new TermWeights(Design, Columns, options);
        var workingSet = new WorkingSet(Design.Terms, Weights.Values, new PenalizedQuadratic(options.Penalty));
        solver = new ScoringSolver(
            model,
            Columns.Columns,
            Design.Offset,
            workingSet,
            options.MaxIterations ?? UsualRounds,
            workers
        )
        {
            AllowsAnyStart = data.Link.Name == data.Family.Links[0] && data.Link.Name != "inverse",
        };
    }

    public GeneralizedData Data { get; }

    public IGeneralizedModel Model { get; }

    public PenalizedQuadratic Problem => solver.Problem;

    public RowLoss Loss => solver.Loss;

    public Design Design => Data.Design;

    public StandardizedColumns Columns => Data.Columns;

    public TermWeights Weights { get; }

    public int BicSize => Design.Subjects?.Count ?? Design.Rows;

    public double ResponseScale => 1;

    public bool HasRoomForAll => 5 * Design.Columns.Length < Design.Rows;

    public double Start()
    {
        solver.WorkingSet.Admit(Weights.Unpenalized);
        if (Design.HasIntercept)
            Problem.Coefficients[0] = Data.Link.Of(Data.MeanResponse) - Design.Offset.Average();
        // From a rough start, a nonlinear equation can run off to a false root.
        ScoringEstimate empty = Record(
            solver.Unpenalized(
                Weights.Unpenalized,
                Data.Link.Name == "identity" ? options.StartTolerance : options.Tolerance
            )
        );
        if (empty.Iterations == 0)
        {
            throw new InputException(
                $"The link '{Data.Link.Name}' gives an impossible mean at the start. Keep the intercept, "
                    + "or use another link."
            );
        }
        if (empty.Separated && !options.IsUnpenalized)
        {
            throw new InputException(
                $"The unpenalized terms separate '{Design.ResponseName}', so no lambda has a finite fit. "
                    + "Penalize or remove "
                    + $"them{(double.IsNaN(empty.LogLikelihood) ? ", or use a simpler 'corstr'" : "")}."
            );
        }
        nullDispersion = empty.Dispersion;
        if (Model.Resample())
            FitSupport(Weights.Unpenalized);
        return solver.EntryLambda();
    }

    public void StartFrom(double[] coefficients) => solver.WorkingSet.StartFrom(Columns.FromDataUnits(coefficients));

    public ScoringEstimate? Solve(double lambda, double tolerance)
    {
        if (lambda == 0)
        {
            return
                Weights.Unrestricted(Design, options) is var all
                && all.Sum(term => Design.Terms[term].Size) < Design.Rows
                ? FitSupport(all)
                : null;
        }
        Solution solution = solver.Penalized(lambda, tolerance);
        return solution.Outcome.Rounds > 0 || options.Start is null
            ? Record(solution)
            : throw new InputException("'start' gives a mean that the family cannot have.");
    }

    /// <summary>Solves for an estimate again, after a change to the model's equations.</summary>
    public ScoringEstimate? Solve(ScoringEstimate near, double lambda)
    {
        Resume(near);
        return near.Collinear is null ? Solve(lambda, options.Tolerance) : FitSupport(near.Support);
    }

    // Neighbouring supports have close refits, unless one ran away or cannot be cut down to the next.
    public ScoringEstimate Refit(ScoringEstimate near, int[] support)
    {
        Resume(lastRefit is { Converged: true } && Data.Link.HasScale ? lastRefit : near);
        lastRefit = FitSupport(support);
        if (lastRefit.Iterations > 0)
            return lastRefit;
        Resume(near);
        return lastRefit = FitSupport(support);
    }

    public ScoringEstimate Confirm(ScoringEstimate fit)
    {
        Evaluate(fit);
        return fit.Converged && Model.Resample() ? FitSupport(fit.Support) : fit;
    }

    public IEnumerable<int> TermsToReconsider(ScoringEstimate fit) =>
        Model.RefitsCheaply
            ? Weights.Reconsidered(fit.Support)
            : Stepwise.AroundAbsorbed(this, fit, own => new CoefficientCovariance(this, own, workers).FromCurvature());

    // A negative binomial deviance falls as the dispersion grows, so all lambdas must share one.
    public double HeldOutLoss(double response, double linear) =>
        Data.Family.Deviance(response, Data.Link.At(linear), nullDispersion);

    /// <summary>
    /// Returns the model to an estimate, with exact curvature, and gives the slots of the coefficients that were
    /// estimated.
    /// </summary>
    public int[] Evaluate(ScoringEstimate estimate)
    {
        Model.Restore(estimate.Nuisance);
        solver.Evaluate(estimate.Support, estimate.Standardized);
        (Problem.Lambda, Problem.Curvature) = (estimate.Lambda, solver.ExactCurvature());
        return solver.WorkingSet.SlotsOf(estimate.Estimated);
    }

    public (ScoringModel Model, ScoringEstimate Estimate) Reporting(ScoringEstimate estimate) =>
        ReportedFit.Of(this, estimate, () =>
        {
            var plain = new GeneralizedData(
                Design,
                Data.Family,
                Data.Link,
                Scaling.Columns,
                wholeCounts: false,
                workers
            );
            return new ScoringModel(plain, Model, options, workers);
        });

    private void Resume(ScoringEstimate estimate)
    {
        solver.WorkingSet.Resume(estimate.Support, estimate.Standardized);
        Model.Restore(estimate.Nuisance);
    }

    private ScoringEstimate FitSupport(int[] support) => Record(solver.Unpenalized(support, options.Tolerance));

    private ScoringEstimate Record(Solution solution)
    {
        if (!solution.IsShrunken && Model.FitsExactly)
            throw InputException.ExactFit(Design.ResponseName);
        double[] coefficients = [.. solution.Standardized];
        Columns.ToDataUnits(solution.Columns, coefficients);
        double degrees = solver.Degrees(solution),
            spare = options.Tune == "gcv" ? 1 - solver.Degrees(solution, approximated: true) / Design.Rows : double.NaN;
        return new ScoringEstimate(solution, Weights)
        {
            Coefficients = coefficients,
            LogLikelihood = Model.LogLikelihood,
            Degrees = degrees + Model.Parameters,
            Gcv = double.IsNaN(spare) ? spare : Model.WeightedSquares() / Design.Rows / (spare * spare),
            Saturated = Saturation.Reached(degrees, Design.Columns.Length, Model.SpareRows),
            Nuisance = Model.Save(),
            Dispersion = Model.Dispersion,
            Lambda = solution.IsShrunken ? Problem.Lambda : 0,
        };
    }
}
