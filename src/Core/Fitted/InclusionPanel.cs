using MixedLasso.Data.Tables;

namespace MixedLasso.Fitted;

/// <summary>The plot of the most probable terms.</summary>
internal static class InclusionPanel
{
    private const int MostTerms = 25;

    public static PlotPanel Of(string[] names, double[] inclusion)
    {
        int[] leading = [.. Enumerable.Range(0, names.Length).OrderByDescending(k => inclusion[k]).Take(MostTerms)];
        return new PlotPanel("inclusion", "Inclusion probability", RowSelection.Gather<double>(inclusion, leading))
        {
            Labels = RowSelection.Gather<string>(names, leading),
        };
    }
}
