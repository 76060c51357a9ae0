using System.Globalization;
using System.Numerics.Tensors;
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

/// <summary>
/// How a term becomes columns: every product of its variables' columns. With no variable it is the intercept.
/// </summary>
internal sealed record TermCoding(VariableCoding[] Variables)
{
    public const string InterceptName = "(Intercept)";

    [JsonIgnore]
    public string Label =>
        Variables.Length == 0 ? InterceptName : string.Join(':', Variables.Select(v => v.Expression.Label));

    [JsonIgnore]
    public bool IsSmooth => Variables is [{ Spline: not null }];

    /// <summary>Whether each column is a term of the selection. Those of a factor or a smooth enter together.</summary>
    [JsonIgnore]
    public bool EntersByColumn =>
        Array.Exists(Variables, variable => variable.IsBasis)
        && Array.TrueForAll(Variables, variable => variable is { Levels: null, Spline: null });

    /// <summary>The number of columns, as a double because it is checked before it is known to be small.</summary>
    [JsonIgnore]
    public double Width => Variables.Aggregate(1.0, (width, variable) => width * variable.Width);

    /// <summary>Chooses the coding that R's <c>model.matrix</c> would, with treatment contrasts.</summary>
    public static List<TermCoding> Choose(
        TermList terms,
        RowSelection data,
        Func<Expression, FactorColumn?> factorOf,
        int subjects
    )
    {
        List<TermCoding> codings = terms.HasIntercept ? [new([])] : [];
        var termsWith = new Dictionary<Expression, List<Expression[]>>();
        bool constantSpanned = terms.HasIntercept;
        bool hasInteractions = terms.Terms.Exists(term => term.Length > 1);
        foreach (Expression[] term in terms.Terms)
        {
            VariableCoding Code(Expression variable)
            {
                if (variable is Smooth smooth)
                {
                    if (smooth.IsPenalized && term.Length > 1)
                        throw new InputException($"The penalized {smooth.Label} cannot be in an interaction.");
                    var spline = new VariableCoding(
                        smooth,
                        OmitsFirst: constantSpanned,
                        Spline: smooth.Basis(data, subjects)
                    );
                    constantSpanned |= term.Length == 1;
                    return spline;
                }
                if (factorOf(variable) is not { } factor)
                    return new VariableCoding(variable);

                // A reference level is needed when an earlier term already spans the sum of the indicators.
                Expression[] others = [.. term.Where(other => other != variable)];
                bool spanned =
                    others.Length == 0
                    || (
                        termsWith.TryGetValue(others[0], out var earlier) && earlier.Exists(e => others.All(e.Contains))
                    );
                bool omitsFirst = spanned && constantSpanned && factor.Levels.Length > 1;
                constantSpanned = true;
                return new VariableCoding(variable, factor.Levels, factor.FromNumbers, omitsFirst);
            }

            codings.Add(new TermCoding(Array.ConvertAll(term, Code)));
            if (!hasInteractions)
                continue;
            foreach (Expression variable in term)
            {
                termsWith.TryAdd(variable, []);
                termsWith[variable].Add(term);
            }
        }
        RequireWidths(codings);
        return codings;
    }

    public string[] ColumnNames() =>
        Variables.Length == 0
            ? [InterceptName]
            : Cross(variable => variable.ColumnNames(), (left, right) => $"{left}:{right}");

    public ReadOnlyMemory<double>[] Columns(RowSelection data) =>
        Variables.Length == 0
            ? [Enumerable.Repeat(1.0, data.Count).ToArray()]
            : Cross(
                variable => variable.Columns(data),
                (left, right) =>
                {
                    var product = new double[data.Count];
                    TensorPrimitives.Multiply(left.Span, right.Span, product);
                    return product;
                }
            );

    private static void RequireWidths(List<TermCoding> codings)
    {
        if (codings.Find(coding => coding.Width > Limits.ColumnsPerTerm) is { } wide)
        {
            throw new InputException(
                $"The term '{wide.Label}' expands to {wide.Width:N0} columns, "
                    + $"and the limit is {Limits.ColumnsPerTerm:N0}."
            );
        }
        if (codings.Sum(coding => coding.Width) > Limits.Columns)
            throw new InputException($"The formula expands to more than {Limits.Columns:N0} columns.");
    }

    // The first variable varies fastest, as in R.
    private T[] Cross<T>(Func<VariableCoding, T[]> parts, Func<T, T, T> join)
    {
        T[] crossed = parts(Variables[0]);
        foreach (VariableCoding variable in Variables.AsSpan(1))
            crossed = [.. parts(variable).SelectMany(right => crossed.Select(left => join(left, right)))];
        return crossed;
    }
}
