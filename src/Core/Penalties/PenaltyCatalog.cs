using MixedLasso.Data;

namespace MixedLasso.Penalties;

/// <summary>The penalties by name. Adding one here makes it available to every model.</summary>
internal static class PenaltyCatalog
{
    public static (string Name, IPenalty Penalty) Read(OptionReader options)
    {
        double? l1Ratio = options.Number("l1_ratio", value => value is >= 0 and <= 1, "from 0 to 1");
        string name = options.Choice("penalty", "lasso", "ridge", "elastic_net") ?? (l1Ratio is null ? "lasso" : "elastic_net");
        if (l1Ratio is not null && name != "elastic_net")
            throw new InputException($"'l1_ratio' applies only to the penalty 'elastic_net', not to '{name}'.");
        return (name, name switch
        {
            "lasso" => new ElasticNet(1),
            "ridge" => new ElasticNet(0),
            _ => new ElasticNet(l1Ratio ?? 0.5),
        });
    }
}
