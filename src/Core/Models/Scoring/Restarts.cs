using MixedLasso.Covariance.Structures;
using MixedLasso.Data.Designs;
using MixedLasso.Selection;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Scoring;

/// <summary>Where a generalized model's fits start, and when one is tried again from elsewhere.</summary>
/// <param name="data">The response and the design.</param>
/// <param name="model">The likelihood, at its starting variances.</param>
/// <param name="solver">Solves it.</param>
/// <param name="unpenalized">The terms of the null model.</param>
/// <param name="options">The path's.</param>
/// <param name="record">Makes an estimate of the solution at which the model stands.</param>
internal sealed class Restarts(
    GeneralizedData data,
    IGeneralizedModel model,
    ScoringSolver solver,
    int[] unpenalized,
    PathOptions options,
    Func<Solution, Estimate> record
)
{
    private VarianceState firstVariances = model.Save();

    /// <summary>The fit of the unpenalized terms, once there is one that later fits can be compared with.</summary>
    public Estimate? NullFit { get; set; }

    /// <summary>For each column of the stack: the intercepts that suit the response, and otherwise 0.</summary>
    public double[] StartingCoefficients()
    {
        var start = new double[data.Stack.Columns.Length];
        foreach ((ModelPart part, double intercept) in data.Stack.Parts.Zip(data.StartingPredictors))
        {
            if (part.Design.HasIntercept)
                start[part.FirstColumn] = intercept - part.Design.Offset.Average();
        }
        return start;
    }

    /// <summary>The first fit of the unpenalized terms.</summary>
    public Estimate First(double tolerance)
    {
        Restart();
        Estimate fit = record(solver.Unpenalized(unpenalized, tolerance));

        // Under a link with an edge, wide random effects can put some group's mode beyond it.
        for (int attempt = 0; attempt < 4 && fit.Iterations == 0 && model.HasEdge; attempt++)
        {
            firstVariances = firstVariances with { Factor = firstVariances.Factor * 0.25 };
            Restart();
            fit = record(solver.Unpenalized(unpenalized, tolerance));
        }
        return MoveToBetterCurves(fit, tolerance);
    }

    public void Resume(Estimate estimate)
    {
        solver.WorkingSet.Resume(estimate.Support, estimate.Solution.Standardized);
        model.Restore(estimate.Variances);
    }

    /// <summary>Returns to the fit of the unpenalized terms, or before there is one, to the mean response.</summary>
    public void Restart()
    {
        if (NullFit is { Limit: null })
            Resume(NullFit);
        else
            RestartAtMean();
    }

    /// <summary>
    /// Modelled zeros and overdispersion can each explain the same counts, with a maximum apiece. So such a fit is
    /// tried again from almost no overdispersion.
    /// </summary>
    public Estimate BetterMaximum(Estimate fit)
    {
        fit = MoveToBetterCurves(fit, options.Tolerance);
        if (data.Design.Zeros is null || model.ResponseParameters is not [_])
            return fit;
        RestartAtMean();
        model.Nuisance[^1] /= 100;
        Estimate other = record(solver.Unpenalized(fit.Support, options.Tolerance));
        return IsBetter(other, fit) ? other : fit;
    }

    /// <summary>Tries an unshrunken fit's penalized smooths from other starts. The model stays at the last.</summary>
    public Estimate BetterCurves(Estimate fit, double tolerance)
    {
        foreach (PenalizedSmooth smooth in SmoothsToRetry(fit))
        {
            VarianceState start = SmoothEffects.OtherStart(data.Design, smooth, fit.Variances, firstVariances);
            Resume(fit with { Variances = start });
            Estimate other = record(solver.Unpenalized(fit.Support, tolerance));
            fit = IsBetter(other, fit) ? other : fit;
        }
        return fit;
    }

    /// <summary>
    /// Solves again from the null model if the fit is worse than that, or if its start is blamed.
    /// A stationary point that is still worse is no optimum, so it does not count as converged.
    /// </summary>
    public Estimate Safeguarded(Func<Solution> solve, double tolerance, Func<Estimate, bool>? blamesStart)
    {
        double rounding = model.ObjectiveRounding * model.Divisor + tolerance * data.Design.Observations;

        // With two modes, the same point's approximation depends on which of them a search last found.
        rounding += data.Distribution.CanHaveTwoModes ? 1 : 0;
        bool IsWorseThanNull(Estimate fit) =>
            !double.IsNaN(model.Objective) && fit.LogLikelihood < NullFit?.LogLikelihood - rounding;
        Estimate fit = record(solve());
        if (ZeroBoundary.MayBeTrapped(data.Design, fit, model.RowScores))
        {
            RestartFrom(data.Design.Matrix.Columns);
            fit = record(solve());
        }
        bool outOfRounds = fit is { Converged: false, Obstacle: Obstacle.Rounds } && options.MaxIterations is not null;
        if (!outOfRounds && (IsWorseThanNull(fit) || blamesStart?.Invoke(fit) == true))
        {
            Restart();
            fit = record(solve());
        }
        return fit.Converged && IsWorseThanNull(fit) ? fit with { Converged = false, Obstacle = Obstacle.Stall } : fit;
    }

    private static bool IsBetter(Estimate other, Estimate fit) =>
        other.Converged && other.LogLikelihood > fit.LogLikelihood + 1e-5;

    private PenalizedSmooth[] SmoothsToRetry(Estimate fit) =>
        fit is { Converged: true, Limit: null } ? data.Design.Smooths : [];

    private Estimate MoveToBetterCurves(Estimate fit, double tolerance)
    {
        if (SmoothsToRetry(fit) is [])
            return fit;
        fit = BetterCurves(fit, tolerance);
        Resume(fit);
        return record(solver.Unpenalized(fit.Support, tolerance)) with { Iterations = fit.Iterations };
    }

    private void RestartAtMean()
    {
        solver.WorkingSet.Resume(unpenalized, []);
        model.Restore(firstVariances);
        RestartFrom(firstColumn: 0);
    }

    private void RestartFrom(int firstColumn)
    {
        double[] start = StartingCoefficients();
        double[] coefficients = solver.Problem.Coefficients;
        foreach ((int slot, int column) in solver.WorkingSet.Columns.Index())
            coefficients[slot] = column < firstColumn ? coefficients[slot] : start[column];
    }
}
