using System.Buffers.Binary;

namespace MixedLasso.Numerics;

/// <summary>Numbers that a saved model holds as bytes, because they are many.</summary>
internal sealed record PackedNumbers(double[] Values)
{
    /// <summary>For a column that is read with <see cref="At"/>. A constant one is kept as one value.</summary>
    public static PackedNumbers OfColumn(double[] column) =>
        new(column.AsSpan().ContainsAnyExcept(column[0]) ? column : [column[0]]);

    /// <summary>From little-endian doubles.</summary>
    public static PackedNumbers FromBytes(byte[] bytes)
    {
        var values = new double[bytes.Length / sizeof(double)];
        for (int i = 0; i < values.Length; i++)
            values[i] = BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)));
        return new(values);
    }

    /// <summary>The lower triangle, by rows, among some rows and columns of a symmetric matrix.</summary>
    public static PackedNumbers OfLower(Matrix symmetric, int[] kept)
    {
        var lower = new double[kept.Length * (kept.Length + 1) / 2];
        for (int i = 0, cell = 0; i < kept.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                lower[cell++] = symmetric[kept[i], kept[j]];
        }
        return new(lower);
    }

    /// <summary>Some leading rows and columns of the matrix whose lower triangle this is.</summary>
    public Matrix ToSymmetric(int size)
    {
        var symmetric = new Matrix(size, size);
        for (int i = 0; i < size; i++)
            Values.AsSpan(i * (i + 1) / 2, i + 1).CopyTo(symmetric.Row(i));
        symmetric.MirrorLower(0, size);
        return symmetric;
    }

    public double At(int row) => Values[Values.Length == 1 ? 0 : row];

    public byte[] ToBytes()
    {
        var bytes = new byte[Values.Length * sizeof(double)];
        for (int i = 0; i < Values.Length; i++)
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)), Values[i]);
        return bytes;
    }
}
