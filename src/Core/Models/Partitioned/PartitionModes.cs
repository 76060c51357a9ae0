using System.Globalization;
using MixedLasso.Data.Designs;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Models.Partitioned;

/// <summary>Some groups, and for each random effect the mode of each group's spherical effect.</summary>
internal sealed record PartitionModes(Grouping Groups, double[][] Modes)
{
    /// <summary>The groups of all partitions, in the sorted order of their labels.</summary>
    public static PartitionModes Merge(PartitionModes[] parts)
    {
        var table = new Table(parts.Sum(part => part.Groups.Count));
        VariableCoding[] variables = parts[0].Groups.Variables;
        Expression[] columns = [.. variables.Select((_, v) => new ColumnReference($"{v}"))];
        for (int v = 0; v < variables.Length; v++)
        {
            string[] labels = [.. parts.SelectMany(part => part.LabelsOf(v))];
            table.Add(
                columns[v].Label,
                parts.All(part => part.Groups.Variables[v].NumericLevels)
                    ? new NumericColumn(Array.ConvertAll(labels, x => double.Parse(x, CultureInfo.InvariantCulture)))
                    : FactorColumn.FromText(labels)
            );
        }
        Clusters all = Grouping.Of(columns, RowSelection.All(table));
        double[][] modes = Array.ConvertAll(parts[0].Modes, _ => new double[all.Count]);
        for (int a = 0; a < modes.Length; a++)
        {
            foreach ((int group, double mode) in all.Codes.Zip(parts.SelectMany(part => part.Modes[a])))
                modes[a][group] = mode;
        }
        VariableCoding[] named =
        [
            .. all.Groups.Variables.Zip(variables, (merged, first) => merged with { Expression = first.Expression }),
        ];
        return new(all.Groups with { Variables = named }, modes);
    }

    private IEnumerable<string> LabelsOf(int variable)
    {
        string[] levels = Groups.Variables[variable].Levels!;
        return Groups.Combinations?.Select(combination => levels[combination[variable]]) ?? levels;
    }
}
