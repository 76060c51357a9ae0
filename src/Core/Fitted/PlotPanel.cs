using System.Numerics.Tensors;
using MixedLasso.Data.Tables;

namespace MixedLasso.Fitted;

/// <summary>Points that a fit's plot shows: a scatter, or values with labels.</summary>
internal sealed record PlotPanel(string Name, string XLabel, double[] X)
{
    private const int MostPoints = 1000;

    public string[]? Labels { get; init; }

    public string? YLabel { get; private init; }

    public double[]? Y { get; private init; }

    /// <summary>Whether the points lie on one curve.</summary>
    public bool IsJoined { get; private init; }

    /// <summary>Many points are thinned, apart from the extremes.</summary>
    public static PlotPanel Scatter(
        string name,
        (string Label, double[] Values) x,
        (string Label, double[] Values) y,
        bool mayJoin = true
    )
    {
        int[] kept =
        [
            .. Enumerable.Sequence(0, x.Values.Length - 1, 1 + x.Values.Length / MostPoints),
            TensorPrimitives.IndexOfMin<double>(y.Values),
            TensorPrimitives.IndexOfMax<double>(y.Values),
            TensorPrimitives.IndexOfMax<double>(x.Values),
        ];
        double[] across = RowSelection.Gather<double>(x.Values, kept);
        double[] up = RowSelection.Gather<double>(y.Values, kept);
        Array.Sort(across, up);
        bool IsOnCurve(int i) => across[i] > across[i - 1] || up[i] == up[i - 1];
        return new PlotPanel(name, x.Label, across)
        {
            YLabel = y.Label,
            Y = up,
            IsJoined = mayJoin && Enumerable.Range(1, up.Length - 1).All(IsOnCurve),
        };
    }
}
