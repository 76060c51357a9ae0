namespace MixedLasso.Covariance.Layout;

/// <summary>
/// The distinct schedules among the subjects, for a correlation that depends on whole positions: on the two visits, or
/// only on their lag. Its values are held as cells, one for each pair of visits or for each lag.
/// </summary>
internal sealed class SeriesPatterns
{
    private readonly int? visits;

    /// <param name="positions">Each subject's, ascending. Lags count from its first.</param>
    /// <param name="visits">How many there are, or null if only the lag matters.</param>
    public SeriesPatterns(int[][] positions, int? visits)
    {
        this.visits = visits;
        var distinct = new OrderedDictionary<string, int[]>();
        PatternOf = Array.ConvertAll(positions, ofSubject =>
        {
            distinct.TryAdd(string.Join(' ', ofSubject), ofSubject, out int index);
            return index;
        });
        Patterns = [.. distinct.Values];
        Starts = SubjectRows.StartsOf(positions);
        Counts = new int[Patterns.Length];
        foreach (int pattern in PatternOf)
            Counts[pattern]++;
        Cells = visits * visits ?? 1 + Patterns.Max(pattern => pattern.LastOrDefault());
    }

    public int[][] Patterns { get; }

    public int[] PatternOf { get; }

    /// <summary>The subjects that have each pattern.</summary>
    public int[] Counts { get; }

    /// <summary>Where each subject's rows start, and then the number of rows.</summary>
    public int[] Starts { get; }

    public int Cells { get; }

    public int CellOf(int position, int other) =>
        visits is int size ? position * size + other : Math.Abs(position - other);
}
