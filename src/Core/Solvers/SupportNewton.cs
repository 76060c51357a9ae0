using System.Numerics.Tensors;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// One Newton step on the non-zero blocks, where the objective is smooth. Conjugate gradients need only
/// products with H, so the step serves both kinds of curvature.
/// </summary>
internal sealed class SupportNewton(PenalizedQuadratic problem, Workers workers)
{
    private const int MostIterations = 500;

    private readonly List<Block> support = [];
    private double[] score = [], residual = [], direction = [], product = [], step = [], trial = [], inverseDiagonal = [], state = [];

    /// <summary>Moves the coefficients, and the state <paramref name="moved"/> with them, unless the objective would rise.</summary>
    public void Step(Span<double> moved, double tolerance)
    {
        Linearize(moved);
        SolveNewtonSystem(tolerance);

        // The full step may cross many zeros at once. Stopping at the first crossing is always downhill.
        if (TryStep(1, moved))
            return;
        double length = Math.Min(FirstCrossing(), 0.5);
        for (int attempt = 0; attempt < 4 && !TryStep(length, moved); attempt++)
            length /= 4;
    }

    private void Linearize(ReadOnlySpan<double> moved)
    {
        Scratch.Zeros(ref score, problem.Count);
        Scratch.Zeros(ref residual, problem.Count);
        Scratch.Zeros(ref inverseDiagonal, problem.Count);
        support.Clear();
        foreach (Block block in problem.Blocks)
        {
            double size = Kernels.Norm(block.Of(problem.Coefficients)), lambda = problem.Lambda * block.Weight;
            if (size == 0)
                continue;
            support.Add(block);
            double slope = problem.Penalty.Slope(size, lambda);
            double bend = block.Size > 1 ? slope / size : Math.Max(0, problem.Penalty.Curvature(size, lambda));
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                score[j] = problem.Score[j] - problem.Curvature.Read(j, moved);
                residual[j] = score[j] - slope * problem.Coefficients[j] / size;
                double diagonal = problem.Curvature.Entry(j, j);
                inverseDiagonal[j] = diagonal > 0 ? 1 / (diagonal + bend) : 0;
            }
        }
    }

    private void SolveNewtonSystem(double tolerance)
    {
        int count = problem.Count;
        Span<double> solution = Scratch.Zeros(ref step, count), search = Scratch.Zeros(ref direction, count);
        Span<double> rest = residual.AsSpan(0, count), preconditioner = inverseDiagonal.AsSpan(0, count);
        double previous = double.PositiveInfinity;
        for (int iteration = 0; iteration < Math.Min(2 * count, MostIterations); iteration++)
        {
            workers.Poll();
            double progress = Kernels.CentredSquares(rest, 0, preconditioner);
            if (!(progress > tolerance * tolerance / 4))
                return;
            for (int j = 0; j < count; j++)
                search[j] = preconditioner[j] * rest[j] + progress / previous * search[j];
            previous = progress;

            Span<double> image = Multiply(direction);
            double bend = Kernels.Dot(search, image), flat = 1e-12 * progress;
            Kernels.AddScaled(solution, progress / Math.Max(bend, flat), search);

            // Along a flat direction the objective falls until a coefficient reaches zero.
            if (bend <= flat)
                return;
            Kernels.AddScaled(rest, -progress / bend, image);
        }
    }

    /// <summary>The Hessian of the loss and the penalty, times a vector.</summary>
    private Span<double> Multiply(double[] vector)
    {
        Span<double> image = Scratch.Zeros(ref product, problem.Count), accumulated = Accumulate(vector);
        foreach (Block block in support)
        {
            Span<double> own = block.Of(problem.Coefficients);
            double size = Kernels.Norm(own), lambda = problem.Lambda * block.Weight;
            double across = block.Size > 1 ? problem.Penalty.Slope(size, lambda) / size : 0;
            double along = (problem.Penalty.Curvature(size, lambda) - across) * Kernels.Dot(own, block.Of(vector)) / (size * size);
            for (int j = block.Start; j < block.Start + block.Size; j++)
                image[j] = problem.Curvature.Read(j, accumulated) + across * vector[j] + along * problem.Coefficients[j];
        }
        return image;
    }

    private Span<double> Accumulate(double[] vector)
    {
        Span<double> accumulated = Scratch.Zeros(ref state, problem.Curvature.StateLength);
        foreach (Block block in support)
        {
            for (int j = block.Start; j < block.Start + block.Size; j++)
                problem.Curvature.Add(j, vector[j], accumulated);
        }
        return accumulated;
    }

    /// <summary>The step length at which a block, moving against itself, passes zero.</summary>
    private double Crossing(Block block)
    {
        Span<double> own = block.Of(problem.Coefficients);
        double along = Kernels.Dot(own, block.Of(step));
        bool hasKink = problem.Penalty.Slope(0, problem.Lambda * block.Weight) > 0;
        return hasKink && along < 0 ? Kernels.SumOfSquares(own) / -along : double.PositiveInfinity;
    }

    private double FirstCrossing()
    {
        double first = double.PositiveInfinity;
        foreach (Block block in support)
            first = Math.Min(first, Crossing(block));
        return first;
    }

    private bool TryStep(double length, Span<double> moved)
    {
        Span<double> change = Scratch.Zeros(ref trial, problem.Count);
        double rise = 0;
        foreach (Block block in support)
        {
            double lambda = problem.Lambda * block.Weight, squares = 0;
            bool crosses = Crossing(block) <= length;
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                change[j] = crosses ? -problem.Coefficients[j] : length * step[j];
                squares += (problem.Coefficients[j] + change[j]) * (problem.Coefficients[j] + change[j]);
            }
            rise += problem.Penalty.Value(Math.Sqrt(squares), lambda)
                - problem.Penalty.Value(Kernels.Norm(block.Of(problem.Coefficients)), lambda);
        }
        double rounding = 0;
        Span<double> accumulated = Accumulate(trial);
        foreach (Block block in support)
        {
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                rise += change[j] * (problem.Curvature.Read(j, accumulated) / 2 - score[j]);
                rounding += 1e-15 * Math.Abs(score[j] * problem.Coefficients[j]);
            }
        }
        if (!(rise <= rounding))
            return false;
        TensorPrimitives.Add(moved, accumulated, moved);
        Kernels.AddScaled(problem.Coefficients.AsSpan(0, problem.Count), 1, change);
        return true;
    }
}
