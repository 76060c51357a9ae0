using MixedLasso.Data.Formulas;
using MixedLasso.Data.Genotypes;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>A request's formula, expanded against the names of a table.</summary>
internal sealed class ModelTerms
{
    /// <summary>No value is read, so calls such as scale() are untrained.</summary>
    public ModelTerms(Table table, DesignRequest request)
        : this(table, request, FormulaParser.Parse(request.Formula)) { }

    private ModelTerms(Table table, DesignRequest request, FormulaSyntax formula)
    {
        Formula = formula;
        Further = new FurtherCandidates(request);
        if (Formula.Response is SurvivalTime != request.IsSurvival)
        {
            throw new InputException(
                request.IsSurvival
                    ? "The family 'cox' needs a response of Surv(time, status) or Surv(start, stop, status)."
                    : "A response of Surv() needs glmm_lasso, with the 'family' 'cox'."
            );
        }

        HashSet<string> reserved =
        [
            .. Formula
                .Offsets.Concat(Formula.Random.SelectMany(RandomFormula.Groups).SelectMany(group => group))
                .Concat(Formula.Strata)
                .Append(Formula.Response)
                .SelectMany(variable => variable.Columns),
        ];
        string?[] roles = [request.Weights, request.Id, request.Folds, request.Subset, request.Censored];
        reserved.UnionWith(roles.OfType<string>());
        reserved.UnionWith(TermExpander.Written(Formula.Fixed).OfType<Smooth>().SelectMany(smooth => smooth.Columns));
        reserved.UnionWith(request.Genotypes is { } file ? SampleMatching.Keys(table, file) : []);
        Written =
        [
            .. TermExpander
                .Written(Formula.Fixed)
                .Concat(Formula.Random.SelectMany(r => TermExpander.Written(r.Effects))),
        ];
        Named =
        [
            .. reserved,
            .. Written.SelectMany(variable => variable.Columns),
            .. request.AlsoUsed.Append(request.Time).OfType<string>(),
        ];
        Table = table.SpelledAs(Named);
        string[] dot = [.. Table.Names.Except(reserved).Except(Further.Columns)];
        Random = [.. Formula.Random.SelectMany(term => RandomFormula.Expand(term, dot))];
        Fixed = TermExpander.Expand(Formula.Fixed, dot);
        if (Fixed.Terms.Exists(term => term.Contains(Formula.Response)))
        {
            throw new InputException(
                $"The response '{Formula.Response.Label}' is also on the right side of the formula."
            );
        }

        // A misspelt name after a minus would leave the real column in the model.
        IEnumerable<string> spelled = Written.SelectMany(variable => variable.Columns);
        foreach (string name in Further.WithoutVariants([.. spelled.Where(name => !Table.Contains(name))]))
            _ = Table[name];

        Further.AddTo(Fixed, Formula.Response);
        Used =
        [
            .. reserved
                .Union(request.AlsoUsed)
                .Union(request.Time is null ? [] : [request.Time])
                .Union(Variables.SelectMany(variable => variable.Columns)),
        ];
        string?[] optionColumns = [.. roles, request.Time];
        MissingRule = Formula.Parts.Any(part => part is Connective)
            ? MissingRule.Of(
                [
                    .. Variables,
                    Formula.Response,
                    .. Formula.Offsets,
                    .. Formula.Strata,
                    .. Random.SelectMany(term => term.Group),
                ],
                optionColumns.OfType<string>().Concat(request.AlsoUsed),
                Table
            )
            : new([], []);
        Expression? weights = request.Weights is null ? null : new ColumnReference(request.Weights);
        Trials = (Formula.Response as Successes)?.Trials;
        if (Trials is not null && !request.Binomial)
            throw new InputException("A response of successes and failures needs the family 'binomial'.");
        Weights = weights is null || Trials is null ? weights ?? Trials : new Arithmetic(weights, '*', Trials);
    }

    public FormulaSyntax Formula { get; }

    public FurtherCandidates Further { get; }

    /// <summary>With its names spelled as in the formula.</summary>
    public Table Table { get; }

    /// <summary>The variables that the formula spells out, as opposed to those that the dot takes.</summary>
    public HashSet<Expression> Written { get; }

    /// <summary>The columns that the formula or an option names.</summary>
    public HashSet<string> Named { get; }

    public TermList Fixed { get; }

    public RandomFormula[] Random { get; }

    /// <summary>The columns whose missing values leave a row out.</summary>
    public string[] Used { get; }

    public MissingRule MissingRule { get; }

    /// <summary>The prior weights, times any trials.</summary>
    public Expression? Weights { get; }

    public Expression? Trials { get; }

    /// <summary>Those of the fixed and the random terms, with repeats.</summary>
    public IEnumerable<Expression> Variables =>
        Fixed.Terms.Concat(Random.SelectMany(term => term.Effects.Terms)).SelectMany(term => term);

    /// <summary>The terms, once calls such as scale() have learnt from every row of the table.</summary>
    public static ModelTerms Trained(Table table, DesignRequest request)
    {
        var terms = new ModelTerms(table, request);
        string[] read = [.. terms.Formula.Untrained.SelectMany(call => call.Columns)];
        if (read.Except(terms.Further.WithoutVariants(read)).FirstOrDefault() is { } variant)
            throw new InputException($"'{variant}' is a variant, which scale(), poly() and splines cannot learn from.");
        return terms.Formula.Untrained.Any()
            ? new(table, request, FormulaParser.Parse(request.Formula, RowSelection.All(terms.Table)))
            : terms;
    }
}
