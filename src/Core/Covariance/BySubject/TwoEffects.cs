using System.Numerics;
using System.Runtime.CompilerServices;
using Cells = System.Span<System.Numerics.Vector<double>>;

namespace MixedLasso.Covariance.BySubject;

/// <summary>
/// A batch of <see cref="ProfiledDeviance"/> for an intercept and a slope, written out so that it stays in registers.
/// With irregular visits every subject has a pattern of its own, and the general loops would take most of a fit.
/// </summary>
internal static class TwoEffects
{
    /// <summary>Writes L^-1, A and C, and returns u'M^-1 u and log |M|. All matrices are 2 x 2, by rows.</summary>
    public static (Vector<double> Squares, Vector<double> LogDeterminant) Evaluate(
        Cells triangle,
        Cells factor,
        Cells moments,
        Cells inverse,
        Cells information,
        Cells spread
    )
    {
        Vector<double> one = Vector<double>.One;
        (Vector<double> r00, Vector<double> r01, Vector<double> r11) = (triangle[0], triangle[1], triangle[3]);

        // D = RF, and LL' = M = I + DD'.
        Vector<double> d00 = r00 * factor[0] + r01 * factor[2];
        Vector<double> d01 = r00 * factor[1] + r01 * factor[3];
        Vector<double> d10 = r11 * factor[2];
        Vector<double> d11 = r11 * factor[3];
        Vector<double> m00 = one + d00 * d00 + d01 * d01;
        Vector<double> minor = d00 * d11 - d01 * d10;
        Vector<double> determinant = m00 + d10 * d10 + d11 * d11 + minor * minor;
        Vector<double> i00 = one / Vector.SquareRoot(m00);
        Vector<double> i11 = Vector.SquareRoot(m00 / determinant);
        Vector<double> i10 = -(d00 * d10 + d01 * d11) * i00 * i00 * i11;
        inverse[0] = i00;
        inverse[2] = i10;
        inverse[3] = i11;

        // W = L^-1 uu' L'^-1, and E = L^-1 R.
        Vector<double> half = i10 * moments[0] + i11 * moments[2];
        Vector<double> w00 = i00 * i00 * moments[0];
        Vector<double> w10 = half * i00;
        Vector<double> w11 = half * i10 + (i10 * moments[2] + i11 * moments[3]) * i11;
        Vector<double> e00 = i00 * r00;
        Vector<double> e01 = i00 * r01;
        Vector<double> e10 = i10 * r00;
        Vector<double> e11 = i10 * r01 + i11 * r11;

        // A = E'E, and C = E'WE.
        information[0] = e00 * e00 + e10 * e10;
        information[1] = e00 * e01 + e10 * e11;
        information[2] = information[1];
        information[3] = e01 * e01 + e11 * e11;
        Vector<double> top = w00 * e01 + w10 * e11;
        Vector<double> bottom = w10 * e01 + w11 * e11;
        spread[0] = e00 * (w00 * e00 + w10 * e10) + e10 * (w10 * e00 + w11 * e10);
        spread[1] = e00 * top + e10 * bottom;
        spread[2] = spread[1];
        spread[3] = e01 * top + e11 * bottom;
        return (w00 + w11, Vector.Log(determinant));
    }

    /// <summary>Adds a batch to <see cref="BatchSums.Sums"/>, with all second derivatives.</summary>
    public static void AddSums(Vector<double> subjects, Cells information, Cells spread, Cells sums)
    {
        sums = sums[..26];
        (Vector<double> a0, Vector<double> a1, Vector<double> a2) = (information[0], information[2], information[3]);
        (Vector<double> c0, Vector<double> c1, Vector<double> c2) = (spread[0], spread[2], spread[3]);
        AddThree(sums, subjects, a0, a1, a1);
        sums[3] += subjects * a2;
        AddThree(sums[4..], Vector<double>.One, c0, c1, c1);
        sums[7] += c2;
        AddThree(sums[8..], a0, c0, c1, c2);
        AddThree(sums[11..], a1, c0, c1, c2);
        AddThree(sums[14..], a2, c0, c1, c2);
        AddThree(sums[17..], subjects * a0, a0, a1, a2);
        AddThree(sums[20..], subjects * a1, a0, a1, a2);
        AddThree(sums[23..], subjects * a2, a0, a1, a2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddThree(Cells sums, Vector<double> scale, Vector<double> x, Vector<double> y, Vector<double> z)
    {
        sums[0] += scale * x;
        sums[1] += scale * y;
        sums[2] += scale * z;
    }
}
