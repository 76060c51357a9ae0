using System.Buffers;
using System.Runtime.CompilerServices;

namespace MixedLasso.Numerics;

/// <summary>Pooled memory for some rows of some vectors, as one <see cref="Panel"/> after another.</summary>
internal sealed class Panels : IDisposable
{
    private const int CacheLine = 64 / sizeof(double);
    private const int LargestPooled = 1 << 20;

    // The shared pool keeps an array with the thread that returned it, and our threads end with each fit.
    private static readonly ArrayPool<double> Pool = ArrayPool<double>.Create(LargestPooled, maxArraysPerBucket: 4);

    private readonly double[] memory;
    private readonly int start;
    private readonly int size;

    public Panels(int vectors, int mostRows)
    {
        Count = (vectors + Panel.Width - 1) / Panel.Width;
        size = checked(mostRows * Panel.Width);
        Limits.RequireMemory((double)Count * size, "A working matrix");
        int length = checked(Count * size + CacheLine);
        memory =
            length <= LargestPooled
                ? Pool.Rent(length)
                : GC.AllocateUninitializedArray<double>(length);
        // Loads that straddle cache lines are slower. If the array moves, only that speed is lost.
        start = (int)(
            -Unsafe.ByteOffset(ref Unsafe.NullRef<double>(), ref memory[0]) / sizeof(double) & (CacheLine - 1)
        );
        // The spare vectors of the last panel are multiplied too, and leftovers could be slow denormal numbers.
        if (Count > 0)
            Of(Count - 1, mostRows).Clear();
    }

    public int Count { get; }

    public Span<double> Of(int panel, int rows) => memory.AsSpan(start + panel * size, size)[..(rows * Panel.Width)];

    public void Set(int vector, ReadOnlySpan<double> values) =>
        Panel.Set(Of(vector / Panel.Width, values.Length), vector, values);

    public void Dispose()
    {
        if (memory.Length <= LargestPooled)
            Pool.Return(memory);
    }
}
