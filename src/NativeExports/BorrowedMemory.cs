using System.Buffers;

namespace MixedLasso.NativeExports;

/// <summary>
/// The caller's numbers as <see cref="Memory{T}"/>, so that Core reads them with no copy and no pointers.
/// </summary>
internal sealed unsafe class BorrowedMemory<T>(T* values, int length) : MemoryManager<T>
    where T : unmanaged
{
    public override Span<T> GetSpan() => new(values, length);

    public override MemoryHandle Pin(int elementIndex = 0) => new(values + elementIndex);

    public override void Unpin() { }

    protected override void Dispose(bool disposing) { }
}
