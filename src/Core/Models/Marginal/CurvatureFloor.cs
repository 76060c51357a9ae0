using System.Numerics;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Marginal;

/// <summary>
/// Keeps the eigenvalues of a subject's H away from zero. The prior alone gives 1, so only a density that is not
/// log-concave gives less. As a second mode forms H falls to 0, where Laplace's approximation is infinite, and an
/// optimizer is drawn there.
/// </summary>
internal sealed class CurvatureFloor(int size)
{
    public const string Warning =
        "Some subject's posterior has two modes, so Laplace's approximation has no maximum. The fit is that of an "
        + "approximation whose curvature is kept from zero. Raise 'n_quad' to check it.";

    // An eigenvalue below the onset levels off along a parabola, and reaches the floor twice as far down.
    private const double Onset = 0.9;
    private const double Floor = 0.7;

    private readonly LaneCholesky shifted = new(size);
    private readonly SymmetricEigen eigen = new(size);
    private readonly List<(int Lane, double[] Values, Matrix Vectors)> raised = [];

    public bool IsInUse { get; set; } = true;

    /// <param name="lower">The lower triangle of H, by rows.</param>
    public void Raise(Vector<double>[] lower)
    {
        raised.Clear();
        if (!IsInUse)
            return;
        lower.CopyTo(shifted.Lower);
        for (int a = 0; a < size; a++)
            shifted.Lower[a * size + a] -= Lanes.Of(Onset);
        Vector<long> isHigh = shifted.Factor();
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            if (isHigh[lane] != 0)
                continue;
            Read(lower, lane).Cells.CopyTo(eigen.Input.Cells);
            Matrix.Identity(size).Cells.CopyTo(eigen.Carried.Cells);
            eigen.Decompose(size, size);
            Matrix vectors = eigen.Carried.Resized(size, size);
            var diagonal = new Matrix(size, size);
            for (int a = 0; a < size; a++)
                diagonal[a, a] = Raised(eigen.Values[a]);
            Write(vectors.Congruent(diagonal), lower, lane);
            raised.Add((lane, [.. eigen.Values], vectors));
        }
    }

    /// <summary>Turns a derivative in the last raised H into one in the H before, as Daleckii and Krein do.</summary>
    public void Chain(Vector<double>[] derivative)
    {
        foreach ((int lane, double[] values, Matrix vectors) in raised)
        {
            Matrix rotated = vectors.Transposed().Congruent(Read(derivative, lane));
            for (int cell = 0; cell < rotated.Cells.Length; cell++)
                rotated.Cells[cell] *= DividedDifference(values[cell / size], values[cell % size]);
            Write(vectors.Congruent(rotated), derivative, lane);
        }
    }

    private static double Slope(double value) => Math.Clamp(1 - (Onset - value) / (2 * (Onset - Floor)), 0, 1);

    private static double Raised(double value) =>
        value >= Onset ? value : Floor + (Onset - Floor) * Slope(value) * Slope(value);

    private static double DividedDifference(double left, double right) =>
        Math.Abs(left - right) < 1e-7 ? Slope(left) : (Raised(left) - Raised(right)) / (left - right);

    private Matrix Read(Vector<double>[] lower, int lane)
    {
        var matrix = new Matrix(size, size);
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
                matrix.SetSymmetric(a, b, lower[a * size + b][lane]);
        }
        return matrix;
    }

    private static void Write(Matrix matrix, Vector<double>[] cells, int lane)
    {
        for (int cell = 0; cell < cells.Length; cell++)
            cells[cell].At(lane) = matrix.Cells[cell];
    }
}
