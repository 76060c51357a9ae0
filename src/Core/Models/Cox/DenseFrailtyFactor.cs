using MixedLasso.Covariance.Blocked;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Cox;

/// <summary>For fewer frailties than pools: their information is formed whole.</summary>
internal sealed class DenseFrailtyFactor : IFrailtyFactor
{
    private readonly Cholesky factor;

    public DenseFrailtyFactor(FactorPattern pattern, Matrix loadings, double[] expected, Matrix means, Workers workers)
    {
        int size = pattern.Size;
        factor = new Cholesky(size);
        Matrix information = factor.Lower;
        CrossProduct.AddLower(means.Transposed().ToRows(), 0, size, means.Rows, information, workers);
        Kernels.CentreAndScale(information.Cells, 0, -1, information.Cells);
        for (int effect = 0; effect < size; effect++)
            information[effect, effect]++;
        for (int row = 0; row < pattern.Rows; row++)
        {
            ReadOnlySpan<int> effects = pattern.Entries(row);
            Span<double> loading = loadings.Row(row);
            for (int e = 0; e < effects.Length; e++)
                Kernels.ScatterScaled(information.Row(effects[e]), effects, expected[row] * loading[e], loading);
        }
        factor.Factor(size, tolerance: 0, workers);
        Matrix inverse = factor.Inverse(workers);
        SolvedMeans = means * inverse;
        Projected = new Matrix(pattern.Rows, pattern.Width);
        for (int row = 0; row < pattern.Rows; row++)
        {
            ReadOnlySpan<int> effects = pattern.Entries(row);
            for (int e = 0; e < effects.Length; e++)
                Projected[row, e] = Kernels.GatheredDot(loadings.Row(row), inverse.Row(effects[e]), effects);
        }
    }

    public double LogDeterminant => factor.LogDeterminant;

    public Matrix SolvedMeans { get; }

    public Matrix Projected { get; }

    public void Solve(Span<double> values) => factor.Solve(values);
}
