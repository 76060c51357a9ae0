namespace MixedLasso.Data;

/// <summary>Finds the terms and columns that an option names.</summary>
internal sealed class DesignNames
{
    private readonly Dictionary<string, int> terms = [],
        columns = [];
    private readonly string option;

    public DesignNames(Design design, string option)
    {
        this.option = option;
        foreach ((int number, Term term) in design.Terms.Index())
        {
            terms[term.Name] = number;
            foreach (int column in term.Columns)
            {
                columns[design.Names[column]] = column;
                terms.TryAdd(design.Names[column], number);
            }
        }
    }

    /// <summary>A term, by its own name or that of one of its columns.</summary>
    public int Term(string name) => Find(terms, name, "term");

    public int Column(string name) => Find(columns, name, "coefficient");

    private int Find(Dictionary<string, int> known, string name, string kind) =>
        known.TryGetValue(name, out int number)
            ? number
            : throw new InputException(
                $"'{option}' names '{name}', which is not a {kind} of the model."
                    + $"{InputException.Suggestion(name, known.Keys)}"
            );
}
