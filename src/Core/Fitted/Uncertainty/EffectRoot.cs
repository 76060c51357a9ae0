using System.Text.Json.Serialization;
using MixedLasso.Numerics;

namespace MixedLasso.Fitted.Uncertainty;

/// <summary>F, such that a group's effects are Fu for standard normal u. Part of the saved model.</summary>
/// <param name="Rank">The length of u, which is at least 1.</param>
/// <param name="Cells">By rows, with a row for each effect.</param>
internal sealed record EffectRoot(int Rank, PackedNumbers Cells)
{
    [JsonIgnore]
    public int Effects => Cells.Values.Length / Rank;

    public static EffectRoot Of(Matrix covariance)
    {
        var factor = new Matrix(covariance.Rows, covariance.Rows);
        int rank = Math.Max(1, PivotedCholesky.Factor(covariance, factor, new int[covariance.Rows]));
        return new(rank, new([.. factor.Resized(covariance.Rows, rank).Cells]));
    }

    public ReadOnlySpan<double> Row(int effect) => Cells.Values.AsSpan(effect * Rank, Rank);

    /// <summary>The columns of ZF, given those of Z.</summary>
    public double[][] Loadings(ReadOnlyMemory<double>[] columns)
    {
        var loadings = new double[Rank][];
        for (int u = 0; u < Rank; u++)
        {
            loadings[u] = new double[columns[0].Length];
            for (int effect = 0; effect < columns.Length; effect++)
            {
                if (Row(effect)[u] != 0)
                    Kernels.AddScaled(loadings[u], Row(effect)[u], columns[effect].Span);
            }
        }
        return loadings;
    }
}
