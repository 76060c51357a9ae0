using MixedLasso.Covariance.BySubject;

namespace MixedLasso.Models.Partitioned;

/// <summary>The between coordinates of some of a partition's subjects, with room to work on them.</summary>
internal sealed class SubjectBlock
{
    public SubjectBlock(SubjectSplit split, double[][] between, Range subjects)
    {
        (int first, Count) = subjects.GetOffsetAndLength(split.Subjects);
        int effects = split.Effects;
        DesignPatterns patterns = split.Patterns.Of(subjects);
        Deviance = new ProfiledDeviance(patterns, patterns.OfSubject, Count);
        Deviance.KeepSecondDerivatives(diagonal: false);
        Whitener = new BetweenWhitener(Deviance);
        Columns = Array.ConvertAll(between, _ => new double[effects * Count]);
        foreach ((double[] whole, double[] part) in between.Zip(Columns))
        {
            for (int a = 0; a < effects; a++)
                whole.AsSpan(a * split.Subjects + first, Count).CopyTo(part.AsSpan(a * Count));
        }
        Whitened = Array.ConvertAll(Columns, column => new double[column.Length]);
        Scores = [.. Enumerable.Range(0, effects * between.Length).Select(_ => new double[Count])];
    }

    public int Count { get; }

    public ProfiledDeviance Deviance { get; }

    public BetweenWhitener Whitener { get; }

    /// <summary>u, for each column.</summary>
    public double[][] Columns { get; }

    /// <summary>Room for L^-1 u.</summary>
    public double[][] Whitened { get; }

    /// <summary>Room for c = R'M^-1 u: the first effect's for every column, and then the next effect's.</summary>
    public double[][] Scores { get; }
}
