using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace MixedLasso.Data.Tables;

/// <summary>Whole numbers of one byte each, none of them missing. The memory may belong to the caller.</summary>
internal sealed record ByteColumn(ReadOnlyMemory<byte> Bytes, bool IsSigned) : StoredColumn(Bytes.Length)
{
    // Flipping the top bit of a signed byte adds this to its value, and leaves it unsigned.
    private byte Shift => IsSigned ? (byte)128 : (byte)0;

    public override double[] Expand(int[] rows)
    {
        var expanded = new double[rows.Length];
        Gather(rows, expanded);
        return expanded;
    }

    public override (bool HasGaps, double Least, double Most) Scan()
    {
        ReadOnlySpan<sbyte> signed = MemoryMarshal.Cast<byte, sbyte>(Bytes.Span);
        return Length == 0 ? (false, 0, 0)
            : IsSigned ? (false, TensorPrimitives.Min(signed), TensorPrimitives.Max(signed))
            : (false, TensorPrimitives.Min(Bytes.Span), TensorPrimitives.Max(Bytes.Span));
    }

    public void Gather(ReadOnlySpan<int> rows, Span<double> target)
    {
        ReadOnlySpan<byte> bytes = Bytes.Span;
        int shift = Shift;
        for (int i = 0; i < rows.Length; i++)
            target[i] = (bytes[rows[i]] ^ shift) - shift;
    }

    /// <summary>Fills the target from adjacent rows.</summary>
    public void CopyTo(Span<double> target, int firstRow)
    {
        ReadOnlySpan<byte> bytes = Bytes.Span.Slice(firstRow, target.Length);
        ReadOnlySpan<Vector<byte>> packed = MemoryMarshal.Cast<byte, Vector<byte>>(bytes);
        Span<Vector<double>> wide = MemoryMarshal.Cast<double, Vector<double>>(target);
        byte shift = Shift;
        for (int i = 0; i < packed.Length; i++)
        {
            Vector.Widen(packed[i] ^ new Vector<byte>(shift), out Vector<ushort> low, out Vector<ushort> high);
            Widen(Vector.AsVectorInt16(low) - new Vector<short>(shift), wide.Slice(8 * i, 4));
            Widen(Vector.AsVectorInt16(high) - new Vector<short>(shift), wide.Slice(8 * i + 4, 4));
        }
        for (int row = packed.Length * Vector<byte>.Count; row < target.Length; row++)
            target[row] = (bytes[row] ^ shift) - shift;
    }

    // By way of floats, which hold these numbers exactly: AVX2 cannot convert 64-bit integers.
    private static void Widen(Vector<short> numbers, Span<Vector<double>> target)
    {
        Vector.Widen(numbers, out Vector<int> low, out Vector<int> high);
        Vector.Widen(Vector.ConvertToSingle(low), out target[0], out target[1]);
        Vector.Widen(Vector.ConvertToSingle(high), out target[2], out target[3]);
    }
}
