namespace MixedLasso.Numerics;

/// <summary>Follows the plane rotations that diagonalize a tridiagonal matrix.</summary>
internal interface IRotated
{
    /// <summary>Replaces the coordinates k and k + 1, x and y, with cx + sy and cy - sx.</summary>
    void Rotate(int k, double cosine, double sine);
}

/// <summary>The implicit QR algorithm with Wilkinson's shift, for a symmetric tridiagonal matrix.</summary>
internal static class Tridiagonal
{
    /// <param name="values">The diagonal, which becomes the eigenvalues in no order.</param>
    /// <param name="offDiagonal">Entry k joins k and k + 1. It is destroyed.</param>
    /// <param name="negligible">An entry that counts as zero whatever its neighbours.</param>
    /// <param name="rotated">Is told each rotation.</param>
    public static void Diagonalize<T>(Span<double> values, Span<double> offDiagonal, double negligible, T rotated)
        where T : IRotated
    {
        for (int end = values.Length - 1, sweeps = 0; end > 0 && sweeps < 50 * values.Length;)
        {
            int start = end;
            while (
                start > 0
                && Math.Abs(offDiagonal[start - 1])
                    > negligible + 1e-15 * (Math.Abs(values[start - 1]) + Math.Abs(values[start]))
            )
            {
                start--;
            }
            if (start == end)
            {
                end--;
                continue;
            }
            Sweep(values, offDiagonal, start, end, rotated);
            sweeps++;
        }
    }

    /// <summary>
    /// Turns a row's entries before its diagonal into the v of a Householder reflection I - scale vv' that leaves only
    /// the last of them. The scale is 0 if there is nothing to reflect.
    /// </summary>
    public static (double Left, double Scale) Reflector(Span<double> v)
    {
        double length = Math.Sqrt(Kernels.ShortDot(v, v));
        if (v.Length == 1 || length == 0)
            return (v[^1], 0);
        double left = -Math.CopySign(length, v[^1]);
        v[^1] -= left;
        return (left, 1 / (length * Math.Abs(v[^1])));
    }

    private static void Sweep<T>(Span<double> values, Span<double> offDiagonal, int start, int end, T rotated)
        where T : IRotated
    {
        double gap = (values[end - 1] - values[end]) / 2;
        double last = offDiagonal[end - 1];
        double shift = last * last / (gap + Math.CopySign(Math.Sqrt(gap * gap + last * last), gap));
        double x = values[start] - values[end] + shift;
        double bulge = offDiagonal[start];
        for (int k = start; k < end; k++)
        {
            double radius = Math.Sqrt(x * x + bulge * bulge);
            double cosine = radius == 0 ? 1 : x / radius;
            double sine = radius == 0 ? 0 : bulge / radius;
            if (k > start)
                offDiagonal[k - 1] = radius;
            double mixed = (values[k + 1] - values[k]) * sine + 2 * cosine * offDiagonal[k];
            values[k] += sine * mixed;
            values[k + 1] -= sine * mixed;
            x = cosine * mixed - offDiagonal[k];
            offDiagonal[k] = x;
            if (k + 1 < end)
            {
                bulge = sine * offDiagonal[k + 1];
                offDiagonal[k + 1] = cosine * offDiagonal[k + 1];
            }
            rotated.Rotate(k, cosine, sine);
        }
    }
}
