using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

/// <summary>A formula's response as numbers, with what they stand for: see <see cref="Design"/>.</summary>
internal sealed record ResponseColumn(ReadOnlyMemory<double> Values)
{
    public string[]? Levels { get; private init; }

    public ResponseCategories? Categories { get; private init; }

    public double[]? Censoring { get; private init; }

    public static ResponseColumn Read(
        Expression response,
        RowSelection data,
        DesignRequest request,
        List<string> warnings
    )
    {
        if (response is SurvivalTime survival)
            return new(FollowUp.ReadEvents(survival.Status, data));
        if (request.IsOrdered)
        {
            var (values, order, warning) = ResponseCategories.Read(response, data, request);
            warnings.AddRange(warning is null ? [] : [warning]);
            return new(values) { Categories = order };
        }
        if (response.Evaluate(data) is not FactorColumn categories)
            return new(response.Numbers(data)) { Censoring = ReadCensoring(request.Censored, data) };
        if (!request.Binomial)
        {
            throw new InputException(
                $"'{response.Label}' must be numeric, but it holds text or categories. "
                    + "Two categories need a model with the 'family' 'binomial', and ordered ones 'ordinal'."
            );
        }
        FactorColumn used = categories.DistinctLevels();
        return used.Levels.Length <= 2
            ? new(Array.ConvertAll(used.Codes, code => IndicatorColumn.ValueOf(code, 1))) { Levels = used.Levels }
            : throw new InputException(
                "A binomial response needs two categories, "
                    + $"but '{response.Label}' has {InputException.List(used.Levels)}."
            );
    }

    // TRUE would count as 1, and a flag for a limit of detection means the other side.
    private static double[]? ReadCensoring(string? name, RowSelection data)
    {
        const string Codes = "-1 where the value lies below the recorded one, 0 where it is that one, and 1 above it";
        if (name is null)
            return null;
        var column = new ColumnReference(name);
        if (column.Evaluate(data) is FactorColumn)
            throw new InputException($"'censored' must be numbers: {Codes}. But '{column.Label}' holds categories.");
        double[] sides = column.Numbers(data).ToArray();
        return Array.FindIndex(sides, side => side is not (-1 or 0 or 1)) is int row and >= 0
            ? throw new InputException(
                $"'censored' must be {Codes}. But '{column.Label}' is {sides[row]} in {data.Describe(row)}."
            )
            : sides;
    }
}
