using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Formulas;

/// <summary>Random effects of one grouping factor, which are correlated unless the term is diagonal.</summary>
internal sealed record RandomFormula(TermList Effects, Expression[] Group, bool Diagonal)
{
    /// <summary>Equal for terms that share a grouping factor, in whatever order its variables are written.</summary>
    public string GroupKey => string.Join(':', Group.Select(variable => variable.Source).Order(StringComparer.Ordinal));

    /// <summary>
    /// The runs of correlated columns. Unlike the double bar, diag() also parts the columns of a factor.
    /// </summary>
    public Term[] Blocks(string name, int start, int width) =>
        Diagonal
            ? [.. Enumerable.Range(start, width).Select(column => new Term(name, column, 1))]
            : [new Term(name, start, width)];

    /// <summary>Splits (x || g) into a block per term, and (x | a/b) into a block per factor, as lme4 does.</summary>
    public static IEnumerable<RandomFormula> Expand(RandomSyntax syntax, string[] dotColumns)
    {
        TermList effects = TermExpander.Expand(syntax.Effects, dotColumns.Length > 0 ? dotColumns : null);
        List<TermList> blocks = [effects];
        if (!syntax.Correlated && effects.Terms.Count > 0)
        {
            blocks = [.. effects.Terms.Select(term => new TermList(HasIntercept: false, [term]))];
            if (effects.HasIntercept)
                blocks.Insert(0, new TermList(HasIntercept: true, []));
        }
        return Groups(syntax)
            .SelectMany(group => blocks.Select(block => new RandomFormula(block, group, syntax.Diagonal)));
    }

    /// <summary>The variables of each grouping factor after the bar.</summary>
    public static List<Expression[]> Groups(RandomSyntax syntax) =>
        TermExpander.Expand(syntax.Group).Terms is [_, ..] groups
            ? groups
            : throw new InputException("A random term needs a grouping column after the bar, as in (1 | id).");
}
