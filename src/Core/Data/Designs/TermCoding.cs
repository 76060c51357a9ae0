using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using MixedLasso.Data.Formulas;
using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Designs;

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
