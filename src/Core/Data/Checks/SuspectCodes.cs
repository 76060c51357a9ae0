using System.Globalization;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Checks;

/// <summary>Finds codes for a missing value, such as -999, that lie far outside a column's other numbers.</summary>
internal static class SuspectCodes
{
    // With fewer distinct values a column may be a design, such as the doses 0, 1, 10 and 1000.
    private const int Measured = 10;

    // The runs of digits that questionnaires and instruments use: 99, 98, 97, 88, 77, 999, 999.9 and so on.
    private static readonly HashSet<double> Usual =
    [
        .. Enumerable
            .Range(2, 9)
            .Select(digits => Math.Pow(10, digits) - 1)
            .SelectMany(nines =>
                (double[])[nines, nines - 1, nines - 2, nines / 9 * 8, nines / 9 * 7, nines / 10, nines / 100]
            )
            .Where(code => code > 70),
        666,
        6666,
    ];

    /// <summary>The code that occurs most often in some rows, with its count, or null.</summary>
    public static (double Code, int Count)? Find(ColumnScan scan, int[] rows)
    {
        // Nearly every column ends here, unread.
        if (scan.Column is not (NumericColumn { IsDate: false } or StoredColumn))
            return null;
        double[] suspects = (IsSuspect(scan.Least, scan), IsSuspect(scan.Most, scan)) switch
        {
            (true, true) => [scan.Least, scan.Most],
            (true, false) => [scan.Least],
            (false, true) => [scan.Most],
            _ => [],
        };
        if (suspects.Length == 0)
            return null;

        double[]? stored = (scan.Column as StoredColumn)?.ValuesIn(rows);
        ReadOnlySpan<double> values = stored is null ? ((NumericColumn)scan.Column).Values.Span : stored;
        var rest = new Rest();
        var counts = new int[suspects.Length];
        for (int i = 0; i < (stored?.Length ?? rows.Length); i++)
        {
            double value = values[stored is null ? rows[i] : i];
            if (Array.IndexOf(suspects, value) is >= 0 and int suspect)
                counts[suspect]++;
            else if (!Usual.Contains(Math.Abs(value)))
                rest.Add(value);

            // More rows can only narrow the gap.
            if (i % 32 == 31 && rest.Distinct > 1 && !Array.Exists(suspects, code => IsFar(code, rest)))
                return null;
        }

        // Bytes have no missing value, so readers of genotypes put one at the end of the range, as 255 or -127.
        bool IsKnown(double code) => IsUsual(code) || (scan.Column is ByteColumn && Math.Abs(code) >= sbyte.MaxValue);
        return suspects
            .Zip(counts)
            .Where(found => found.Second >= (Math.Abs(found.First) >= 999 && IsNines(found.First) ? 1 : 2))
            .Where(found => rest.Distinct >= (IsKnown(found.First) ? 2 : Measured) && IsFar(found.First, rest))
            .OrderByDescending(found => found.Second)
            .Select(found => ((double, int)?)found)
            .FirstOrDefault();
    }

    private static bool IsUsual(double code) => Math.Abs(code) == 9 || Usual.Contains(Math.Abs(code));

    private static bool IsNines(double code) => Digits(code).All(digit => digit == '9');

    private static string Digits(double code) =>
        Math.Abs(code).ToString("0.##############E0", CultureInfo.InvariantCulture).Split('E')[0].Replace(".", "");

    private static bool IsSuspect(double extreme, ColumnScan scan)
    {
        double size = Math.Abs(extreme);
        if (!double.IsInteger(extreme))
            return size > 70 && Usual.Contains(size);
        return IsUsual(extreme)
            || (extreme < 0 && scan.Most - scan.Least >= Measured)
            // A round number, or the largest that some integer type holds.
            || (size >= 255 && (double.IsPow2(size + 1) || Digits(extreme).Length == 1));
    }

    private static bool IsFar(double code, Rest rest)
    {
        double range = rest.Most - rest.Least;
        if (code < 0)
        {
            double gap = rest.Least - code;
            // Among numbers that are never negative the sign is evidence too. A visit at day -7 or -30 is no code.
            return !IsUsual(code) ? gap > 10 * range || (code == -1 && rest.Least > 0 && gap > range)
                : rest.Least >= 0 || (gap > 1.5 * range && code < 1.5 * rest.Least);
        }
        double ranges = code == 9 ? 3
            : !IsUsual(code) ? 10
            : IsNines(code) ? 1
            : 3;
        return code - rest.Most > ranges * range && code > 1.5 * rest.Most;
    }

    private sealed class Rest
    {
        private readonly HashSet<double> seen = [];

        public double Least { get; private set; } = double.PositiveInfinity;

        public double Most { get; private set; } = double.NegativeInfinity;

        /// <summary>The number of different values, counted no further than matters.</summary>
        public int Distinct => seen.Count;

        public void Add(double value)
        {
            if (double.IsNaN(value))
                return;
            Least = Math.Min(Least, value);
            Most = Math.Max(Most, value);
            if (seen.Count < Measured)
                seen.Add(value);
        }
    }
}
