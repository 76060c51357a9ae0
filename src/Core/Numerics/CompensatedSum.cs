namespace MixedLasso.Numerics;

/// <summary>A sum with its rounding error, so that a large term can be taken out again (Knuth's two-sum).</summary>
internal readonly record struct CompensatedSum(double Rounded, double Error)
{
    public double Value => Rounded + Error;

    public static CompensatedSum operator +(CompensatedSum sum, double term)
    {
        double rounded = sum.Rounded + term;
        double ofTerm = rounded - sum.Rounded;
        return new(rounded, sum.Error + (sum.Rounded - (rounded - ofTerm) + (term - ofTerm)));
    }

    public static CompensatedSum operator +(CompensatedSum left, CompensatedSum right) =>
        new CompensatedSum(left.Rounded, left.Error + right.Error) + right.Rounded;

    /// <summary>This sum less an earlier state of it.</summary>
    public double Since(CompensatedSum earlier) => Rounded - earlier.Rounded + (Error - earlier.Error);
}
