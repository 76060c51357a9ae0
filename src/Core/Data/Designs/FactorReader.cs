using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>Finds the levels of a design's variables, once each, and refuses text that holds no categories.</summary>
/// <param name="data">The rows of the fit.</param>
/// <param name="written">The variables that a formula spells out. They may have any number of levels.</param>
/// <param name="request">Says which text the user never declared as categories.</param>
/// <param name="warnings">Receives any doubts.</param>
internal sealed class FactorReader(
    RowSelection data,
    HashSet<Expression> written,
    DesignRequest request,
    List<string> warnings
)
{
    private readonly Dictionary<Expression, FactorColumn?> factors = [];

    public void AddWritten(IEnumerable<Expression> variables) => written.UnionWith(variables);

    public void CheckText(Expression variable)
    {
        if (
            variable.Bare() is ColumnReference { Name: var name }
            && request.Host.Text.Contains(name)
            && data.Table[name] is FactorColumn text
            && UndeclaredText.Check(variable.Label, text) is { } warning
        )
        {
            warnings.Add(warning);
        }
    }

    /// <summary>Null for a number.</summary>
    public FactorColumn? FactorOf(Expression variable)
    {
        if (factors.TryGetValue(variable, out FactorColumn? known))
            return known;
        if (!variable.IsFactor(data))
            return null;
        if (variable.IsCondition)
            return factors[variable] = ConditionOf(variable);
        CheckText(variable);
        FactorColumn factor = variable.Categories(data).DistinctLevels();
        int rows = request.Whole?.Rows ?? data.Count;
        if (!written.Contains(variable) && factor.Levels.Length > Math.Max(10, 0.8 * rows))
        {
            throw new InputException(
                $"Column '{variable.Label}' is text with {factor.Levels.Length} different values in "
                    + $"{rows} rows. Leave it out with '- {variable.Source}', or convert it to numbers."
            );
        }
        return factors[variable] = factor;
    }

    // As in R, it has both levels even if only one occurs.
    private FactorColumn ConditionOf(Expression variable)
    {
        FactorColumn truths = variable.Categories(data);
        if (truths.WithoutUnusedLevels().Levels is [var only])
            warnings.Add($"{variable.Label} is {only} in every row of the fit. Check the values that it compares.");
        return truths;
    }
}
