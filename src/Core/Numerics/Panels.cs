namespace MixedLasso.Numerics;

/// <summary>Pooled memory for some rows of some vectors, as one <see cref="Panel"/> after another.</summary>
internal sealed class Panels : IDisposable
{
    private readonly AlignedBuffer memory;
    private readonly int size;

    public Panels(int vectors, int mostRows)
    {
        Count = (vectors + Panel.Width - 1) / Panel.Width;
        size = checked(mostRows * Panel.Width);
        memory = new AlignedBuffer((long)Count * size);
        // The spare vectors of the last panel are multiplied too, and leftovers could be slow denormal numbers.
        if (Count > 0)
            Of(Count - 1, mostRows).Clear();
    }

    public int Count { get; }

    public Span<double> Of(int panel, int rows) => memory.Cells.Slice(panel * size, size)[..(rows * Panel.Width)];

    public void Set(int vector, ReadOnlySpan<double> values) =>
        Panel.Set(Of(vector / Panel.Width, values.Length), vector, values);

    public void Dispose() => memory.Dispose();
}
