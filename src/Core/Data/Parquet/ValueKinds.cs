using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Parquet;

/// <summary>What the bytes of a column's values mean.</summary>
internal abstract class ValueKind
{
    /// <summary>The value as a text file would spell it, or null if it is missing.</summary>
    public abstract string? Label(ReadOnlySpan<byte> value);
}

internal sealed class TextKind : ValueKind
{
    // Replacing the faulty bytes could make two ids one.
    public override string Label(ReadOnlySpan<byte> value) =>
        Utf8.IsValid(value)
            ? Encoding.UTF8.GetString(value)
            : throw new UnsupportedException("holds bytes that are not UTF-8 text. Convert it, or leave it out.");
}

internal sealed class BooleanKind : ValueKind
{
    public override string Label(ReadOnlySpan<byte> value) => value[0] == 0 ? "FALSE" : "TRUE";
}

internal sealed class UuidKind : ValueKind
{
    public override string Label(ReadOnlySpan<byte> value) => new Guid(value, bigEndian: true).ToString();
}

internal abstract class NumberKind : ValueKind
{
    public abstract double Number(ReadOnlySpan<byte> value);

    /// <summary>The number that the column would hold for one that a user typed.</summary>
    public virtual double Stored(double typed) => typed;

    public override string? Label(ReadOnlySpan<byte> value) =>
        Number(value) is var number && double.IsNaN(number) ? null : Spell(number);

    protected virtual string Spell(double number) => NumericColumn.Label(number);

    protected static long Signed(ReadOnlySpan<byte> value) =>
        value.Length == 4
            ? BinaryPrimitives.ReadInt32LittleEndian(value)
            : BinaryPrimitives.ReadInt64LittleEndian(value);
}

internal sealed class FloatKind(int width) : NumberKind
{
    public override double Number(ReadOnlySpan<byte> value) =>
        width == 8 ? BinaryPrimitives.ReadDoubleLittleEndian(value)
        : width == 4 ? BinaryPrimitives.ReadSingleLittleEndian(value)
        : (double)BinaryPrimitives.ReadHalfLittleEndian(value);

    public override double Stored(double typed) => width == 8 ? typed : width == 4 ? (float)typed : (double)(Half)typed;

    protected override string Spell(double number) =>
        width == 8 || double.IsInteger(number)
            ? base.Spell(number)
            : ((float)number).ToString("R", CultureInfo.InvariantCulture);
}

/// <summary>Integers, and decimals, which are integers with <paramref name="scale"/> places after the point.</summary>
internal sealed class ExactKind(int scale, bool isUnsigned = false, bool isBigEndian = false) : NumberKind
{
    /// <summary>A double cannot tell neighbours apart beyond this.</summary>
    public const long LargestExact = 1L << 53;

    private const int LongestDecimal = 64;
    private const int LargestExactPower = 22;

    private readonly double divisor = double.Parse($"1e{scale}", CultureInfo.InvariantCulture);

    /// <summary>Whether a value so far was a whole number beyond <see cref="LargestExact"/>.</summary>
    public bool MetLongId { get; private set; }

    public static bool IsLongId(string label) =>
        label.Length > 15
        && BigInteger.TryParse(label, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out BigInteger id)
        && BigInteger.Abs(id) > LargestExact;

    public override double Number(ReadOnlySpan<byte> value)
    {
        // One division of two exact doubles rounds as parsing does.
        if (Small(value) is >= -LargestExact and <= LargestExact and long digits && scale <= LargestExactPower)
            return digits / divisor;
        string label = Label(value);
        MetLongId = MetLongId || IsLongId(label);
        return double.Parse(label, CultureInfo.InvariantCulture);
    }

    public override string Label(ReadOnlySpan<byte> value)
    {
        ByteReader.Require(value.Length is > 0 and <= LongestDecimal);
        var integer = new BigInteger(value, isUnsigned, isBigEndian);
        string digits = BigInteger.Abs(integer).ToString(CultureInfo.InvariantCulture).PadLeft(scale + 1, '0');
        string fraction = digits[^scale..].TrimEnd('0');
        return (integer.Sign < 0 ? "-" : "") + digits[..^scale] + (fraction == "" ? "" : ".") + fraction;
    }

    /// <summary>The digits, or null if they may not fit.</summary>
    private long? Small(ReadOnlySpan<byte> value)
    {
        if (!isBigEndian)
            return !isUnsigned || value[^1] < 0x80 ? Signed(value) : value.Length == 4 ? (uint)Signed(value) : null;
        ByteReader.Require(!value.IsEmpty);
        long digits = (sbyte)value[0];
        foreach (byte next in value[1..])
        {
            if (Math.Abs(digits) > LargestExact)
                return null;
            digits = digits << 8 | next;
        }
        return digits;
    }
}

/// <summary>A time of day or a duration, in days.</summary>
internal class DurationKind(double ticksPerDay) : NumberKind
{
    // NumPy's "not a time" is the least integer, and some writers store it as it is.
    public override double Number(ReadOnlySpan<byte> value) =>
        Signed(value) is not long.MinValue and long ticks ? ticks / ticksPerDay : double.NaN;
}

/// <summary>A date or a timestamp, in days since 1970. One with a time zone is stored in UTC.</summary>
internal sealed class DateKind(double ticksPerDay) : DurationKind(ticksPerDay)
{
    public const double NanosecondsPerDay = 86_400e9;

    private const double JulianDayOf1970 = 2_440_588;
    private const double FirstDay = -719_162;
    private const double DayAfterLast = 2_932_897;

    public override double Number(ReadOnlySpan<byte> value)
    {
        // The old timestamps of twelve bytes are nanoseconds and a Julian day.
        double days = value.Length == 12
            ? ((Signed(value[8..]) - JulianDayOf1970) * NanosecondsPerDay + Signed(value[..8])) / NanosecondsPerDay
            : base.Number(value);
        // Databases store an infinite date as the largest integer, which in nanoseconds is within the calendar.
        bool isInfinite = value.Length == 8 && Signed(value) is long.MaxValue or -long.MaxValue;
        return isInfinite || days is < FirstDay or > DayAfterLast
            ? throw new UnsupportedException("has a date outside the years 1 to 9999. Correct it, or make it missing.")
            : days;
    }

    protected override string Spell(double number)
    {
        double day = Math.Floor(number);
        long ticks = DateTime.UnixEpoch.Ticks
            + (long)day * TimeSpan.TicksPerDay
            + (long)Math.Round((number - day) * TimeSpan.MicrosecondsPerDay) * TimeSpan.TicksPerMicrosecond;
        var date = new DateTime(Math.Min(ticks, DateTime.MaxValue.Ticks));
        return date.ToString(day == number ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture);
    }
}
