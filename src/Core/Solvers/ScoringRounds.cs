using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Penalized Fisher scoring for an <see cref="IRowModel"/>, with extrapolation and step halving.
/// </summary>
internal sealed class ScoringRounds(
    PenalizedQuadratic problem,
    WorkingSet workingSet,
    RowLoss loss,
    int mostRounds,
    Workers workers
)
{
    private const int MostHalvings = 30;
    private const int RoundsToShowRunaway = 3;
    private const int RoundsBeforeJointSteps = 15;
    private const int RoundsOfJumps = 30;
    private const int RoundsToShowInterpolation = 30;
    private const int RoundsAtEdge = 40;
    private const int RoundsPerLookOutside = 25;
    private const int RoundsToGiveUp = 100;

    private readonly IRowModel model = loss.Model;
    private readonly CoordinateDescent descent = new(problem, workers);
    private readonly NuisanceStep nuisance = new(loss.Model);
    private readonly JointNewton joint = new(problem, loss);
    private readonly AndersonMixer mixer = new();
    private readonly StepTrial trial = new(problem, loss);

    // Each holds the coefficients in use, and then the nuisance parameters.
    private double[] plain = [];
    private double[] proposed = [];
    private double[] metric = [];
    private int count;

    /// <summary>Whether the penalized fit is on its way to reproducing the response.</summary>
    public Func<bool> Interpolates { get; set; } = () => false;

    /// <summary>Whether the present coefficients prove that no unpenalized fit is finite.</summary>
    public Func<bool> SeparatesAll { get; set; } = () => false;

    private bool MayMeetRidges =>
        !problem.Penalty.IsConvex && !problem.Jumps && !trial.MetEdge && !double.IsNaN(model.Objective);

    // Separated rows are extreme by design.
    private bool MayBeRunningAway => model.HasExtremeRows && loss.Limit is null;

    /// <summary>
    /// Solves the penalized problem, or with <paramref name="free"/> the unpenalized one on its slots.
    /// </summary>
    public Outcome Run(UnpenalizedStep? free, double tolerance)
    {
        loss.UpdateLinear();
        if (!loss.Evaluate(free?.Slots))
            return new Outcome(0, double.NaN, false, Obstacle: model.HasEdge ? Obstacle.Edge : Obstacle.Stall);
        count = free is null ? 0 : free.Slots.DefaultIfEmpty(-1).Max() + 1;
        double previous = double.PositiveInfinity;
        double earlier = double.PositiveInfinity;
        bool slow = false;
        int runaway = 0;
        int blocked = 0;
        var progress = new ProgressWatch(mostRounds);
        problem.HoldsSupport = false;
        trial.MetEdge = false;
        mixer.Reset();
        for (int round = 1; ; round++)
        {
            workers.Poll();
            bool isHopeless = free is null && round >= RoundsToShowInterpolation && Interpolates();
            if (model.RangeProblem is not null || model.IsAtCorner || isHopeless)
                return new Outcome(round, double.NaN, Converged: false, Obstacle: Obstacle.Stall);
            if (free is not null && loss.Limit is null && SeparatesAll())
                return new Outcome(round, double.NaN, Converged: false, Diverged: true, Obstacle.Separation);
            if (slow || MayBeRunningAway || loss.IsStale)
                loss.Refresh();
            bool fresh = slow || nuisance.IsStale;
            if (fresh)
                nuisance.Refresh(loss.Linear);
            count = free is null ? problem.Count : count;
            problem.Curvature = loss.Curvature(free?.Slots);

            // Weights that have all but vanished can make sound columns look collinear.
            if (loss.HasVaryingWeights && free?.WouldDrop() == true && !loss.AreCollinear(free.Dropped, free.Slots))
                return RunAway(round, double.NaN);
            bool changed = free?.DropsCollinear() == true;
            double fixedViolation = changed ? 0 : (free?.Violation() ?? problem.Violation()) / model.Unit;
            double violation = Math.Max(fixedViolation, nuisance.Compute());

            // A variance at zero has no score. Only its curvature at the final coefficients shows whether it should
            // grow.
            if (violation <= tolerance && !changed && !fresh && model.IsOnBoundary)
            {
                nuisance.Refresh(loss.Linear);
                violation = Math.Max(fixedViolation, nuisance.Compute());
            }
            bool settled = violation <= tolerance && runaway == 0;

            // An equation may have no root within the working set, so a slow fit looks outside it before it settles.
            bool looksOutside = free is null && (settled || (round % RoundsPerLookOutside == 0 && round < mostRounds));
            if (changed || (looksOutside && AdmitsViolators()))
            {
                loss.UpdateLinear();
                loss.Evaluate(free?.Slots);
                mixer.Reset();
                continue;
            }

            // A variance can diverge as well as a coefficient, and then the scores fall too slowly for the test below.
            if (!settled && MayBeRunningAway && round >= RoundsToGiveUp)
                return RunAway(round, violation);
            progress.Note(round, violation);
            blocked += trial.MetEdge ? 1 : 0;
            if (settled || round >= mostRounds || blocked == RoundsAtEdge || double.IsNaN(violation))
                return new Outcome(round, violation, settled, Obstacle: Cause(progress.AtLastRound(round)));

            bool suspect = MayBeRunningAway && violation < 1e-3;
            bool mayJump = free is null && problem.Jumps && !problem.HoldsSupport;
            double innerTolerance =
                model.Unit * (suspect ? 1e-3 * fixedViolation : Math.Max(tolerance / 4, 1e-4 * fixedViolation));
            trial.Begin(count);

            // Scoring takes every third round, in which terms can enter and leave.
            bool moved =
                (round > RoundsBeforeJointSteps && round % 3 != 0 && !suspect && JointStep(free))
                || Step(free, innerTolerance, mayJump ? 1 : MostHalvings);

            // Under a concave penalty the quadratic's minimum can lie beyond a ridge, with no part of the way downhill.
            if (!moved && free is null && violation > tolerance && MayMeetRidges)
                moved = Step(free, innerTolerance, MostHalvings, isLocal: true);
            if (!moved && !mayJump)
            {
                return violation > tolerance && MayBeRunningAway
                    ? RunAway(round, violation)
                    : new Outcome(round, violation, violation <= tolerance, Obstacle: Cause(Obstacle.Stall));
            }
            problem.HoldsSupport |= mayJump && (!moved || round >= RoundsOfJumps);

            // On the way to infinity the scores vanish, but the steps do not.
            runaway = suspect && trial.LongestMove(relative: false) > 0.2 ? runaway + 1 : 0;
            if (runaway == RoundsToShowRunaway)
                return RunAway(round, violation);

            // The coefficients and the variances often take turns to gain, so progress is judged over two rounds.
            slow = violation > previous / 2 && violation > earlier / 8 && !slow;
            (earlier, previous) = (previous, violation);
        }
    }

    /// <summary>
    /// Takes one step from a prediction of the coefficients, the nuisance and their scores, with no evaluation.
    /// </summary>
    public void StepFromPrediction(double tolerance)
    {
        problem.HoldsSupport = false;
        problem.Curvature = loss.Curvature(null);
        descent.Solve(PathPredictor.StepTolerance(problem, model.Unit * tolerance));
        if (model.IsOnBoundary || nuisance.IsStale)
            return;
        nuisance.Compute();
        Kernels.AddScaled(model.Nuisance, 1, nuisance.Step);
    }

    private Obstacle Cause(Obstacle otherwise) => trial.MetEdge ? Obstacle.Edge : otherwise;

    // A link with no scale reaches an extreme mean at a finite point, which is the edge of the family's range.
    private Outcome RunAway(int round, double violation) =>
        !trial.MetEdge && (model.HasScale || model.HasPole || !model.HasEdge)
            ? new(round, violation, Converged: false, Diverged: true)
            : new(round, violation, Converged: false, Obstacle: Obstacle.Edge);

    private bool AdmitsViolators()
    {
        loss.UpdateOutsideScores(problem.Lambda);
        return workingSet.AdmitViolators(problem.Lambda);
    }

    /// <summary>Like <see cref="Step"/>, in all parameters at once.</summary>
    private bool JointStep(UnpenalizedStep? free)
    {
        const int Tries = 8;
        if (!joint.Applies(free))
            return false;
        trial.CopyPoint(ref proposed);
        for (int halving = joint.Propose(free, count, proposed) ? 0 : Tries; halving < Tries; halving++)
        {
            if (!trial.TryMove(proposed, Math.ScaleB(1, -halving), free))
                continue;
            mixer.Reset();
            return true;
        }
        trial.Return(free);
        return false;
    }

    /// <summary>Moves to a better point and evaluates it. False if there is none.</summary>
    private bool Step(UnpenalizedStep? free, double tolerance, int tries, bool isLocal = false)
    {
        int size = count + model.Nuisance.Length;
        if (free is null)
            descent.Solve(tolerance, isLocal);
        else
            free.Solve();
        Kernels.AddScaled(model.Nuisance, 1, nuisance.Step);
        trial.CopyPoint(ref plain);
        trial.CopyPoint(ref proposed);

        Span<double> scales = Scratch.Zeros(ref metric, size);
        for (int j = 0; j < size; j++)
            scales[j] = Math.Sqrt(j < count ? problem.Curvature.Entry(j, j) : nuisance.Curvature(j - count));
        bool extrapolated = !MayBeRunningAway && mixer.Mix(trial.Start, proposed.AsSpan(0, size), scales);
        if (extrapolated && trial.TryMove(proposed, 1, free))
            return true;
        mixer.Overshot();
        trial.MetEdge = false;
        for (int halving = 0; halving < tries; halving++)
        {
            if (trial.TryMove(plain, Math.ScaleB(1, -halving), free))
                return true;
            mixer.Reset();
        }
        trial.Return(free);
        return false;
    }
}
