using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Penalized Fisher scoring for an <see cref="IRowModel"/>, with extrapolation, step halving and a test for separation.
/// </summary>
internal sealed class ScoringRounds(
    PenalizedQuadratic problem,
    WorkingSet workingSet,
    RowLoss loss,
    int mostRounds,
    Workers workers
)
{
    private const int MostHalvings = 30,
        RoundsToShowSeparation = 3,
        RoundsOfJumps = 30,
        RoundsToGiveUp = 100;

    private readonly IRowModel model = loss.Model;
    private readonly CoordinateDescent descent = new(problem, workers);
    private readonly NuisanceStep nuisance = new(loss.Model);
    private readonly AndersonMixer mixer = new();
    private readonly double[] startLinear = new double[loss.Linear.Length];

    // Each holds the coefficients in use, and then the nuisance parameters.
    private double[] start = [],
        startScore = [],
        plain = [],
        bold = [],
        metric = [];
    private double startObjective;
    private int count;

    /// <summary>
    /// Solves the penalized problem, or with <paramref name="free"/> the unpenalized one on its slots.
    /// </summary>
    public Outcome Run(UnpenalizedStep? free, double tolerance)
    {
        loss.UpdateLinear();
        if (!loss.Evaluate(free?.Slots))
            return new Outcome(0, double.NaN, Converged: false);
        count = free is null ? 0 : free.Slots.DefaultIfEmpty(-1).Max() + 1;
        (double previous, bool slow, int runaway) = (double.PositiveInfinity, false, 0);
        problem.HoldsSupport = false;
        mixer.Reset();
        for (int round = 1; ; round++)
        {
            workers.Poll();
            if (slow || model.HasExtremeRows || loss.Lags)
                loss.Refresh();
            bool fresh = slow || nuisance.Lags;
            if (fresh)
                nuisance.Refresh(loss.Linear);
            problem.Curvature = loss.Curvature(count = free is null ? problem.Count : count);

            // Weights that have all but vanished can make sound columns look collinear.
            if (free is not null && model.HasExtremeRows && round > 1 && free.WouldDrop())
                return new Outcome(round, double.NaN, Converged: false, Diverged: true);
            bool changed = free?.DropsCollinear() == true;
            double own = changed ? 0 : (free?.Violation() ?? problem.Violation()) / model.Unit;
            double violation = Math.Max(own, nuisance.Compute());

            // A variance at zero has no score. Only its curvature at the final coefficients shows whether it should
            // grow.
            if (violation <= tolerance && !changed && !fresh && model.IsOnBoundary)
            {
                nuisance.Refresh(loss.Linear);
                violation = Math.Max(own, nuisance.Compute());
            }
            bool settled = violation <= tolerance && runaway == 0;
            if (changed || (settled && free is null && AdmitsViolators()))
            {
                loss.UpdateLinear();
                loss.Evaluate(free?.Slots);
                mixer.Reset();
                continue;
            }

            // A variance can run away as well as a coefficient, and then the scores fall too slowly for the test below.
            bool lost = !settled && model.HasExtremeRows && round >= RoundsToGiveUp;
            if (settled || lost || round >= mostRounds || double.IsNaN(violation))
                return new Outcome(round, violation, settled, Diverged: lost);

            bool suspect = model.HasExtremeRows && violation < 1e-3;
            bool mayJump = free is null && problem.Jumps && !problem.HoldsSupport;
            bool moved = Step(
                free,
                model.Unit * (suspect ? 1e-3 * own : Math.Max(tolerance / 4, 1e-4 * own)),
                mayJump ? 1 : MostHalvings
            );
            if (!moved && !mayJump)
            {
                return new Outcome(
                    round,
                    violation,
                    violation <= tolerance,
                    Diverged: violation > tolerance && model.HasExtremeRows
                );
            }
            problem.HoldsSupport |= mayJump && (!moved || round >= RoundsOfJumps);

            // Under separation the scores vanish, but the steps do not.
            runaway = suspect && LongestMove(relative: false) > 0.2 ? runaway + 1 : 0;
            if (runaway == RoundsToShowSeparation)
                return new Outcome(round, violation, Converged: false, Diverged: true);
            (slow, previous) = (round > 2 && violation > previous / 2 && !slow, violation);
        }
    }

    private bool AdmitsViolators()
    {
        loss.UpdateOutsideScores(problem.Lambda);
        return workingSet.AdmitViolators(problem.Lambda);
    }

    /// <summary>Moves to a better point and evaluates it. False if there is none.</summary>
    private bool Step(UnpenalizedStep? free, double tolerance, int tries)
    {
        int size = count + model.Nuisance.Length;
        Join(ref start, problem.Coefficients, model.Nuisance);
        Join(ref startScore, problem.Score, model.NuisanceScores);
        if (model.HasScale || model.HasExtremeRows)
            loss.Linear.CopyTo(startLinear, 0);
        startObjective = model.Objective;
        if (free is null)
            descent.Solve(tolerance);
        else
            free.Solve();
        Kernels.AddScaled(model.Nuisance, 1, nuisance.Step);
        Join(ref plain, problem.Coefficients, model.Nuisance);
        Join(ref bold, problem.Coefficients, model.Nuisance);

        Span<double> scales = Scratch.Zeros(ref metric, size);
        for (int j = 0; j < size; j++)
            scales[j] = Math.Sqrt(j < count ? problem.Curvature.Entry(j, j) : nuisance.Curvature(j - count));
        if (
            !model.HasExtremeRows
            && mixer.Mix(start.AsSpan(0, size), bold.AsSpan(0, size), scales)
            && TryMove(bold, 1, free)
        )
        {
            return true;
        }
        mixer.Overshot();
        for (int halving = 0; halving < tries; halving++)
        {
            if (TryMove(plain, Math.ScaleB(1, -halving), free))
                return true;
            mixer.Reset();
        }
        TryMove(start, 1, free);
        return false;
    }

    private void Join(ref double[] joined, double[] coefficients, double[] others)
    {
        Span<double> all = Scratch.Zeros(ref joined, problem.Count + others.Length);
        coefficients.AsSpan(0, count).CopyTo(all);
        others.CopyTo(all[count..]);
    }

    private bool TryMove(double[] target, double length, UnpenalizedStep? free)
    {
        double At(int j) => length == 1 ? target[j] : start[j] + length * (target[j] - start[j]);
        for (int j = 0; j < count; j++)
            problem.Coefficients[j] = At(j);
        for (int i = 0; i < model.Nuisance.Length; i++)
        {
            model.Nuisance[i] = At(count + i);
            if (Math.Abs(model.Nuisance[i] - start[count + i]) > 1 + Math.Abs(start[count + i]))
                return false;
        }
        loss.UpdateLinear();
        return !(model.HasScale && LongestMove(relative: true) > 1)
            && loss.Evaluate(free?.Slots)
            && IsDownhill(free is null);
    }

    /// <summary>
    /// The largest change in the linear predictor, or its largest ratio to what one step may change it.
    /// </summary>
    private double LongestMove(bool relative)
    {
        double longest = 0;
        for (int row = 0; row < startLinear.Length; row++)
        {
            longest = double.MaxNative(
                longest,
                Math.Abs(loss.Linear[row] - startLinear[row]) / (relative ? 5 + Math.Abs(startLinear[row]) : 1)
            );
        }
        return longest;
    }

    // Estimating equations have no objective, so the score is integrated along the step, by the trapezoid rule.
    private bool IsDownhill(bool penalized)
    {
        double rise = 0,
            rounding = 0;
        for (int j = 0; j < count + model.Nuisance.Length; j++)
        {
            (double value, double score) =
                j < count
                    ? (problem.Coefficients[j], problem.Score[j])
                    : (model.Nuisance[j - count], model.NuisanceScores[j - count]);
            rise -= (score + startScore[j]) / 2 * (value - start[j]);
        }

        // An objective is the better judge, until its change is lost in rounding.
        if (Math.Abs(model.Objective - startObjective) > 1e-11 * (1 + Math.Abs(startObjective)))
            rise = model.Objective - startObjective;
        foreach (Block block in penalized ? problem.Blocks : [])
        {
            double before = problem.Penalty.Value(Kernels.Norm(block.Of(start)), problem.Lambda * block.Weight);
            rise +=
                problem.Penalty.Value(Kernels.Norm(block.Of(problem.Coefficients)), problem.Lambda * block.Weight)
                - before;
            rounding += 1e-15 * before;
        }
        return rise <= rounding;
    }
}
