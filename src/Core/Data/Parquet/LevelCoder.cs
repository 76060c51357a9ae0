using System.Globalization;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Parquet;

/// <summary>Numbers the labels of a column as they are met, and then puts them in order.</summary>
internal sealed class LevelCoder(Func<string, bool> isMissing)
{
    private readonly Dictionary<string, double> codes = [];
    private readonly List<(string Label, bool IsInOrder)> levels = [];

    /// <summary>NaN for a missing label. <paramref name="isInOrder"/> says that it is a listed level.</summary>
    public double Code(string? label, bool isInOrder)
    {
        if (label is null)
            return double.NaN;
        if (!codes.TryGetValue(label, out double code))
        {
            code = isMissing(label) ? double.NaN : levels.Count;
            codes.Add(label, code);
            if (!double.IsNaN(code))
                levels.Add((label, isInOrder));
        }
        return code;
    }

    /// <summary>Only listed levels are kept if no row has them.</summary>
    public FactorColumn ToFactor(double[] rows, bool byValue)
    {
        var isUsed = new bool[levels.Count];
        foreach (double code in rows.Where(code => !double.IsNaN(code)))
            isUsed[(int)code] = true;
        IEnumerable<int> all = Enumerable.Range(0, levels.Count);
        int[] order =
        [
            .. all.Where(code => levels[code].IsInOrder),
            .. all.Where(code => !levels[code].IsInOrder && isUsed[code])
                .OrderBy(code => byValue ? double.Parse(levels[code].Label, CultureInfo.InvariantCulture) : 0)
                .ThenBy(code => levels[code].Label, StringComparer.Ordinal),
        ];
        var positions = new int[levels.Count];
        foreach ((int position, int code) in order.Index())
            positions[code] = position;
        return new FactorColumn(
            Array.ConvertAll(rows, code => double.IsNaN(code) ? -1 : positions[(int)code]),
            Array.ConvertAll(order, code => levels[code].Label)
        );
    }
}
