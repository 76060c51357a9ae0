using MixedLasso.Numerics;

namespace MixedLasso.Data.Transforms;

/// <summary>
/// ns(): the cubic splines with no curvature at the boundaries, which go on as straight lines. The parameters are the
/// knots. Many bases span them. R's is the null space that a Householder QR of the two constraints gives.
/// </summary>
internal sealed record NaturalSpline(KnotRule Knots, bool HasIntercept) : ITransform
{
    private const int Cubic = 3;
    private const int Constraints = 2;

    public int Width => Knots.Count + 1 + (HasIntercept ? 1 : 0);

    public bool Learns => Knots.Learns;

    public double[] Learn(double[] values, string label) => Knots.Place(values, label);

    public bool Accepts(double[] parameters) => Knots.Accepts(parameters);

    public double[][] Columns(double[] values, double[] parameters)
    {
        var spline = new BSpline(parameters, Cubic);
        Range used = ^(Width + Constraints)..;
        double[] lower = BoundaryCurvatures(parameters, spline.Size)[used];
        double[] upper = BoundaryCurvatures([.. parameters.Reverse()], spline.Size).Reverse().ToArray()[used];
        double[] first = Householder(lower, 0);
        Reflect(upper, first);
        double[] second = Householder(upper, 1);

        double[][] columns = spline.Evaluate(values)[used];
        var basis = new double[columns.Length];
        for (int row = 0; row < values.Length; row++)
        {
            for (int j = 0; j < basis.Length; j++)
                basis[j] = columns[j][row];
            Reflect(basis, first);
            Reflect(basis, second);
            for (int j = 0; j < basis.Length; j++)
                columns[j][row] = basis[j];
        }
        return columns[Constraints..];
    }

    /// <summary>The B-splines' second derivatives at the first knot, up to a positive factor. They sum to 0.</summary>
    private static double[] BoundaryCurvatures(double[] knots, int size)
    {
        double ratio = (knots[1] - knots[0]) / (knots[Math.Min(2, knots.Length - 1)] - knots[0]);
        return [1, -1 - ratio, ratio, .. new double[size - 3]];
    }

    /// <summary>The unit normal of the reflection that clears a column below its pivot.</summary>
    private static double[] Householder(double[] column, int pivot)
    {
        static double Norm(double[] vector) => Math.Sqrt(vector.Sum(value => value * value));
        double[] normal = [.. new double[pivot], .. column[pivot..]];
        normal[pivot] += normal[pivot] < 0 ? -Norm(normal) : Norm(normal);
        double length = Norm(normal);
        return Array.ConvertAll(normal, value => value / length);
    }

    private static void Reflect(double[] vector, double[] normal) =>
        Kernels.AddScaled(vector, -2 * Kernels.Dot(vector, normal), normal);
}
