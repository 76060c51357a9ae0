using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Matrices;

namespace MixedLasso.Data.Designs;

/// <summary>The candidates that a request names outside its formula: columns, and then a file's variants.</summary>
internal sealed class FurtherCandidates
{
    private readonly Dictionary<Expression, string> termOf = [];
    private readonly string[]? labels;

    public FurtherCandidates(DesignRequest request)
    {
        Columns = request.Columns ?? [];
        labels = request.ColumnTerms;
        if (labels is not null && labels.Length != Columns.Length)
            throw new InputException("'column_terms' needs one name for each entry of 'columns'.");
        Genotypes = request.Genotypes is null ? null : new TrainingGenotypes(request.Genotypes);
    }

    public string[] Columns { get; }

    public TrainingGenotypes? Genotypes { get; }

    private string[] Variants => Genotypes?.Names ?? [];

    /// <summary>The variants join the table only once its usable rows are known.</summary>
    public string[] WithoutVariants(string[] names) =>
        Genotypes is null || names.Length == 0 ? names : [.. names.Except(Variants)];

    /// <summary>Adds those that the formula does not have as main effects.</summary>
    public void AddTo(TermList terms, Expression response)
    {
        if (Columns.Length + Variants.Length == 0)
            return;
        termOf.EnsureCapacity(Columns.Length + Variants.Length);
        HashSet<Expression> mainEffects = [.. terms.Terms.Where(term => term.Length == 1).Select(term => term[0])];
        foreach ((int position, string name) in Columns.Concat(Variants).Index())
        {
            var variable = new ColumnReference(name);
            if (variable == response)
                throw new InputException($"The response '{name}' is also among the candidates.");
            string term = labels?.ElementAtOrDefault(position) ?? name;
            if (!mainEffects.Contains(variable) && termOf.TryAdd(variable, term))
                terms.Terms.Add([variable]);
        }
    }

    /// <summary>The terms of a design. Neighbouring candidates that share a term's name become one.</summary>
    public Term[] Group(TermCoding[] codings)
    {
        var terms = new List<Term>(codings.Length);
        bool afterFurther = false;
        foreach (TermCoding coding in codings)
        {
            string? shared = coding.Variables is [var only] ? termOf.GetValueOrDefault(only.Expression) : null;
            int start = terms.Count == 0 ? 0 : terms[^1].End;
            if (afterFurther && shared == terms[^1].Name)
                terms[^1] = terms[^1] with { Size = terms[^1].Size + (int)coding.Width };
            else if (coding.EntersByColumn)
                terms.AddRange(coding.ColumnNames().Select((name, j) => new Term(name, start + j, 1)));
            else
                terms.Add(new Term(shared ?? coding.Label, start, (int)coding.Width));
            afterFurther = shared is not null;
        }
        return [.. terms];
    }
}
