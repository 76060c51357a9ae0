using System.Globalization;
using System.Text.Json.Serialization;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;
using MixedLasso.Numerics;

namespace MixedLasso.Data.Designs;

/// <summary>How one variable of a term becomes columns. Part of the saved model.</summary>
/// <param name="Expression">The variable.</param>
/// <param name="Levels">The levels seen in training, or null for a number.</param>
/// <param name="NumericLevels">Whether those levels are the text of numbers.</param>
/// <param name="OmitsFirst">Whether the first level is the reference, with no column of its own.</param>
/// <param name="Spline">The basis of a smooth, whose first function is omitted like a reference level.</param>
internal sealed record VariableCoding(
    Expression Expression,
    string[]? Levels = null,
    bool NumericLevels = false,
    bool OmitsFirst = false,
    BSpline? Spline = null
)
{
    [JsonIgnore]
    public int Width => (Spline?.Size ?? Levels?.Length ?? Expression.Width) - (OmitsFirst ? 1 : 0);

    /// <summary>Whether it is a call such as poly() with several columns.</summary>
    [JsonIgnore]
    public bool IsBasis => Levels is null && Expression.Width > 1;

    /// <summary>Whether the levels, which ascend, are numbers too long for a double to hold every digit.</summary>
    [JsonIgnore]
    public bool MayBeRounded =>
        NumericLevels && Levels is [.., var last] && double.Parse(last, CultureInfo.InvariantCulture) >= 1L << 53;

    public string[] ColumnNames() =>
        Spline is not null || IsBasis ? [.. Enumerable.Range(1, Width).Select(j => Expression.Label + j)]
        : Levels is null ? [Expression.Label]
        : [.. Levels.TakeLast(Width).Select(level => Expression.Label + level)];

    /// <summary>Each row's position in <see cref="Levels"/>: -1 for a missing value and -2 for a new level.</summary>
    public int[] Codes(RowSelection data)
    {
        FactorColumn factor = Categories(data);
        int[] positions = LevelMatching.Positions(factor, Levels ?? [], NumericLevels);
        return Array.ConvertAll(factor.Codes, code => code < 0 ? -1
            : positions[code] < 0 ? -2
            : positions[code]);
    }

    /// <summary>The same, where a new level is an error.</summary>
    public int[] KnownCodes(RowSelection data)
    {
        int[] codes = Codes(data);
        if (Array.IndexOf(codes, -2) is int row and >= 0)
        {
            FactorColumn factor = Categories(data);
            throw new InputException(
                $"'{Expression.Label}' has the level '{factor.Levels[factor.Codes[row]]}' in "
                    + $"{data.Describe(row)}, which the fit never saw. It knows {InputException.List(Levels!)}."
            );
        }
        return codes;
    }

    public ReadOnlyMemory<double>[] Columns(RowSelection data)
    {
        if (Spline is not null)
        {
            return
            [
                .. Spline
                    .Evaluate(Expression.Numbers(data).Span)
                    .TakeLast(Width)
                    .Select(column => new ReadOnlyMemory<double>(column)),
            ];
        }
        if (IsBasis)
            return [.. ((Transformed)Expression).Basis(data).TakeLast(Width)];
        if (Levels is null)
            return [Expression.Numbers(data)];
        int[] codes = KnownCodes(data);
        return
        [
            .. Enumerable
                .Range(Levels.Length - Width, Width)
                .Select(level => Array.ConvertAll(codes, code => IndicatorColumn.ValueOf(code, level))),
        ];
    }

    // What the fit saw as text stays text, even in a file where it happens to look like numbers.
    private FactorColumn Categories(RowSelection data) =>
        !NumericLevels && !FactorColumn.AreTruthValues(Levels ?? []) && Expression.Evaluate(data).Spelling is { } text
            ? text.Value
            : Expression.Categories(data);
}
