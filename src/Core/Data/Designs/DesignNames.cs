using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Finds the terms and columns that an option names.</summary>
internal sealed class DesignNames
{
    private readonly Dictionary<string, int> terms = [];
    private readonly Dictionary<string, int> columns = [];
    private readonly Dictionary<Dictionary<string, int>, ILookup<string, int>> unordered = [];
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

    /// <summary>A term, by its name or one of its columns', in any spacing and order of an interaction.</summary>
    public int Term(string name) => Find(terms, name, "term", single: true)[0];

    /// <summary>As <see cref="Term"/>, but the name may stand for several, as a * b does.</summary>
    public int[] Terms(string name) => Find(terms, name, "term", single: false);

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
        int[][] matches = [.. Labels(name).Select(label => lookup[Unordered(label)].Distinct().ToArray())];
        if (Array.Exists(matches, match => match.Length != 1))
        {
            throw new InputException(
                $"'{option}' names '{name}', which is not a {kind} of the model."
                    + $"{InputException.Suggestion(name, known.Keys)}"
            );
        }
        return single && matches.Length > 1
            ? throw new InputException($"'{option}' names '{name}', which is several terms. Name each one.")
            : Array.ConvertAll(matches, match => match[0]);
    }
}
