using MixedLasso.Numerics;

namespace MixedLasso.Covariance.Blocked;

/// <summary>
/// Vectors z whose forms z'Mz sum to an unbiased estimate of the trace of M. Each remaining effect is in one probe,
/// with a random sign, so only the effects that share a probe add to the error.
/// </summary>
/// <remarks>
/// Effects of different factors or columns never share one. A variance's score is then exactly zero where that variance
/// is, and the few groups of a small factor, which are tied to many others, each have a probe to themselves.
/// </remarks>
internal sealed class Probes
{
    private const int PerColumn = 32;
    private const int MostUnshared = 64;

    private readonly FactorPattern pattern;
    private readonly int nextSeed;

    public Probes(FactorPattern pattern, int seed)
    {
        this.pattern = pattern;
        var source = new SeededRandom(seed);
        nextSeed = source.Next();
        OfEffect = new (int, double)[pattern.Remaining];

        // By the groups' own order, so that the order of the rows does not matter.
        foreach (RowPart factor in pattern.RemainingFactors.OrderBy(part => part.Factor))
        {
            int probes = factor.GroupCount <= MostUnshared ? factor.GroupCount : PerColumn;
            for (int group = 0; group < factor.GroupCount; group++)
            {
                int first = pattern.Position(factor.Factor, group) - pattern.LeadSize;
                double sign = source.NextDouble() < 0.5 ? -1 : 1;
                for (int a = 0; a < factor.Effects; a++)
                    OfEffect[first + a] = (Count + a * probes + group % probes, sign);
            }
            Count += factor.Effects * probes;
        }
    }

    public int Count { get; }

    public (int Probe, double Sign)[] OfEffect { get; }

    /// <summary>The same with independent signs.</summary>
    public Probes Replicate() => new(pattern, nextSeed);
}
