using MixedLasso.Data.Csv;
using MixedLasso.Data.Tables;
using MixedLasso.Data.Unicode;

namespace MixedLasso.Data.Formulas;

/// <summary>Compares numbers, or dates with a quoted date, or labels, which can only be equal or not.</summary>
internal sealed record Comparison(Expression Left, string Operator, Expression Right) : Condition
{
    private const string Date = "\"2024-01-31\"";

    public static readonly string[] Operators = ["<", "<=", ">", ">=", "==", "!="];

    public override Expression[] Operands => [Left, Right];

    internal override string Write(bool quote) => $"{Write(Left, quote)} {Operator} {Write(Right, quote)}";

    protected override int[] Codes(RowSelection data)
    {
        (Column left, Column right) = (Left.Evaluate(data), Right.Evaluate(data));
        if (NumbersOf(Left, left, Right, data) is { } first && NumbersOf(Right, right, Left, data) is { } second)
            return [.. first.Zip(second, Compare)];
        return Operator is "==" or "!="
            ? CompareLabels(left, right)
            : throw new InputException(
                $"'{Label}' needs numbers on both sides, or dates and a date like {Date}. "
                    + "Text and categories can be compared only with == and !=."
            );
    }

    private static string Write(Expression side, bool quote) =>
        side switch
        {
            Constant number => Literal.Spell(number.Value),
            Call { Function: "-", Argument: Constant number } => Literal.Spell(-number.Value),
            _ => side.Write(quote),
        };

    /// <summary>Null if the side holds labels.</summary>
    private static double[]? NumbersOf(Expression side, Column values, Expression other, RowSelection data)
    {
        if (side is not Literal { IsQuoted: true, Text: var text })
            return (values as NumericColumn ?? ((FactorColumn)values).AsTruthValues())?.Values.ToArray();
        double? days = text is [_, _, _, _, '-', ..] ? NumberText.ParseDate(text, dayFirst: false) : null;
        if (other.Columns.Any(name => data.Table[name] is NumericColumn { IsDate: true }))
        {
            if (days is null || other.IsFactor(data))
                throw new InputException($"Compare the dates of '{other.Label}' as they are, with a date like {Date}.");
        }
        else if (days is null || other.IsFactor(data))
        {
            return null;
        }
        // New data may have a column of missing values only, which has no type.
        else if (!Array.TrueForAll(other.Numbers(data).ToArray(), double.IsNaN))
        {
            throw new InputException($"'{other.Label}' is compared with the date {side.Label}, but holds no dates.");
        }
        return [.. Enumerable.Repeat(days.Value, data.Count)];
    }

    private static FactorColumn Labels(Column column) =>
        column is NumericColumn numeric ? numeric.Spelling?.Value ?? numeric.ToFactor() : (FactorColumn)column;

    private int Compare(double left, double right) =>
        double.IsNaN(left) || double.IsNaN(right)
            ? Missing
            : Code(
                Operator switch
                {
                    "<" => left < right,
                    "<=" => left <= right,
                    ">" => left > right,
                    ">=" => left >= right,
                    "==" => left == right,
                    _ => left != right,
                }
            );

    private int[] CompareLabels(Column left, Column right)
    {
        if (Array.Exists(Operands, side => side is Constant { Value: >= 1L << 53 }))
            throw new InputException($"'{Label}' has a number too long to hold exactly. Put it in quotes.");
        (FactorColumn first, FactorColumn second) = (Labels(left), Labels(right));
        string[] firstLabels = Array.ConvertAll(first.Levels, UnicodeForms.Decomposed);
        string[] secondLabels = Array.ConvertAll(second.Levels, UnicodeForms.Decomposed);
        bool hasNumbers = left is NumericColumn || right is NumericColumn || first.FromNumbers || second.FromNumbers;
        Dictionary<(int, int), int> known = [];
        int Decide(int i, int j)
        {
            bool equal = firstLabels[i] == secondLabels[j];

            // Whether 1 equals "01" depends on how the column was read, which may differ in new data.
            if (!equal && hasNumbers && LevelMatching.SameNumber([firstLabels[i], secondLabels[j]]) is not null)
            {
                throw new InputException(
                    $"'{Label}' compares '{first.Levels[i]}' with '{second.Levels[j]}', which differ as text but not "
                        + "as numbers. Compare numbers with numbers, and text with quoted text."
                );
            }
            return known[(i, j)] = Code(equal == (Operator == "=="));
        }
        int CodeOf(int i, int j) =>
            i < 0 || j < 0 ? Missing
            : known.TryGetValue((i, j), out int code) ? code
            : Decide(i, j);
        return [.. first.Codes.Zip(second.Codes, CodeOf)];
    }
}
