using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>The categories of an ordered response that occur, ascending. Part of the saved model.</summary>
/// <param name="Values">Whole numbers: the response's own, or else the positions of its labels, from 1.</param>
/// <param name="Labels">Null if the response was numbers.</param>
internal sealed record ResponseCategories(double[] Values, string[]? Labels = null)
{
    private const int Most = 100;

    /// <summary>Each row's value, and a warning of any empty categories.</summary>
    public static (double[] Response, ResponseCategories Categories, string? Warning) Read(
        Expression response,
        RowSelection data,
        DesignRequest request
    )
    {
        (double[] values, ResponseCategories categories, string[] empty) =
            response.Evaluate(data) is FactorColumn || request.Categories is not null
                ? OfLabels(InOrder(response, data, request))
                : OfNumbers(response, data);
        if (categories.Values.Length > Most)
        {
            throw new InputException(
                $"'{response.Label}' has {categories.Values.Length:N0} categories, and the limit is {Most}. "
                    + "Merge some, or use a family for numbers."
            );
        }
        string? warning = empty.Length == 0
            ? null
            : $"No row of the fit has '{response.Label}' at {InputException.List(empty)}. An empty category has no "
                + "threshold, and is never predicted.";
        return (values, categories, warning);
    }

    public string NameOf(double value) => Labels is null ? NumericColumn.Label(value) : Labels[(int)value - 1];

    private static (double[], ResponseCategories, string[]) OfLabels(FactorColumn declared)
    {
        FactorColumn used = declared.WithoutUnusedLevels();
        return (
            Array.ConvertAll(used.Codes, code => code + 1.0),
            new([.. used.Levels.Select((_, level) => level + 1.0)], used.Levels),
            [.. declared.Levels.Except(used.Levels)]
        );
    }

    private static (double[], ResponseCategories, string[]) OfNumbers(Expression response, RowSelection data)
    {
        double[] values = response.Numbers(data).ToArray();
        if (Array.FindIndex(values, value => !double.IsInteger(value)) is int row and >= 0)
        {
            throw new InputException(
                $"Ordered categories must be whole numbers, but '{response.Label}' is {values[row]} in "
                    + $"{data.Describe(row)}. For other values, list them in order in 'categories'."
            );
        }
        double[] distinct = [.. values.Distinct().Order()];

        // A scale such as 0, 10, 20 has wide steps, and no empty categories between them.
        bool countsByOne = distinct[^1] - distinct[0] < 2 * distinct.Length - 2;
        IEnumerable<double> empty = countsByOne ? Enumerable.Sequence(distinct[0], distinct[^1], 1) : [];
        return (values, new(distinct), [.. empty.Except(distinct).Select(NumericColumn.Label)]);
    }

    private static FactorColumn InOrder(Expression response, RowSelection data, DesignRequest request)
    {
        FactorColumn factor = response.Categories(data);
        if (request.Categories is not { } order)
        {
            bool isDeclared = response is ColumnReference { Name: var name } && request.Host.Ordered.Contains(name);
            return isDeclared || FactorColumn.AreTruthValues(factor.Levels) || factor.FromNumbers
                ? factor
                : throw new InputException(
                    $"'{response.Label}' has the categories {InputException.List(factor.DistinctLevels().Levels)}, "
                        + "but no order. List them from the lowest in 'categories', or make it an ordered factor "
                        + "(in pandas, an ordered Categorical)."
                );
        }
        if (order.Distinct().Count() < order.Length)
            throw new InputException("'categories' names a category twice.");
        int[] positions = LevelMatching.Positions(factor, order, knownAreNumbers: factor.FromNumbers);
        int[] codes = Array.ConvertAll(factor.Codes, code => positions[code]);
        return Array.IndexOf(codes, -1) is int row and >= 0
            ? throw new InputException(
                $"'{response.Label}' is '{factor.Levels[factor.Codes[row]]}' in {data.Describe(row)}, "
                    + "which 'categories' does not list."
            )
            : new(codes, order);
    }
}
