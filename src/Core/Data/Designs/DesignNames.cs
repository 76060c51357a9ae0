using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Designs;

/// <summary>Finds the terms and columns that an option names.</summary>
internal sealed class DesignNames
{
    private readonly Dictionary<string, int> terms = [];
    private readonly Dictionary<string, int> columns = [];
    private readonly Dictionary<Dictionary<string, int>, ILookup<string, int>> unordered = [];
    private readonly Dictionary<string, int[]> bases = [];
    private readonly Design design;
    private readonly string option;

    public DesignNames(Design design, string option)
    {
        this.design = design;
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
        foreach (TermCoding basis in design.Codings.Where(coding => coding.EntersByColumn))
            bases[Unordered(basis.Label)] = Array.ConvertAll(basis.ColumnNames(), column => terms[column]);
    }

    /// <summary>A term, by its name or one of its columns', in any spacing and order of an interaction.</summary>
    public int Term(string name) => Find(terms, name, "term", single: true)[0];

    /// <summary>As <see cref="Term"/>, but the name may stand for several, as a * b does.</summary>
    public int[] Terms(string name) => Find(terms, name, "term", single: false);

    /// <summary>
    /// Gives the value of a basis such as poly(t, 2) to each of its columns, unless that column is named itself.
    /// </summary>
    public NamedValues ByColumn(NamedValues given)
    {
        if (given.Names is null || bases.Count == 0)
            return given;
        IEnumerable<string> Spread(string name) =>
            Labels(name) is [var label] && bases.TryGetValue(Unordered(label), out int[]? members)
                ? members.Select(term => design.Terms[term].Name).Except(given.Names)
                : [name];
        (string Name, double Value)[] spread =
        [
            .. given.Names.Zip(given.Values).SelectMany(pair => Spread(pair.First).Select(name => (name, pair.Second))),
        ];
        return new(given.Option, [.. spread.Select(pair => pair.Name)], [.. spread.Select(pair => pair.Value)]);
    }

    public int Column(string name) => Find(columns, name, "coefficient", single: true)[0];

    /// <summary>The labels of the terms that a name stands for as a formula, or else the name itself.</summary>
    private static string[] Labels(string name)
    {
        try
        {
            FormulaSyntax formula = FormulaParser.Parse($"y ~ {name}");
            List<Expression[]> written = TermExpander.Expand(formula.Fixed).Terms;
            return written.Count == 0 || formula.Random.Count + formula.Offsets.Count > 0
                ? [name]
                : [.. written.Select(term => string.Join(':', term.Select(variable => variable.Label)))];
        }
        catch (InputException)
        {
            return [name];
        }
    }

    private static string Unordered(string label) =>
        string.Join(':', label.Split(':', StringSplitOptions.TrimEntries).Order(StringComparer.Ordinal));

    private int[] Find(Dictionary<string, int> known, string name, string kind, bool single)
    {
        if (known.TryGetValue(name, out int number))
            return [number];
        if (!unordered.TryGetValue(known, out ILookup<string, int>? lookup))
        {
            lookup = known.ToLookup(entry => Unordered(entry.Key), entry => entry.Value);
            unordered[known] = lookup;
        }
        int[]? Match(string label) =>
            lookup[label].Distinct().ToArray() is [var only] ? [only]
            : known == terms ? bases.GetValueOrDefault(label)
            : null;
        int[]?[] matches = [.. Labels(name).Select(Unordered).Select(Match)];
        if (matches.Contains(null))
        {
            throw new InputException(
                $"'{option}' names '{name}', which is not a {kind} of the model."
                    + $"{InputException.Suggestion(name, known.Keys)}"
            );
        }
        int[] found = [.. matches.SelectMany(match => match!)];
        return single && found.Length > 1
            ? throw new InputException($"'{option}' names '{name}', which is several terms. Name each one.")
            : found;
    }
}
