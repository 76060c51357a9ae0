namespace MixedLasso;

/// <summary>An option that gives numbers either by name or as a full list in order.</summary>
internal sealed record NamedValues(string Option, string[]? Names, double[] Values)
{
    /// <summary>
    /// A value for each of <paramref name="count"/> things, which <paramref name="find"/> numbers by name.
    /// </summary>
    public double[] Resolve(int count, Func<string, int> find, double others, string things)
    {
        if (Names is null)
        {
            return Values.Length == count
                ? Values
                : throw new InputException(
                    $"'{Option}' has {Values.Length} values, but there are {count} {things}. Name the values, "
                        + "or give one for each."
                );
        }
        double[] all = [.. Enumerable.Repeat(others, count)];
        foreach ((string name, double value) in Names.Zip(Values))
            all[find(name)] = value;
        return all;
    }
}
