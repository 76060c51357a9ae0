using System.Numerics;
using System.Runtime.InteropServices;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Tables;

/// <summary>What one pass over a column finds: whether a value is missing, and the extremes of its numbers.</summary>
internal readonly record struct ColumnScan(string Name, Column Column, bool HasGaps, double Least, double Most)
{
    public static ColumnScan[] Of(Table table, IReadOnlyList<string> names, Workers workers)
    {
        Column[] columns = [.. names.Select(name => table[name])];
        var scans = new ColumnScan[columns.Length];
        workers.ForRanges(columns.Length, 16, (double)columns.Length * table.Rows, (first, end) =>
        {
            for (int j = first; j < end; j++)
            {
                (bool gaps, double least, double most) = columns[j] switch
                {
                    FactorColumn factor => (factor.Codes.Contains(-1), double.NaN, double.NaN),
                    StoredColumn stored => stored.Scan(),
                    Column numeric => Extremes(((NumericColumn)numeric).Values.Span),
                };
                scans[j] = new(names[j], columns[j], gaps, least, most);
            }
        });
        return scans;
    }

    public string Label => LabelOf(Name);

    /// <summary>The name that users know. R keeps two codings of one column apart by a prefix.</summary>
    public static string LabelOf(string name) => name.Replace("random::", "").Replace("role::", "");

    /// <summary>Those of some ascending rows of the table in which the value is missing.</summary>
    public int[] Gaps(int[] rows)
    {
        if (Column is StoredColumn stored)
            return HasGaps ? stored.Gaps(rows) : [];
        List<int> gaps = [];
        ReadOnlySpan<double> values = Column is NumericColumn numeric ? numeric.Values.Span : default;
        int[]? codes = (Column as FactorColumn)?.Codes;
        foreach (int row in HasGaps ? rows : [])
        {
            if (codes is null ? double.IsNaN(values[row]) : codes[row] < 0)
                gaps.Add(row);
        }
        return [.. gaps];
    }

    public static (bool HasGaps, double Least, double Most) Extremes(ReadOnlySpan<double> values)
    {
        ReadOnlySpan<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        Vector<double> lows = new(double.PositiveInfinity);
        Vector<double> highs = -lows;
        Vector<long> present = Vector<long>.AllBitsSet;
        int pairs = vectors.Length / 2;
        for (int i = 0; i < pairs; i++)
        {
            Vector<double> left = vectors[2 * i];
            Vector<double> right = vectors[2 * i + 1];
            present &= Vector.Equals(left, left) & Vector.Equals(right, right);
            lows = Vector.MinNative(lows, Vector.MinNative(left, right));
            highs = Vector.MaxNative(highs, Vector.MaxNative(left, right));
        }

        // What the native minimum makes of NaN depends on the processor, so a column with gaps is read again.
        bool gaps = !Vector.EqualsAll(present, Vector<long>.AllBitsSet);
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        for (int lane = 0; lane < Vector<double>.Count && !gaps; lane++)
        {
            least = Math.Min(least, lows[lane]);
            most = Math.Max(most, highs[lane]);
        }
        foreach (double value in gaps ? values : values[(2 * pairs * Vector<double>.Count)..])
        {
            gaps |= double.IsNaN(value);
            least = value < least ? value : least;
            most = value > most ? value : most;
        }
        return (gaps, least, most);
    }
}
