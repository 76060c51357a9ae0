using System.Text.Json.Serialization;

namespace MixedLasso.Data.Designs;

/// <summary>A term of a linear predictor, with a coefficient for each column. Part of the saved model.</summary>
internal sealed record FixedTerm(TermCoding Term, double[] Coefficients)
{
    [JsonIgnore]
    public bool IsDropped => !Coefficients.AsSpan().ContainsAnyExcept(0.0);

    /// <summary>From a coefficient for each of a design's columns.</summary>
    public static IEnumerable<FixedTerm> AllOf(Design design, double[] coefficients)
    {
        int start = 0;
        foreach (TermCoding coding in design.Codings)
        {
            int width = (int)coding.Width;
            yield return new(coding, coefficients[start..(start + width)]);
            start += width;
        }
    }
}
