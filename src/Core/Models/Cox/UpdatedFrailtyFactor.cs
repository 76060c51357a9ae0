using MixedLasso.Covariance.Blocked;
using MixedLasso.Numerics;

namespace MixedLasso.Models.Cox;

/// <summary>
/// For more frailties than pools: the sparse factor of G = I + A'DA, updated by Woodbury's identity. With V = B G^-1
/// and M = I - VB', the inverse of H is G^-1 + V'M^-1 V.
/// </summary>
internal sealed class UpdatedFrailtyFactor : IFrailtyFactor
{
    private readonly BlockedFactor sparse;
    private readonly Matrix sparselySolved;

    public UpdatedFrailtyFactor(
        FactorPattern pattern,
        Matrix loadings,
        BlockedFactor sparse,
        Matrix means,
        Workers workers
    )
    {
        this.sparse = sparse;
        sparselySolved = means.Clone();
        var capacitance = new Cholesky(means.Rows);
        for (int g = 0; g < means.Rows; g++)
        {
            sparse.Solve(sparselySolved.Row(g));
            for (int h = 0; h <= g; h++)
                capacitance.Lower[g, h] = (g == h ? 1 : 0) - Kernels.Dot(sparselySolved.Row(g), means.Row(h));
        }
        capacitance.Factor(means.Rows, tolerance: 0, workers);
        LogDeterminant = sparse.LogDeterminant + capacitance.LogDeterminant;
        SolvedMeans = capacitance.Inverse(workers) * sparselySolved;
        Projected = sparse.Projected;
        Matrix left = SolvedMeans.Transposed();
        Matrix right = sparselySolved.Transposed();
        double[] diagonal = [.. Enumerable.Range(0, pattern.Size).Select(j => Kernels.Dot(left.Row(j), right.Row(j)))];
        for (int row = 0; row < pattern.Rows; row++)
        {
            ReadOnlySpan<int> effects = pattern.Entries(row);
            for (int e = 0; e < effects.Length; e++)
            {
                Projected[row, e] += diagonal[effects[e]] * loadings[row, e];
                for (int f = 0; f < e; f++)
                {
                    double cell = Kernels.Dot(left.Row(effects[e]), right.Row(effects[f]));
                    Projected[row, e] += cell * loadings[row, f];
                    Projected[row, f] += cell * loadings[row, e];
                }
            }
        }
    }

    public double LogDeterminant { get; }

    public Matrix SolvedMeans { get; }

    public Matrix Projected { get; }

    public void Solve(Span<double> values)
    {
        double[] along = sparselySolved.Times(values);
        sparse.Solve(values);
        for (int g = 0; g < along.Length; g++)
            Kernels.AddScaled(values, along[g], SolvedMeans.Row(g));
    }
}
