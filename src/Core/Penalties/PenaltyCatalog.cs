namespace MixedLasso.Penalties;

/// <summary>The penalties by name. Adding one here makes it available to every model.</summary>
internal static class PenaltyCatalog
{
    /// <summary>The lasso with each term's lambda divided by its size in a first fit.</summary>
    public const string Adaptive = "adaptive";

    public static readonly IPenalty Lasso = new ElasticNet(1);

    private static readonly OrderedDictionary<string, Func<double, IPenalty>> ByName = new()
    {
        ["lasso"] = _ => Lasso,
        ["ridge"] = _ => new ElasticNet(0),
        ["elastic_net"] = l1Ratio => new ElasticNet(l1Ratio),
        [Adaptive] = _ => Lasso,
        ["scad"] = _ => FoldedConcave.Scad,
        ["mcp"] = _ => FoldedConcave.Mcp,
        ["bridge"] = _ => new Bridge(),
    };

    public static string[] Names => [.. ByName.Keys];

    public static IPenalty Create(string name, double l1Ratio) => ByName[name](l1Ratio);
}
