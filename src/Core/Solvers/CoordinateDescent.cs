using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>Solves a <see cref="PenalizedQuadratic"/> in place, a block at a time.</summary>
internal sealed class CoordinateDescent(PenalizedQuadratic problem, Workers workers)
{
    // Sweeps find the support quickly, but converge slowly along correlated columns. A Newton step then finishes.
    private const int SweepsPerNewtonStep = 8;
    private const int MostSweeps = 400;

    private readonly SupportNewton newton = new(problem, workers);
    private double[] state = [];
    private double[] score = [];

    /// <summary>
    /// Stops when no violation exceeds <paramref name="tolerance"/>. The caller checks optimality itself.
    /// </summary>
    /// <param name="tolerance">On the scale of the scores.</param>
    /// <param name="isLocal">Whether to take only a few sweeps, on the penalty's tangents, which never jump.</param>
    public void Solve(double tolerance, bool isLocal = false)
    {
        int mostSweeps = isLocal ? SweepsPerNewtonStep - 1 : MostSweeps;
        Span<double> moved = Scratch.Zeros(ref state, problem.Curvature.StateLength);
        Scratch.Zeros(ref score, problem.Count);
        for (int sweep = 1; sweep <= mostSweeps && Sweep(moved, tolerance, isLocal) > tolerance; sweep++)
        {
            workers.Poll();
            if (sweep % SweepsPerNewtonStep == 0)
                newton.Step(moved, tolerance);
        }
    }

    private double Sweep(Span<double> moved, double tolerance, bool isLocal)
    {
        ICurvature curvature = problem.Curvature;
        double[] coefficients = problem.Coefficients;
        double largest = 0;
        foreach (Block block in problem.Blocks)
        {
            int end = block.Start + block.Size;
            for (int j = block.Start; j < end; j++)
                score[j] = problem.Score[j] - curvature.Read(j, moved);
            double violation = problem.Violation(block, block.Of(score));
            largest = Math.Max(largest, violation);

            // Leaving a settled block alone also keeps a duplicate column at exactly zero.
            if (violation <= tolerance)
                continue;
            double bound = problem.Bound(block);
            for (int j = block.Start; j < end; j++)
                score[j] = coefficients[j] + score[j] / bound;
            double target = Kernels.Norm(block.Of(score));
            double size = problem.Penalty.Shrink(target, bound, problem.Lambda * block.Weight);

            // In place of a jump, a step on the penalty's tangent, which lies above it.
            if ((isLocal || (problem.HoldsSupport && size == 0)) && block.Weight > 0)
            {
                size = Math.Max(
                    0,
                    target
                        - problem.Penalty.Slope(Kernels.Norm(block.Of(coefficients)), problem.Lambda * block.Weight)
                            / bound
                );
            }
            for (int j = block.Start; j < end; j++)
            {
                double next = size == 0 ? 0 : size * (score[j] / target);
                score[j] = next - coefficients[j];
                coefficients[j] = next;
            }
            curvature.Add(block, block.Of(score), moved);
        }
        return largest;
    }
}
