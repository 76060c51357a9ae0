using System.Text.Json.Nodes;
using MixedLasso.Options;
using MixedLasso.Reports;
using MixedLasso.Responses;

namespace MixedLasso.Hosting;

/// <summary>The option table and the families as JSON, from which the packages' help is written and checked.</summary>
internal static class HostOptions
{
    public static Result Describe() =>
        new()
        {
            Report =
            {
                ["options"] = new JsonArray([.. OptionTable.All.Select(ToJson)]),
                ["families"] = new JsonArray([.. ResponseCatalog.All.Select(ToJson)]),
            },
        };

    private static JsonObject ToJson(OptionRow row) =>
        new()
        {
            ["name"] = row.Name,
            ["models"] = Result.List(row.Models),
            ["choices"] = Result.List(row.Choices),
            ["default"] = row.Default,
            ["r"] = row.Interfaces.HasFlag(Interfaces.R),
            ["python"] = row.Interfaces.HasFlag(Interfaces.Python),
        };

    private static JsonObject ToJson(ResponseKind kind) =>
        new()
        {
            ["name"] = kind.Name,
            ["help"] = kind.Help,
            ["links"] = Result.List(kind.Links),
        };
}
