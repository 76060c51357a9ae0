using MixedLasso.Data;
using MixedLasso.Families;
using MixedLasso.Numerics;
using MixedLasso.Solvers;
using MixedLasso.Tuning;

namespace MixedLasso.Models.Generalized;

/// <summary>
/// What an <see cref="IRowModel"/> adds in order to be tuned and reported. All refer to its last evaluation.
/// </summary>
internal interface IGeneralizedModel : IRowModel
{
    /// <summary>NaN for estimating equations.</summary>
    double LogLikelihood { get; }

    double Dispersion { get; }

    /// <summary>The number of variance parameters.</summary>
    int Parameters => Nuisance.Length;

    /// <summary>The rows that coefficients can use up before the likelihood is unbounded.</summary>
    int SpareRows => RowScores.Length;

    /// <summary>Whether refits are cheap enough to try every term in and out of the chosen one.</summary>
    bool RefitsCheaply => false;

    /// <summary>Whether no residual variance is left.</summary>
    bool FitsExactly => false;

    /// <summary>The numerator of generalized cross-validation.</summary>
    double WeightedSquares() => double.NaN;

    /// <summary>Draws a new Monte Carlo sample at the current fit. False if the model uses none.</summary>
    bool Resample() => false;

    /// <summary>The nuisance parameters in a form that does not depend on the model's present coordinates.</summary>
    double[] Save() => [];

    void Restore(double[] saved) { }
}

internal sealed record ScoringEstimate : Estimate
{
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
    private readonly WorkingSet workingSet;
    private readonly UnpenalizedStep free;
    private readonly ScoringRounds rounds;
    private readonly PathPredictor predictor;
    private ScoringEstimate? lastRefit;

    public ScoringModel(GeneralizedData data, IGeneralizedModel model, PathOptions options, Workers workers)
    {
        (Data, Model, this.options, this.workers) = (data, model, options, workers);
        Weights = new TermWeights(Design, Columns, options);
        Problem = new PenalizedQuadratic(options.Penalty);
        workingSet = new WorkingSet(Design.Terms, Weights.Values, Problem);
        predictor = new PathPredictor(Problem);
        free = new UnpenalizedStep(Problem, workers);
        Loss = new RowLoss(model, Columns.Columns, Design.Offset, workingSet, Problem, workers);
        rounds = new ScoringRounds(Problem, workingSet, Loss, options.MaxIterations ?? UsualRounds, workers);
    }

    public GeneralizedData Data { get; }

    public IGeneralizedModel Model { get; }

    public PenalizedQuadratic Problem { get; }

    public RowLoss Loss { get; }

    public Design Design => Data.Design;

    public StandardizedColumns Columns => Data.Columns;

    public TermWeights Weights { get; }

    public int BicSize => Design.Subjects?.Count ?? Design.Rows;

    public double ResponseScale => 1;

    public bool HasRoomForAll => 5 * Design.Columns.Length < Design.Rows;

    public double Start()
    {
        Array.ForEach(Weights.Unpenalized, workingSet.Admit);
        if (Design.HasIntercept)
            Problem.Coefficients[0] = Data.Link.Of(Data.MeanResponse) - Design.Offset.Average();
        ScoringEstimate empty = FitSupport(Weights.Unpenalized);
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
                    + "Penalize or remove them."
            );
        }
        if (Model.Resample())
            FitSupport(Weights.Unpenalized);
        Loss.UpdateOutsideScores(0);
        return Problem.Lambda = workingSet.EntryLambda();
    }

    public void StartFrom(double[] coefficients) => workingSet.StartFrom(Columns.FromDataUnits(coefficients));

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
        workingSet.AdmitLikely(lambda);
        Problem.Lambda = lambda;
        predictor.MoveTo(lambda);
        Outcome outcome = rounds.Run(null, tolerance);
        // Elsewhere a bolder start could give a mean that the family cannot have.
        bool anyStart = Data.Link.Name == Data.Family.Links[0] && Data.Family is not GammaFamily;
        predictor.Note(outcome.Converged && anyStart && !Model.HasExtremeRows ? lambda : null);
        return outcome.Rounds > 0 || options.Start is null
            ? Record(workingSet.Support(), outcome, shrunken: true)
            : throw new InputException("'start' gives a mean that the family cannot have.");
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
        Model.RefitsCheaply ? Weights.Reconsidered(fit.Support) : Stepwise.AroundAbsorbed(this, fit, own => new CoefficientCovariance(this, own, workers).FromCurvature());

    public double HeldOutLoss(double response, double linear, ScoringEstimate fit) =>
        Data.Family.Deviance(response, Data.Link.At(linear), fit.Dispersion);

    /// <summary>
    /// Returns the model to an estimate, with exact curvature, and gives the slots of the coefficients that were
    /// estimated.
    /// </summary>
    public int[] Evaluate(ScoringEstimate estimate)
    {
        Resume(estimate);
        Loss.UpdateLinear();
        Loss.Evaluate(null);
        Loss.Refresh();
        (Problem.Lambda, Problem.Curvature) = (estimate.Lambda, Loss.Curvature(Problem.Count));
        return workingSet.SlotsOf(estimate.Estimated);
    }

    /// <summary>An estimate as it is reported, with the model that it belongs to.</summary>
    public (ScoringModel Model, ScoringEstimate Estimate) Reporting(ScoringEstimate estimate)
    {
        if (!estimate.DroppedMixture(Columns))
            return (this, estimate);
        var plain = new GeneralizedData(Design, Data.Family, Data.Link, Scaling.Columns, wholeCounts: false, workers);
        var model = new ScoringModel(plain, Model, options, workers);
        return (model, model.Refit(estimate, estimate.Support));
    }

    private void Resume(ScoringEstimate estimate)
    {
        workingSet.Resume(estimate.Support, estimate.Standardized);
        Model.Restore(estimate.Nuisance);
    }

    private ScoringEstimate FitSupport(int[] support)
    {
        Array.ForEach(support, workingSet.Admit);
        free.Restrict(workingSet.SlotsOf(Design.ColumnsOf(support)));
        Outcome outcome = rounds.Run(free, options.Tolerance);
        return Model.FitsExactly
            ? throw InputException.ExactFit(Design.ResponseName)
            : Record(support, outcome, shrunken: false);
    }

    private ScoringEstimate Record(int[] support, Outcome outcome, bool shrunken)
    {
        int[] columns = Design.ColumnsOf(support),
            slots = workingSet.SlotsOf(columns);
        double[] standardized = Array.ConvertAll(slots, slot => Problem.Coefficients[slot]),
            coefficients = [.. standardized];
        Columns.ToDataUnits(columns, coefficients);
        int[] estimated = shrunken ? Array.FindAll(slots, slot => Problem.Coefficients[slot] != 0) : free.Slots;
        double Effective(bool approximated)
        {
            Loss.Refresh();
            return Loss.Curvature(Problem.Count).ShrunkenRank(estimated, Problem.Ridge(estimated, approximated));
        }

        double degrees = shrunken && Problem.HasRidge ? Effective(approximated: false) : estimated.Length;
        double spare =
            options.Tune == "gcv" ? 1 - (shrunken ? Effective(approximated: true) : degrees) / Design.Rows : double.NaN;
        return new ScoringEstimate
        {
            Support = support,
            KeptTerms = support.Count(Weights.IsCandidate),
            Columns = columns,
            Coefficients = coefficients,
            Standardized = standardized,
            Collinear = shrunken ? null : [.. slots.Except(estimated).Select(slot => workingSet.Columns[slot])],
            LogLikelihood = Model.LogLikelihood,
            Degrees = degrees + Model.Parameters,
            Gcv = double.IsNaN(spare) ? spare : Model.WeightedSquares() / Design.Rows / (spare * spare),
            Saturated = Saturation.Reached(degrees, Design.Columns.Length, Model.SpareRows),
            Separated = outcome.Diverged,
            Iterations = outcome.Rounds,
            Converged = outcome.Converged,
            Violation = outcome.Violation,
            Nuisance = Model.Save(),
            Dispersion = Model.Dispersion,
            Lambda = shrunken ? Problem.Lambda : 0,
        };
    }
}
