namespace MixedLasso.Numerics;

internal static class Scratch
{
    /// <summary>A zeroed span of a reusable buffer, which is allocated only when it is too short.</summary>
    public static Span<double> Zeros(ref double[] buffer, int length)
    {
        if (buffer.Length < length)
            buffer = new double[Math.Max(length, 2 * buffer.Length)];
        Span<double> used = buffer.AsSpan(0, length);
        used.Clear();
        return used;
    }
}
