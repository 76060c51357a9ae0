namespace MixedLasso.Penalties;

/// <summary>The penalties by name. Adding one here makes it available to every model.</summary>
internal static class PenaltyCatalog
{
    /// <summary>The lasso with each term's lambda divided by its size in a first fit.</summary>
    public const string Adaptive = "adaptive";

    public static IPenalty Lasso { get; } = new ElasticNet(1);

    public static (string Name, IPenalty Penalty) Read(OptionReader options, string usual)
    {
        double? l1Ratio = options.Number("l1_ratio", value => value is >= 0 and <= 1, "from 0 to 1");
        var penalties = new OrderedDictionary<string, IPenalty>
        {
            ["lasso"] = Lasso,
            ["ridge"] = new ElasticNet(0),
            ["elastic_net"] = new ElasticNet(l1Ratio ?? 0.5),
            [Adaptive] = Lasso,
            ["scad"] = FoldedConcave.Scad,
            ["mcp"] = FoldedConcave.Mcp,
            ["bridge"] = new Bridge(),
        };
        string name = options.Choice("penalty", [.. penalties.Keys]) ?? (l1Ratio is null ? usual : "elastic_net");
        return l1Ratio is null || name == "elastic_net"
            ? (name, penalties[name])
            : throw new InputException($"'l1_ratio' applies only to the penalty 'elastic_net', not to '{name}'.");
    }
}
