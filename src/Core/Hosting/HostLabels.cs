using MixedLasso.Data.Designs;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Unicode;
using MixedLasso.Reports;

namespace MixedLasso.Hosting;

/// <summary>Core's rules for labels, for R, which needs them before it codes its factors.</summary>
internal static class HostLabels
{
    /// <summary>
    /// For the factor in each column, an array of a position for each level: among 'host_known' if that is given, and
    /// otherwise among its own levels. Undeclared text is checked.
    /// </summary>
    public static Result Of(Table table, OptionReader options)
    {
        HostColumns host = HostColumns.Read(options);
        string[]? known = options.Texts("host_known");
        bool fromNumbers = options.Flag("host_numbers") ?? false;
        options.RejectUnknown();
        var result = new Result();
        List<string?> warnings = [];
        foreach ((int j, string name) in table.Names.Index())
        {
            var factor = table[name] as FactorColumn ?? throw new InputException($"Column '{name}' has no labels.");
            warnings.Add(host.Text.Contains(name) ? UndeclaredText.Check(name, factor) : null);
            int[] positions = known is null
                ? UnicodeForms.Representatives(factor.Levels)
                : LevelMatching.Positions(factor with { FromNumbers = fromNumbers }, known, knownAreNumbers: false);
            result.Arrays[$"positions.{j}"] = Array.ConvertAll(positions, position => (double)position);
        }
        result.Report["warnings"] = Result.List(warnings.OfType<string>());
        return result;
    }
}
