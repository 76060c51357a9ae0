using System.Text;
using MixedLasso.Data.Unicode;

namespace MixedLasso.Data.Tables;

/// <summary>Named columns of equal length.</summary>
internal sealed class Table(int rows)
{
    private readonly OrderedDictionary<string, Column> columns = [];

    public int Rows => rows;

    public IEnumerable<string> Names => columns.Keys;

    /// <summary>Whether a copy for the host lists unreadable columns, for it to refuse if they are used.</summary>
    public bool ListsFaults { get; init; }

    /// <summary>A file's columns of text that spell some numbers. They are checked as a data frame's text is.</summary>
    public HashSet<string> NumericText { get; private init; } = [];

    public Column this[string name] =>
        columns.GetValueOrDefault(name) switch
        {
            null => throw new InputException(
                $"The data has no column '{name}'.{InputException.Suggestion(name, Names)}"
            ),
            UnreadableColumn unreadable => throw new InputException(unreadable.Reason),
            Column column => column,
        };

    public double[] Numbers(string name) =>
        (this[name] as NumericColumn)?.Values.ToArray() ?? throw new InputException($"'{name}' must be numeric.");

    /// <summary>A column of positions among so many things that a model has.</summary>
    public int[] Codes(string name, int count) =>
        Array.ConvertAll(Numbers(name), code =>
            code >= 0 && code < count ? (int)code : throw new InputException($"'{name}' does not suit the model.")
        );

    public bool Contains(string name) => columns.ContainsKey(name);

    public string? FaultOf(string name) => (columns[name] as UnreadableColumn)?.Reason;

    /// <summary>A table with each name and column changed. No values are copied.</summary>
    public Table Select(Func<string, Column, (string Name, Column Column)> change)
    {
        var changed = new Table(rows) { NumericText = NumericText };
        foreach ((string name, Column column) in columns.Select(entry => change(entry.Key, entry.Value)))
            changed.Add(name, column);
        return changed;
    }

    /// <summary>A table with further columns. This one, which may be the caller's, stays as it is.</summary>
    public Table With(IEnumerable<(string Name, Column Column)> further)
    {
        Table joined = Select((name, column) => (name, column));
        foreach ((string name, Column column) in further)
            joined.Add(name, column);
        return joined;
    }

    /// <summary>This table with its names in the Unicode form in which a model spells them.</summary>
    public Table SpelledAs(IEnumerable<string> wanted)
    {
        Dictionary<string, string> absent = [];
        HashSet<string> present = [];
        foreach (string name in wanted.Where(name => !Ascii.IsValid(name)))
            _ = Contains(name) ? present.Add(name) : absent.TryAdd(UnicodeForms.Decomposed(name), name);
        string Respelled(string name) =>
            present.Contains(name) ? name : absent.GetValueOrDefault(UnicodeForms.Decomposed(name), name);
        return absent.Count == 0 ? this : Select((name, column) => (Respelled(name), column));
    }

    public void Add(string name, Column column)
    {
        RequireLength(
            name,
            column switch
            {
                NumericColumn numeric => numeric.Values.Length,
                FactorColumn factor => factor.Codes.Length,
                StoredColumn stored => stored.Length,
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
