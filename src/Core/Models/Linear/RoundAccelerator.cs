using MixedLasso.Covariance.BySubject;
using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;
using MixedLasso.Solvers;

namespace MixedLasso.Models.Linear;

/// <summary>
/// Extrapolates the coefficients between rounds. The variances are a function of the coefficients, so this
/// accelerates both. With few subjects the two are so entangled that plain rounds can take thousands.
/// </summary>
internal sealed class RoundAccelerator(
    PenalizedQuadratic problem,
    ProfiledDeviance deviance,
    VarianceParameters covariance
)
{
    private const int MostRetreats = 3;

    private readonly AndersonMixer mixer = new();
    private readonly Matrix startFactor = new(covariance.Effects, covariance.Effects);
    private double[] start = [];
    private double[] plain = [];
    private double[] metric = [];
    private double startDeviance;
    private double startVariance;
    private int count;
    private int retreatsLeft;

    public void Reset()
    {
        mixer.Reset();
        retreatsLeft = 0;
    }

    /// <summary>Notes the first <paramref name="coordinates"/> coefficients before a step.</summary>
    public void BeforeStep(int coordinates)
    {
        count = coordinates;
        problem.Coefficients.AsSpan(0, count).CopyTo(Scratch.Zeros(ref start, problem.Count));
        covariance.Factor.Cells.CopyTo(startFactor.Cells);
        startDeviance = deviance.Value;
        startVariance = deviance.Squares / deviance.Rows;
    }

    public void AfterStep()
    {
        Span<double> coefficients = problem.Coefficients.AsSpan(0, count);
        Span<double> scales = Scratch.Zeros(ref metric, count);
        coefficients.CopyTo(Scratch.Zeros(ref plain, count));
        for (int j = 0; j < count; j++)
            scales[j] = Math.Sqrt(problem.Curvature.Entry(j, j));
        retreatsLeft = mixer.Mix(start.AsSpan(0, count), coefficients, scales) ? MostRetreats : 0;
    }

    /// <summary>If the extrapolation went uphill, moves back towards the plain step and returns true.</summary>
    public bool Retreats(Func<double, double> lambdaAt)
    {
        if (retreatsLeft == 0 || Rise(lambdaAt) <= deviance.Rounding)
            return false;
        double kept = --retreatsLeft == 0 ? 0 : 0.25;
        for (int j = 0; j < count; j++)
            problem.Coefficients[j] = plain[j] + kept * (problem.Coefficients[j] - plain[j]);
        covariance.SetFactor(startFactor);
        mixer.Overshot();
        return true;
    }

    // On the default scale no one objective is minimised, because L moves with sigma^2. The paper's
    // objective at the L halfway along the step measures the step to second order.
    private double Rise(Func<double, double> lambdaAt)
    {
        double variance = Math.Sqrt(startVariance * deviance.Squares / deviance.Rows);
        double lambda = lambdaAt(variance);
        double penalty = 0;
        foreach (Block block in problem.Blocks)
        {
            penalty +=
                problem.Penalty.Value(Kernels.Norm(block.Of(problem.Coefficients)), lambda * block.Weight)
                - problem.Penalty.Value(Kernels.Norm(block.Of(start)), lambda * block.Weight);
        }
        return deviance.Value - startDeviance + 2 * deviance.Rows * penalty / variance;
    }
}
