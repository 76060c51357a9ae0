namespace MixedLasso.Data.Parquet;

/// <summary>Finds what a column's bytes mean. An unknown type is refused, never read as bare numbers.</summary>
internal static class LogicalTypes
{
    private const int LargestScale = 100;

    private enum Logical
    {
        Text = 1,
        Enum = 4,
        Decimal,
        Date,
        Time,
        Timestamp,
        Integer = 10,
        Null,
        Json,
        Uuid = 14,
        Half,
    }

    // The older annotation, which some writers still give alone.
    private enum Converted
    {
        Text = 0,
        Enum = 4,
        Decimal,
        Date,
        TimeMillis,
        TimeMicros,
        TimestampMillis,
        TimestampMicros,
        UInt8,
        UInt64 = 14,
        Int8,
        Int64 = 18,
        Json,
    }

    public static ValueKind KindOf(Field field)
    {
        if (field.IsNested)
            throw new UnsupportedException("holds lists or records. Make flat columns of it, or leave it out.");
        if (field.Frame.IsPeriod)
            throw new UnsupportedException("holds pandas' periods. Convert it to dates, or leave it out.");
        if (field is { Physical: PhysicalType.Int64, Frame.DurationDigits: int digits })
            return new DurationKind(PerDay(digits));
        ThriftStruct element = field.Element;
        ValueKind? kind =
            element.Has(10) ? OfLogical(element.Struct(10), field)
            : element.Int(6) is int converted ? OfConverted((Converted)converted, field)
            : OfPhysical(field);
        return kind
            ?? throw new UnsupportedException(
                "has a Parquet type that is not a number, a date or text. Convert it, or leave it out."
            );
    }

    private static ValueKind? OfLogical(ThriftStruct union, Field field)
    {
        ThriftStruct details = union.Struct(union.Choice);
        // The units 1 to 3 are milli-, micro- and nanoseconds.
        double TicksPerDay() => PerDay(3 * details.Struct(2).Choice);
        return ((Logical)union.Choice, field.Physical) switch
        {
            (Logical.Text or Logical.Enum or Logical.Json, PhysicalType.Bytes) => new TextKind(),
            (Logical.Decimal, _) => OfDecimal(details.Count(1), field),
            (Logical.Date, PhysicalType.Int32) => new DateKind(1),
            (Logical.Time, PhysicalType.Int32 or PhysicalType.Int64) => new DurationKind(TicksPerDay()),
            (Logical.Timestamp, PhysicalType.Int64) => new DateKind(TicksPerDay()),
            (Logical.Integer, PhysicalType.Int32 or PhysicalType.Int64) => new ExactKind(0, details.Flag(2) == false),
            (Logical.Null, _) => OfPhysical(field),
            (Logical.Uuid, PhysicalType.FixedBytes) when field.Width == 16 => new UuidKind(),
            (Logical.Half, PhysicalType.FixedBytes) when field.Width == 2 => new FloatKind(2),
            _ => null,
        };
    }

    private static ValueKind? OfConverted(Converted type, Field field) =>
        (type, field.Physical) switch
        {
            (Converted.Text or Converted.Enum or Converted.Json, PhysicalType.Bytes) => new TextKind(),
            (Converted.Decimal, _) => OfDecimal(field.Element.Int(7) ?? 0, field),
            (Converted.Date, PhysicalType.Int32) => new DateKind(1),
            (Converted.TimeMillis, PhysicalType.Int32) => new DurationKind(PerDay(3)),
            (Converted.TimeMicros, PhysicalType.Int64) => new DurationKind(PerDay(6)),
            (Converted.TimestampMillis, PhysicalType.Int64) => new DateKind(PerDay(3)),
            (Converted.TimestampMicros, PhysicalType.Int64) => new DateKind(PerDay(6)),
            ( >= Converted.UInt8 and <= Converted.Int64, PhysicalType.Int32 or PhysicalType.Int64) =>
                new ExactKind(0, isUnsigned: type <= Converted.UInt64),
            _ => null,
        };

    private static ValueKind? OfPhysical(Field field) =>
        field.Physical switch
        {
            PhysicalType.Boolean => new BooleanKind(),
            PhysicalType.Int32 or PhysicalType.Int64 => new ExactKind(0),
            PhysicalType.Int96 => new DateKind(DateKind.NanosecondsPerDay),
            PhysicalType.Float or PhysicalType.Double => new FloatKind(field.Width!.Value),
            // Older writers do not mark their text.
            PhysicalType.Bytes => new TextKind(),
            _ => null,
        };

    private static ExactKind? OfDecimal(int scale, Field field) =>
        scale is >= 0 and <= LargestScale
        && field.Physical is PhysicalType.Int32 or PhysicalType.Int64 or PhysicalType.Bytes or PhysicalType.FixedBytes
            ? new ExactKind(scale, isBigEndian: field.Physical is PhysicalType.Bytes or PhysicalType.FixedBytes)
            : null;

    private static double PerDay(int digitsOfSecond) =>
        digitsOfSecond switch
        {
            0 => 86_400,
            3 => 86_400e3,
            6 => 86_400e6,
            9 => DateKind.NanosecondsPerDay,
            _ => throw new UnsupportedException("counts time in an unknown unit. Convert it, or leave it out."),
        };
}
