using MixedLasso.Covariance.Structures;
using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Optimiser;

/// <summary>
/// A deviance with derivatives from differences of its values, for where exact ones would cost as much.
/// </summary>
/// <param name="deviance">At the present parameters.</param>
/// <param name="parameters">The further ones change least often, as they may be costliest to change.</param>
/// <param name="size">How many of them to vary, from the first.</param>
/// <param name="rows">The scale of the deviance.</param>
/// <param name="workers">For cancellation.</param>
internal sealed class ValueDifferences(
    Func<double> deviance,
    VarianceParameters parameters,
    int size,
    int rows,
    Workers workers
) : IVarianceProblem
{
    public const double Difference = 3e-4;

    private const double ShortStep = 1e-2;
    private const double LongestMove = 1.5;

    private readonly NewtonDirection direction = new(size);
    private readonly double[] move = new double[size];
    private LocalCoordinates? coordinates;

    public int Rows => rows;

    public double KeepsCurvatureBelow => 1.0 / 8;

    /// <summary>Of the last expansion.</summary>
    public LocalCoordinates Coordinates => coordinates ?? throw new InvalidOperationException("Not expanded yet.");

    /// <summary>In those coordinates.</summary>
    public Matrix Hessian => direction.Hessian;

    public Expansion Expand(bool mayKeepCurvature)
    {
        // After a short step the mixed derivatives, which are most of the cost, have hardly changed.
        bool withMixed = !mayKeepCurvature || Kernels.Norm(direction.Step) > ShortStep;
        coordinates = new LocalCoordinates(parameters);
        Array.Clear(move);
        double value = deviance();
        double rounding =
            1e-13 * (rows + Math.Abs(value)) + 1e-15 * rows * Kernels.SumOfSquares(parameters.Factor.Cells);
        double[] up = new double[size];
        double[] down = new double[size];
        for (int i = 0; i < size; i++)
        {
            foreach (int sign in (ReadOnlySpan<int>)[1, -1])
            {
                double[] alone = sign > 0 ? up : down;
                move[i] = sign * Difference;
                alone[i] = DevianceAtMove() - value;
                // Both diagonal corners give the mixed derivative to second order, which a flat valley needs.
                for (int j = 0; j < i && withMixed; j++)
                {
                    move[j] = move[i];
                    double half = (DevianceAtMove() - value - alone[i] - alone[j]) / (2 * Difference * Difference);
                    Hessian[i, j] = half + (sign > 0 ? 0 : Hessian[i, j]);
                    Hessian[j, i] = Hessian[i, j];
                    move[j] = 0;
                }
                move[i] = 0;
            }
            direction.Gradient[i] = (up[i] - down[i]) / (2 * Difference);
            // Differences below the rounding error are noise, which must not look like a saddle.
            Hessian[i, i] = (up[i] + down[i] + rounding / 100) / (Difference * Difference);
        }
        coordinates.MoveTo(move);
        double violation = Math.Sqrt(Math.Abs(direction.Compute()) / rows);
        double largest = direction.Step.DefaultIfEmpty().Max(Math.Abs);
        return new Expansion(value, rounding, violation, Math.Min(1, LongestMove / largest));
    }

    public double MoveBy(double share)
    {
        for (int i = 0; i < size; i++)
            move[i] = share == 0 ? 0 : share * direction.Step[i];
        return DevianceAtMove();
    }

    private double DevianceAtMove()
    {
        workers.Poll();
        Coordinates.MoveTo(move);
        return deviance();
    }
}
