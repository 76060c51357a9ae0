using System.Text.Json.Nodes;
using MixedLasso.Data.Tables;

namespace MixedLasso.Reports;

/// <summary>A table as a result, so that a host can use the CSV reader. See docs/c-interface.md.</summary>
internal static class TableContents
{
    public static Result Of(Table table)
    {
        var result = new Result();
        JsonArray columns = [];
        foreach ((int j, string name) in table.Names.Index())
        {
            var description = new JsonObject { ["name"] = name };
            if (table.ListsFaults && table.FaultOf(name) is { } fault)
            {
                description["fault"] = fault;
                result.Arrays[$"column.{j}"] = new double[table.Rows];
            }
            else if (table[name] is FactorColumn factor)
            {
                description["levels"] = Result.List(factor.Levels);
                if (table.NumericText.Contains(name))
                    description["numeric_text"] = true;
                result.Arrays[$"column.{j}"] = Array.ConvertAll(factor.Codes, code => code < 0 ? double.NaN : code);
            }
            else if (table[name] is NumericColumn numeric)
            {
                description["date"] = numeric.IsDate;
                if (numeric.PaddedExample is { } example)
                    description["padded"] = example;
                result.Arrays[$"column.{j}"] = numeric.Values.ToArray();
            }
            else if (table[name] is StoredColumn stored)
            {
                description["date"] = false;
                result.Arrays[$"column.{j}"] = stored.Expand();
            }
            columns.Add((JsonNode)description);
        }
        result.Report["rows"] = table.Rows;
        result.Report["columns"] = columns;
        return result;
    }
}
