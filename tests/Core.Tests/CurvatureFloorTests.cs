using System.Numerics;
using MixedLasso.Models.Marginal;
using MixedLasso.Numerics;

namespace MixedLasso.Tests;

public class CurvatureFloorTests
{
    private static readonly Matrix Direction = Matrix.Square([0.3, -0.7, -0.7, 1.1]);
    private static readonly Matrix Derivative = Matrix.Square([0.9, 0.4, 0.4, -0.2]);

    // The eigenvalues are the diagonal plus and minus the other entry.
    [Theory]
    [InlineData(2.0, 0.5, 2.0, 0.5)]
    [InlineData(1.0, 0.9, 1.3, 0.6)]
    [InlineData(0.2, 0.1, 0.7, 0.0)]
    public void OnlySmallEigenvaluesAreRaised(double diagonal, double other, double raisedDiagonal, double raisedOther)
    {
        double[] raised = Raise(new(2), Matrix.Square([diagonal, other, other, diagonal]));
        Check.Close([raisedDiagonal, raisedOther, raisedOther, raisedDiagonal], raised, 1e-12);
    }

    [Theory]
    [InlineData(0.7, 0.2, 1.5)]
    [InlineData(0.8, 0.0, 0.8)]
    [InlineData(0.3, 0.2, 0.75)]
    public void TheChainRuleMatchesDifferences(double first, double other, double second)
    {
        var floor = new CurvatureFloor(2);
        double At(double step)
        {
            Matrix moved = Matrix.Square([first, other, other, second]);
            Kernels.AddScaled(moved.Cells, step, Direction.Cells);
            return Kernels.Dot(Raise(floor, moved), Derivative.Cells);
        }
        double slope = (At(Scores.Step) - At(-Scores.Step)) / (2 * Scores.Step);
        At(0);
        Vector<double>[] chained = InLanes(Derivative);
        floor.Chain(chained);
        Check.Close(slope, Kernels.Dot(LastLane(chained), Direction.Cells), 1e-8);
    }

    private static double[] Raise(CurvatureFloor floor, Matrix matrix)
    {
        Vector<double>[] lanes = InLanes(matrix);
        floor.Raise(lanes);
        return LastLane(lanes);
    }

    private static Vector<double>[] InLanes(Matrix matrix) => Array.ConvertAll(matrix.Cells.ToArray(), Lanes.Of);

    private static double[] LastLane(Vector<double>[] lanes) =>
        Array.ConvertAll(lanes, cell => cell[Vector<double>.Count - 1]);
}
