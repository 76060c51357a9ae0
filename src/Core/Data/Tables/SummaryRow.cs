using System.Numerics.Tensors;
using System.Text.RegularExpressions;

namespace MixedLasso.Data.Tables;

/// <summary>A row at the foot of a table that holds the sums or means of the rows above.</summary>
/// <param name="Row">Its position, from 0.</param>
/// <param name="Label">The text that sets it apart, if any.</param>
/// <param name="Statistic">"sums" or "means".</param>
/// <param name="Columns">The columns in which it holds them.</param>
internal sealed partial record SummaryRow(int Row, string? Label, string Statistic, string[] Columns)
{
    // Totals may stand among other summaries, such as a count and a deviation, or above a footnote.
    private const int FootRows = 6;
    private const int LeastRows = 3;
    private const int MostColumns = 12;

    public static SummaryRow? Find(Table table, IEnumerable<string> names)
    {
        int foot = Math.Max(table.Rows - FootRows, LeastRows);
        if (foot >= table.Rows)
            return null;
        int[] footRows = [.. Enumerable.Range(foot, table.Rows - foot)];
        List<Numbers> numbers = [];
        List<FactorColumn> labels = [];
        int filled = 0;
        int blank = 0;
        foreach (string name in names)
        {
            Column column = table[name];
            if (column is FactorColumn text && labels.Count < MostColumns)
                labels.Add(text);
            var numeric = column as NumericColumn;
            var stored = column as StoredColumn;
            if (numeric is null && stored is null)
                continue;

            // A wide table may have totals under only a few columns.
            bool hasGap = numeric?.Values.Span[foot..].Contains(double.NaN) ?? stored!.Gaps(footRows).Length > 0;
            if ((hasGap ? blank++ : filled++) < MostColumns)
                numbers.Add(new Numbers(name, numeric?.Values ?? stored!.Expand(), foot));
        }
        for (int row = foot; row < table.Rows; row++)
        {
            for (int end = row; end >= foot; end--)
            {
                if (Examine(numbers, labels, row, end) is { } found)
                    return found;
            }
        }
        return null;
    }

    /// <param name="place">Where the row is, as the subject of a sentence: "Line 50".</param>
    public string Describe(string place) =>
        $"{place}{(Label is null ? "" : $" ('{Label}')")} holds the {Statistic} of the rows above it, "
        + $"in {InputException.List(Columns)}.";

    /// <summary>Whether <paramref name="row"/> sums up the rows before <paramref name="end"/>.</summary>
    private static SummaryRow? Examine(List<Numbers> numbers, List<FactorColumn> labels, int row, int end)
    {
        Numbers[] filled = [.. numbers.Where(column => double.IsFinite(column[row]))];
        Agreement[] agreements = [.. filled.Select(column => column.Compare(row, end)).OfType<Agreement>()];
        if (agreements.Length == 0 || 3 * agreements.Length < filled.Length)
            return null;

        // An observation may agree by chance, so the less its label sets a row apart, the more its numbers must show.
        string[] newLabels = [.. labels.Select(column => NewLabel(column, row, end)).OfType<string>()];
        string? word = Array.Find(newLabels, SummaryWord().IsMatch);
        bool apart =
            newLabels.Length > 0
            || labels.Exists(column => column.Codes[row] < 0 && !column.Codes.AsSpan(0, end).Contains(-1))
            || numbers.Exists(column => double.IsNaN(column[row]) && column.IsComplete(end));
        Agreement[] sums = Array.FindAll(agreements, agreement => agreement.IsSum);
        bool most = 2 * agreements.Length >= filled.Length;
        bool found =
            (word is not null && Chance(agreements) < 0.05)
            || (most && apart && Chance(agreements) < 1e-6)
            || (most && sums.Length > 1 && Chance(sums) < 1e-9);
        if (!found)
            return null;
        Agreement[] shown = 2 * sums.Length >= agreements.Length ? sums : [.. agreements.Except(sums)];
        return new SummaryRow(
            row,
            word ?? newLabels.FirstOrDefault(),
            shown[0].IsSum ? "sums" : "means",
            Array.ConvertAll(shown, agreement => agreement.Name)
        );
    }

    private static double Chance(Agreement[] agreements) =>
        agreements.Aggregate(1.0, (product, agreement) => product * agreement.Chance());

    // Where every row has a new label, one more sets nothing apart.
    private static string? NewLabel(FactorColumn column, int row, int end) =>
        column.Codes[row] is >= 0 and int code
        && !column.Codes.AsSpan(0, end).Contains(code)
        && (column.Levels.Length < end || SummaryWord().IsMatch(column.Levels[code]))
            ? column.Levels[code]
            : null;

    [GeneratedRegex(
        @"\b(tota+l\w*|sum+[aes]?|som+[ae]?|gesamt\w*|mean|average|avg|overall|mittelwert|moyenne|m[eé]dia)\b",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SummaryWord();

    /// <summary>A cell that is its column's sum or mean, and roughly how likely an observation is to be so.</summary>
    /// <remarks>That takes a pass over the column, and the zeros of a sparse one agree with most means.</remarks>
    private sealed record Agreement(string Name, bool IsSum, Func<double> Chance);

    private sealed class Numbers(string name, ReadOnlyMemory<double> values, int foot)
    {
        private readonly (double Sum, int Count) body = Total(values.Span[..foot]);
        private readonly double cellRounding = CellRounding(values.Span[..Math.Min(foot, 20)]);

        public double this[int row] => values.Span[row];

        public bool IsComplete(int end) => Above(end).Count == end;

        public Agreement? Compare(int row, int end)
        {
            (double sum, int count) = Above(end);
            if (count < LeastRows)
                return null;

            // The summary is rounded, and may have been computed before the cells were.
            double value = this[row];
            double rounding = Rounding(value) + 1e-9 * Math.Abs(value);
            double sumSlack = rounding + 2 * cellRounding * Math.Sqrt(count);
            double meanSlack = rounding + 2 * cellRounding / Math.Sqrt(count);

            // Subtotals among the rows double their sum.
            bool isSum =
                Math.Abs(value - sum) <= sumSlack || (count > 4 * LeastRows && Math.Abs(value - sum / 2) <= sumSlack);
            return isSum ? new(name, true, () => ChanceOf(value, sumSlack, end))
                : Math.Abs(value - sum / count) <= meanSlack ? new(name, false, () => ChanceOf(value, meanSlack, end))
                : null;
        }

        private static (double Sum, int Count) Total(ReadOnlySpan<double> cells)
        {
            double sum = TensorPrimitives.Sum(cells);
            int count = cells.Length;
            if (!double.IsNaN(sum))
                return (sum, count);
            sum = 0;
            count = 0;
            foreach (double cell in cells)
            {
                if (!double.IsNaN(cell))
                {
                    sum = sum + cell;
                    count = count + 1;
                }
            }
            return (sum, count);
        }

        /// <summary>Half a unit in the last decimal place.</summary>
        private static double Rounding(double value)
        {
            const int MostDecimals = 10;
            int decimals = 0;
            while (decimals < MostDecimals && Math.Round(value, decimals) != value)
                decimals++;
            return decimals == MostDecimals ? 0 : 0.5 * Math.Pow(10, -decimals);
        }

        // Whole numbers are taken to be exact.
        private static double CellRounding(ReadOnlySpan<double> cells) =>
            cells.ToArray().Where(cell => Math.Abs(cell % 1) > 0).Select(Rounding).DefaultIfEmpty().Min();

        private (double Sum, int Count) Above(int end)
        {
            (double sum, int count) = Total(values.Span[foot..end]);
            return (body.Sum + sum, body.Count + count);
        }

        private double ChanceOf(double value, double slack, int end)
        {
            double least = double.PositiveInfinity;
            double most = double.NegativeInfinity;
            int near = 0;
            foreach (double cell in values.Span[..end])
            {
                if (double.IsNaN(cell))
                    continue;
                least = Math.Min(least, cell);
                most = Math.Max(most, cell);
                near += Math.Abs(cell - value) <= slack ? 1 : 0;
            }
            double count = Above(end).Count;

            // Few observations are much larger than all the others.
            if (Math.Abs(value) > 1.5 * Math.Max(-least, most))
                return Math.Min(1, 4 * slack / Math.Abs(value)) / (10 * count * count);
            return most > least ? Math.Clamp(4 * slack / (most - least), near / count, 1) : 1;
        }
    }
}
