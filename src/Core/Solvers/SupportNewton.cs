using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MixedLasso.Numerics;

namespace MixedLasso.Solvers;

/// <summary>
/// Newton steps on the non-zero blocks, where the objective is smooth. Conjugate gradients need only products
/// with H, and usually few. When they have cost as much as a Cholesky factor would, that takes over.
/// </summary>
internal sealed class SupportNewton(PenalizedQuadratic problem, Workers workers)
{
    private const int MostIterations = 500;
    private const int LargestFactor = 2000;
    private const int MostCrossings = 30;

    private readonly List<Block> support = [];
    private readonly List<int> coordinates = [];
    private Cholesky factor = new(0);
    private double[] score = [];
    private double[] residual = [];
    private double[] direction = [];
    private double[] product = [];
    private double[] step = [];
    private double[] trial = [];
    private double[] inverseDiagonal = [];
    private double[] state = [];

    /// <summary>
    /// Moves the coefficients, and the state <paramref name="moved"/> with them, unless the objective would rise.
    /// </summary>
    public void Step(Span<double> moved, double tolerance)
    {
        bool direct = false;
        for (int crossings = 0; crossings < MostCrossings; crossings++)
        {
            Linearize(moved);
            direct = direct || (!SolveIteratively(tolerance) && coordinates.Count <= LargestFactor);
            if (direct)
                SolveDirectly();

            // The full step may cross many zeros at once. Stopping at the first crossing is always downhill.
            double first = FirstCrossing();
            double length = Math.Min(first, 0.5);
            bool full = TryStep(1, moved);
            for (int attempt = 0; !full && attempt < 4 && !TryStep(length, moved); attempt++)
                length /= 4;

            // Sweeping now would only bring the block that left straight back, so the smaller support is solved first.
            if (first > 1 || (!full && length < first))
                return;
        }
    }

    private void Linearize(ReadOnlySpan<double> moved)
    {
        Scratch.Zeros(ref score, problem.Count);
        Scratch.Zeros(ref residual, problem.Count);
        Scratch.Zeros(ref inverseDiagonal, problem.Count);
        support.Clear();
        coordinates.Clear();
        foreach (Block block in problem.Blocks)
        {
            double size = Kernels.Norm(block.Of(problem.Coefficients));
            double lambda = problem.Lambda * block.Weight;
            if (size == 0)
                continue;
            support.Add(block);
            double slope = problem.Penalty.Slope(size, lambda);
            double bend = block.Size > 1 ? slope / size : Math.Max(0, problem.Penalty.Curvature(size, lambda));
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                coordinates.Add(j);
                score[j] = problem.Score[j] - problem.Curvature.Read(j, moved);
                residual[j] = score[j] - slope * problem.Coefficients[j] / size;
                double diagonal = problem.Curvature.Entry(j, j);
                inverseDiagonal[j] = diagonal > 0 ? 1 / (diagonal + bend) : 0;
            }
        }
    }

    private bool SolveIteratively(double tolerance)
    {
        int count = problem.Count;
        int size = coordinates.Count;
        int most = size > LargestFactor ? MostIterations : Math.Min(MostIterations, size / 4);
        residual.AsSpan(0, count).CopyTo(Scratch.Zeros(ref trial, count));
        Span<double> solution = Scratch.Zeros(ref step, count);
        Span<double> search = Scratch.Zeros(ref direction, count);
        Span<double> rest = trial.AsSpan(0, count);
        Span<double> preconditioner = inverseDiagonal.AsSpan(0, count);
        double previous = double.PositiveInfinity;
        for (int iteration = 0; iteration < most; iteration++)
        {
            workers.Poll();
            double progress = Kernels.CentredSquares(rest, 0, preconditioner);
            if (!(progress > tolerance * tolerance / 4))
                return true;
            for (int j = 0; j < count; j++)
                search[j] = preconditioner[j] * rest[j] + progress / previous * search[j];
            previous = progress;

            Span<double> image = Multiply(direction);
            double bend = Kernels.Dot(search, image);
            double flat = 1e-12 * progress;
            Kernels.AddScaled(solution, progress / Math.Max(bend, flat), search);

            // Along a flat direction the objective falls until a coefficient reaches zero.
            if (bend <= flat)
                return false;
            Kernels.AddScaled(rest, -progress / bend, image);
        }
        return false;
    }

    private void SolveDirectly()
    {
        // With this much ridge a flat direction gets a very long step, which the first crossing cuts short.
        const double Ridge = 1e-11;
        int size = coordinates.Count;
        int first = 0;
        if (factor.Lower.Rows < size)
            factor = new Cholesky(size + size / 2);
        factor.Fill(problem.Curvature, CollectionsMarshal.AsSpan(coordinates), workers);
        Span<double> solution = Scratch.Zeros(ref product, size);
        foreach (Block block in support)
        {
            Span<double> coefficients = block.Of(problem.Coefficients);
            (double across, double along) = PenaltyBend(block);
            for (int i = 0; i < block.Size; i++)
            {
                Span<double> row = factor.Lower.Row(first + i)[first..];
                row[i] = row[i] * (1 + Ridge) + across;
                Kernels.AddScaled(row[..(i + 1)], along * coefficients[i], coefficients[..(i + 1)]);
                solution[first + i] = residual[block.Start + i];
            }
            first += block.Size;
        }
        factor.Factor(size, tolerance: Ridge / 100, workers);
        factor.Solve(solution);
        Scratch.Zeros(ref step, problem.Count);
        for (int i = 0; i < size; i++)
            step[coordinates[i]] = solution[i];
    }

    /// <summary>The penalty's Hessian in a block with coefficients b is across * I + along * bb'.</summary>
    private (double Across, double Along) PenaltyBend(Block block)
    {
        double size = Kernels.Norm(block.Of(problem.Coefficients));
        double lambda = problem.Lambda * block.Weight;
        double across = block.Size > 1 ? problem.Penalty.Slope(size, lambda) / size : 0;
        return (across, (problem.Penalty.Curvature(size, lambda) - across) / (size * size));
    }

    /// <summary>The Hessian of the loss and the penalty, times a vector.</summary>
    private Span<double> Multiply(double[] vector)
    {
        Span<double> image = Scratch.Zeros(ref product, problem.Count);
        Span<double> accumulated = Accumulate(vector);
        foreach (Block block in support)
        {
            (double across, double along) = PenaltyBend(block);
            along *= Kernels.Dot(block.Of(problem.Coefficients), block.Of(vector));
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                image[j] =
                    problem.Curvature.Read(j, accumulated) + across * vector[j] + along * problem.Coefficients[j];
            }
        }
        return image;
    }

    private Span<double> Accumulate(double[] vector)
    {
        Span<double> accumulated = Scratch.Zeros(ref state, problem.Curvature.StateLength);
        foreach (Block block in support)
            problem.Curvature.Add(block, block.Of(vector), accumulated);
        return accumulated;
    }

    /// <summary>The step length at which a block, moving against itself, passes zero.</summary>
    private double Crossing(Block block)
    {
        Span<double> coefficients = block.Of(problem.Coefficients);
        double along = Kernels.Dot(coefficients, block.Of(step));
        bool hasKink = problem.Penalty.Slope(0, problem.Lambda * block.Weight) > 0;
        return hasKink && along < 0 ? Kernels.SumOfSquares(coefficients) / -along : double.PositiveInfinity;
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
            double lambda = problem.Lambda * block.Weight;
            double squares = 0;
            bool crosses = Crossing(block) <= length;
            for (int j = block.Start; j < block.Start + block.Size; j++)
            {
                change[j] = crosses ? -problem.Coefficients[j] : length * step[j];
                squares += (problem.Coefficients[j] + change[j]) * (problem.Coefficients[j] + change[j]);
            }
            rise +=
                problem.Penalty.Value(Math.Sqrt(squares), lambda)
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
