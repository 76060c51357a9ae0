using MathNet.Numerics.LinearAlgebra;

namespace MixedLasso.Numerics;

/// <summary>A descent step for a smooth function of a few parameters, which also leaves saddle points.</summary>
internal sealed class NewtonDirection(int size)
{
    // Curvatures are measured on a matrix scaled to a unit diagonal.
    private const double Flat = 1e-7;
    private const double Saddle = -1e-6;

    private readonly Cholesky factor = new(size);
    private readonly double[] scale = new double[size];

    public double[] Gradient { get; } = new double[size];

    public Matrix Hessian { get; } = new(size, size);

    public double[] Step { get; } = new double[size];

    /// <summary>Sets <see cref="Step"/> and returns twice the fall that the quadratic model predicts for it.</summary>
    public double Compute()
    {
        Hessian.Cells.CopyTo(factor.Lower.Cells);
        factor.Factor(size, Flat);
        if (factor.Rank < size)
            return FromEigenvalues();
        for (int i = 0; i < size; i++)
            Step[i] = -Gradient[i];
        factor.Solve(Step);
        return -Kernels.Dot(Gradient, Step);
    }

    private double FromEigenvalues()
    {
        Array.Clear(Step);
        if (!double.IsFinite(Kernels.SumOfSquares(Hessian.Cells)))
            return double.NaN;
        for (int i = 0; i < size; i++)
        {
            double magnitude = Math.Max(Math.Abs(Hessian[i, i]), 1e-6 * Kernels.Norm(Hessian.Row(i)));
            scale[i] = magnitude > 0 ? 1 / Math.Sqrt(magnitude) : 1;
        }
        var eigen = Matrix<double>
            .Build.Dense(size, size, (i, j) => Hessian[Math.Max(i, j), Math.Min(i, j)] * (scale[i] * scale[j]))
            .Evd(Symmetricity.Symmetric);

        double fall = 0;
        for (int k = 0; k < size; k++)
        {
            double curvature = eigen.EigenValues[k].Real;
            double slope = 0;
            for (int i = 0; i < size; i++)
                slope += eigen.EigenVectors[i, k] * scale[i] * Gradient[i];
            double length = Math.Abs(slope) / Math.Max(Math.Abs(curvature), Flat);

            // At a saddle the slope is zero, so the step needs a length of its own.
            if (curvature < Saddle)
                length = Math.Max(length, 1);
            fall += length * Math.Abs(slope) + (curvature < Saddle ? -curvature * length * length : 0);
            for (int i = 0; i < size; i++)
                Step[i] -= Math.CopySign(length, slope) * eigen.EigenVectors[i, k] * scale[i];
        }
        return fall;
    }
}
