using MixedLasso.Data.Formulas;
using MixedLasso.Data.Matrices;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Turns the random terms that share a grouping factor into a <see cref="RandomDesign"/>.</summary>
internal static class RandomDesignBuilder
{
    public static RandomDesign Build(
        IEnumerable<RandomFormula> terms,
        RowSelection data,
        FactorReader factors,
        DesignRequest request
    )
    {
        Clusters groups = Grouping.Of(terms.First().Group, data);
        if (groups.Count < 2)
        {
            throw new InputException(
                $"The grouping factor '{groups.Name}' has only one group. A random effect needs at least two."
            );
        }

        int subjects = request.Whole?.Subjects ?? groups.Count;
        List<TermCoding> codings = [];
        List<Term> blocks = [];
        foreach (RandomFormula term in terms)
        {
            List<TermCoding> block = TermCoding.Choose(term.Effects, data, factors.FactorOf, subjects);
            if (block.Count == 0)
                throw new InputException($"A random term of '{groups.Name}' has no effect in it.");
            int width = (int)block.Sum(coding => coding.Width);
            blocks.AddRange(term.Blocks(groups.Name, blocks.Count == 0 ? 0 : blocks[^1].End, width));
            codings.AddRange(block);
        }
        RequireSize(groups, blocks, request.SelectsSlopes);
        double built = codings.Sum(term => FixedMatrix.PlainColumn(term, data.Table) is NumericColumn ? 0 : term.Width);
        Limits.RequireMemory(2 * built * data.Count, $"The random design of '{groups.Name}'");

        string[] names = [.. codings.SelectMany(coding => coding.ColumnNames())];
        ReadOnlyMemory<double>[] columns = [.. codings.SelectMany(coding => coding.Columns(data))];
        foreach ((int position, string name) in names.Index())
        {
            data.RequireFinite(columns[position].Span, name);
            if (Array.IndexOf(names, name) < position)
            {
                throw new InputException(
                    $"The random effect '{name}' is given twice for '{groups.Name}'. "
                        + "Write (0 + x | g) for a slope alone."
                );
            }
        }
        return new RandomDesign(groups, [.. codings], names, columns, [.. blocks]);
    }

    /// <summary>Refuses more effects than the model can take, before their columns are made.</summary>
    private static void RequireSize(Clusters groups, List<Term> blocks, bool selectsSlopes)
    {
        int effects = blocks[^1].End;
        int correlated = blocks.Where(block => block.Size > 1).Sum(block => block.Size);
        string slopes = $"{Limits.CandidateSlopes:N0} independent slopes";
        if ((selectsSlopes ? correlated : effects) > Limits.RandomEffects)
        {
            throw new InputException(
                $"'{groups.Name}' has {(selectsSlopes ? $"{correlated} correlated" : effects)} random effects, "
                    + $"and the limit is {Limits.RandomEffects}. joint_lasso selects among up to {slopes}, "
                    + "written with the double bar, or with diag() if there are factors among them."
            );
        }
        if (effects - correlated > Limits.CandidateSlopes + 1)
        {
            throw new InputException(
                $"'{groups.Name}' has {effects:N0} random effects, and the limit is an intercept and {slopes}."
            );
        }
    }
}
