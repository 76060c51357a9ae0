namespace MixedLasso.Data.Formulas;

/// <summary>One block of correlated random effects for one grouping factor.</summary>
internal sealed record RandomTerm(TermList Effects, Expression[] Group)
{
    /// <summary>Equal for terms that share a grouping factor, in whatever order its variables are written.</summary>
    public string GroupKey => string.Join(':', Group.Select(variable => variable.Source).Order(StringComparer.Ordinal));

    /// <summary>Splits (x || g) into a block per term, and (x | a/b) into a block per factor, as lme4 does.</summary>
    public static IEnumerable<RandomTerm> Expand(RandomSyntax syntax)
    {
        TermList effects = TermExpander.Expand(syntax.Effects);
        List<TermList> blocks = [effects];
        if (!syntax.Correlated && effects.Terms.Count > 0)
        {
            blocks = [.. effects.Terms.Select(term => new TermList(HasIntercept: false, [term]))];
            if (effects.HasIntercept)
                blocks.Insert(0, new TermList(HasIntercept: true, []));
        }
        List<Expression[]> groups = TermExpander.Expand(syntax.Group).Terms;
        if (groups.Count == 0)
            throw new InputException("A random term needs a grouping column after the bar, as in (1 | id).");
        return groups.SelectMany(group => blocks.Select(block => new RandomTerm(block, group)));
    }
}
