using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace MixedLasso.Reports;

/// <summary>
/// What a call hands back: small values as a JSON report, and bulk numbers as named arrays. See docs/c-interface.md.
/// </summary>
internal sealed class Result
{
    public JsonObject Report { get; } = [];

    public OrderedDictionary<string, double[]> Arrays { get; } = [];

    public static JsonArray List(IEnumerable<string> items) => [.. items.Select(item => (JsonNode)item)];

    public static JsonObject Counts(IEnumerable<KeyValuePair<string, int>> counts) =>
        new(counts.Select(count => KeyValuePair.Create(count.Key, (JsonNode?)count.Value)));

    /// <summary>The arrays 'lower' and 'upper'.</summary>
    public static Result OfIntervals((double Lower, double Upper)[] intervals) =>
        new()
        {
            Arrays =
            {
                ["lower"] = Array.ConvertAll(intervals, interval => interval.Lower),
                ["upper"] = Array.ConvertAll(intervals, interval => interval.Upper),
            },
        };

    /// <summary>Positions travel as doubles, like every array.</summary>
    public static double[] Positions(IEnumerable<int> positions) => [.. positions.Select(position => (double)position)];

    /// <summary>JSON has no NaN, so a number that is not finite becomes null.</summary>
    public static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;

    /// <summary>The report as UTF-8, with the names of the arrays.</summary>
    public byte[] ToJson()
    {
        Report["arrays"] = List(Arrays.Keys);
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer))
            Report.WriteTo(writer);
        Report.Remove("arrays");
        return buffer.WrittenSpan.ToArray();
    }
}
