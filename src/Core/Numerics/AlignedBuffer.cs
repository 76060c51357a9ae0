using System.Buffers;
using System.Runtime.CompilerServices;

namespace MixedLasso.Numerics;

/// <summary>Pooled memory that starts on a cache line. It holds whatever its last user left.</summary>
internal sealed class AlignedBuffer : IDisposable
{
    private const int CacheLine = 64 / sizeof(double);
    private const int LargestPooled = 1 << 20;

    // The shared pool keeps an array with the thread that returned it, and our threads end with each fit.
    private static readonly ArrayPool<double> Pool = ArrayPool<double>.Create(LargestPooled, maxArraysPerBucket: 4);

    private readonly double[] memory;
    private readonly int start;
    private readonly int length;

    public AlignedBuffer(long cells)
    {
        Limits.RequireMemory(cells, "A working matrix");
        length = checked((int)cells);
        int padded = checked(length + CacheLine);
        memory = padded <= LargestPooled ? Pool.Rent(padded) : GC.AllocateUninitializedArray<double>(padded);
        // Loads that straddle cache lines are slower. If the array moves, only that speed is lost.
        start = (int)(
            -Unsafe.ByteOffset(ref Unsafe.NullRef<double>(), ref memory[0]) / sizeof(double) & (CacheLine - 1)
        );
    }

    public Span<double> Cells => memory.AsSpan(start, length);

    public void Dispose()
    {
        if (memory.Length <= LargestPooled)
            Pool.Return(memory);
    }
}
