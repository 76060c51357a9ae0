namespace MixedLasso.Data;

/// <summary>Named columns of equal length.</summary>
internal sealed class Table(int rows)
{
    private readonly OrderedDictionary<string, Column> columns = [];

    public int Rows => rows;

    public IEnumerable<string> Names => columns.Keys;

    public Column this[string name] =>
        columns.GetValueOrDefault(name) switch
        {
            null => throw new InputException(
                $"The data has no column '{name}'.{InputException.Suggestion(name, Names)}"
            ),
            UnreadableColumn unreadable => throw new InputException(unreadable.Reason),
            Column column => column,
        };

    public bool Contains(string name) => columns.ContainsKey(name);

    public void Add(string name, Column column)
    {
        RequireLength(
            name,
            column switch
            {
                NumericColumn numeric => numeric.Values.Length,
                FactorColumn factor => factor.Codes.Length,
                _ => rows,
            }
        );
        if (!columns.TryAdd(name, column))
            columns[name] = new UnreadableColumn($"The data has more than one column named '{name}'. Rename one.");
    }

    public void RequireLength(string name, int length)
    {
        if (length != rows)
            throw new InputException($"Column '{name}' has {length} values, but the data has {rows} rows.");
    }
}
