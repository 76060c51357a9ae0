using MixedLasso.Data.Matrices;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Solves any <see cref="IRowModel"/> along a path, or on a support. Each call starts from the last result.
/// </summary>
internal sealed class ScoringSolver
{
    private readonly UnpenalizedStep free;
    private readonly ScoringRounds rounds;
    private readonly PathPredictor predictor;
    private readonly Workers workers;

    public ScoringSolver(
        IRowModel model,
        ScaledColumn[] design,
        double[] offset,
        WorkingSet workingSet,
        int mostRounds,
        Workers workers
    )
    {
        WorkingSet = workingSet;
        this.workers = workers;
        free = new UnpenalizedStep(Problem, workers);
        predictor = new PathPredictor(Problem);
        Loss = new RowLoss(model, design, offset, workingSet, Problem, workers);
        rounds = new ScoringRounds(Problem, workingSet, Loss, mostRounds, workers)
        {
            SeparatesAll = () => Separations?.SeparatesAll(Loss.Linear, offset) == true || Diverges(Loss.Linear),
        };
    }

    public WorkingSet WorkingSet { get; }

    public PenalizedQuadratic Problem => WorkingSet.Problem;

    public RowLoss Loss { get; }

    /// <summary>Whether any coefficients give valid means, so that a start may be extrapolated.</summary>
    public bool AllowsAnyStart { get; init; }

    /// <inheritdoc cref="ScoringRounds.Interpolates"/>
    public Func<bool> Interpolates
    {
        init => rounds.Interpolates = value;
    }

    /// <summary>For a model whose data can separate.</summary>
    public SeparationFinder? Separations { get; init; }

    /// <summary>Whether these linear predictors show that an unpenalized fit diverges in some other way.</summary>
    public Func<double[], bool> Diverges { get; init; } = _ => false;

    /// <summary>After a fit of the unpenalized terms: the smallest lambda that keeps all others out.</summary>
    public double EntryLambda()
    {
        Loss.UpdateOutsideScores(0);
        return Problem.Lambda = WorkingSet.EntryLambda();
    }

    public Solution Penalized(double lambda, double tolerance)
    {
        WorkingSet.AdmitLikely(lambda);
        Problem.Lambda = lambda;
        Predict(lambda, tolerance);
        Outcome outcome = rounds.Run(null, tolerance);

        // Only a penalty that levels off, or none, lets a coefficient run to infinity.
        Separation? limit = outcome.Rounds > 0 ? SeparationOf(WorkingSet.UnrestrainedTerms(), onPath: true) : null;
        if (limit is { IsComplete: true })
        {
            outcome = outcome with { Converged = false, Diverged = true };
            Loss.Limit = null;
        }
        else if (!ReferenceEquals(limit, Loss.Limit))
        {
            Loss.Limit = limit;
            outcome = rounds.Run(null, tolerance);
        }

        // Moving back could take a term to where the penalty pulls on it.
        MoveToLimit(leastDistance: 0);
        IRowModel model = Loss.Model;
        bool isSmooth = outcome.Converged && AllowsAnyStart && !model.HasExtremeRows && Loss.Limit is null;
        predictor.Note(isSmooth ? lambda : null, model.Nuisance, model.NuisanceScores, model.RowScores);
        return WorkingSet.Solution(WorkingSet.Support(), null, outcome) with { Limit = Loss.Limit };
    }

    public Solution Unpenalized(int[] support, double tolerance, bool onPath = false)
    {
        int[] slots = WorkingSet.Admit(support);
        Loss.Limit = SeparationOf(support, onPath);
        free.Restrict(Loss.Limit is null ? slots : [.. slots.Except(WorkingSet.SlotsOf(Loss.Limit.Collinear))]);
        if (Loss.Limit is not null)
            free.Hold(WorkingSet.SlotsOf(Loss.Limit.Held));
        Outcome outcome = rounds.Run(free, tolerance);
        MoveToLimit(leastDistance: double.NegativeInfinity);
        return WorkingSet.Solution(support, free, outcome) with { Limit = Loss.Limit };
    }

    /// <summary>Returns to some coefficients, and evaluates the model there.</summary>
    public void Evaluate(int[] support, double[] standardized)
    {
        WorkingSet.Resume(support, standardized);
        Loss.Limit = null;
        Loss.UpdateLinear();
        Loss.Evaluate(null);
    }

    /// <summary>Returns to an unpenalized fit, whose nuisance parameters the model must hold already.</summary>
    public LocalQuadratic Approximate(Solution fit, int[] wanted)
    {
        WorkingSet.Admit(wanted);
        Evaluate(fit.Support, fit.Standardized);
        if (WorkingSet.Columns.Count < WorkingSet.Slots.Length)
        {
            Loss.UpdateOutsideScores(0);
            if (WorkingSet.AdmitStrongest())
                Evaluate(fit.Support, fit.Standardized);
        }
        double scale = Loss.Model.Divisor / Loss.Model.ScoreScale;
        return new LocalQuadratic(WorkingSet, ExactCurvature(), fit, wanted, scale, workers);
    }

    public ICurvature ExactCurvature()
    {
        Loss.Refresh();
        return Loss.Curvature(null);
    }

    /// <summary>
    /// The effective number of coefficients of the last solution. See <see cref="PenalizedQuadratic.Ridge"/>.
    /// </summary>
    public double Degrees(Solution solution, bool approximated = false) =>
        solution.IsShrunken && (approximated || Problem.HasRidge)
            ? ExactCurvature().ShrunkenRank(solution.Estimated, Problem.Ridge(solution.Estimated, approximated))
            : solution.Estimated.Length;

    private void Predict(double lambda, double tolerance)
    {
        IRowModel model = Loss.Model;
        double[] nuisance = model.Nuisance;
        double[] latest = [.. nuisance];
        if (predictor.MoveTo(lambda, nuisance, model.NuisanceScores, model.RowScores) is not int firstNew)
            return;
        Loss.Score([.. Enumerable.Range(firstNew, Problem.Count - firstNew)]);
        rounds.StepFromPrediction(tolerance);
        PathPredictor.KeepNear(nuisance, latest);
    }

    // Large sets with few events are the costliest to decide, and a path has many. They are left to the iterations.
    private Separation? SeparationOf(int[] terms, bool onPath)
    {
        const int MostTerms = 40;
        int[] columns = WorkingSet.ColumnsOf(terms);
        return Separations is null || (onPath && terms.Length > MostTerms && Separations.HasFewEvents(columns.Length))
            ? null
            : Separations.Find(columns, WorkingSet.Columns);
    }

    /// <summary>Gives the coefficients the size at which they put the separated rows where those were held.</summary>
    private void MoveToLimit(double leastDistance)
    {
        if (Loss.Limit is not { } limit)
            return;
        Loss.Limit = null;
        Loss.UpdateLinear();
        double distance = Math.Max(leastDistance, limit.DistanceToLimit(Loss.Linear));
        foreach ((int slot, double change) in WorkingSet.SlotsOf(limit.Columns).Zip(limit.Direction))
            Problem.Coefficients[slot] += distance * change;
        Loss.Limit = limit;
        Loss.UpdateLinear();
    }
}
