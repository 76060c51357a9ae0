namespace MixedLasso.Numerics;

/// <summary>Numbers that a saved model holds as bytes, because they are many.</summary>
internal sealed record PackedNumbers(double[] Values)
{
    /// <summary>For a column that is read with <see cref="At"/>. A constant one is kept as one value.</summary>
    public static PackedNumbers OfColumn(double[] column) =>
        new(column.AsSpan().ContainsAnyExcept(column[0]) ? column : [column[0]]);

    public double At(int row) => Values[Values.Length == 1 ? 0 : row];
}
