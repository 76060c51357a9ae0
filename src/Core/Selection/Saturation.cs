namespace MixedLasso.Selection;

internal static class Saturation
{
    /// <summary>
    /// Whether a model is too large to score. When the candidates could use up nearly all the residual degrees of
    /// freedom, every criterion falls without bound as they do. Models are then held to half of them.
    /// </summary>
    public static bool Reached(double used, int columns, int available)
    {
        int reserve = Math.Clamp(available / 4, 1, 5);
        return columns > available - reserve && used > available / 2.0;
    }
}
