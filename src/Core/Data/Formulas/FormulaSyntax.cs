using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>The right side of a formula as written, before the dot and the operators are expanded.</summary>
internal abstract record TermSyntax;

internal sealed record VariableSyntax(Expression Variable) : TermSyntax;

internal sealed record InterceptSyntax(bool Present) : TermSyntax;

internal sealed record DotSyntax : TermSyntax;

internal sealed record PowerSyntax(TermSyntax Terms, int Order) : TermSyntax;

/// <summary>Operands joined from left to right. A list, not a tree, so that 20,000 terms need no recursion.</summary>
internal sealed record ChainSyntax(List<(char Operator, TermSyntax Operand)> Links) : TermSyntax;

/// <summary>
/// A term (effects | group), or (effects || group) when <paramref name="Correlated"/> is false. It is
/// <paramref name="Diagonal"/> inside diag().
/// </summary>
internal sealed record RandomSyntax(TermSyntax Effects, TermSyntax Group, bool Correlated, bool Diagonal);

internal sealed record FormulaSyntax(
    Expression Response,
    TermSyntax Fixed,
    List<Expression> Offsets,
    List<RandomSyntax> Random
)
{
    /// <summary>The variables of a survival model's strata().</summary>
    public Expression[] Strata { get; init; } = [];

    /// <summary>Every expression that is written out, with those inside it.</summary>
    public IEnumerable<Expression> Parts =>
        Random
            .SelectMany(term => (TermSyntax[])[term.Effects, term.Group])
            .Prepend(Fixed)
            .SelectMany(TermExpander.Written)
            .Concat(Offsets)
            .Concat(Strata)
            .Prepend(Response)
            .SelectMany(variable => variable.Parts);

    /// <summary>The calls that have yet to learn from the data.</summary>
    public IEnumerable<Transformed> Untrained => Parts.OfType<Transformed>().Where(call => call.Parameters is null);

    /// <summary>Refuses a reference level that none of a fit's rows has.</summary>
    public void RequireReferences(RowSelection training)
    {
        foreach (Categorical factor in Parts.OfType<Categorical>())
            factor.RequireReference(training);
    }

    /// <summary>For a formula whose rows are not all at hand at once.</summary>
    /// <param name="place">Where that is so, as in "with partitioned data".</param>
    public FormulaSyntax RequireNothingToLearn(string place) =>
        Untrained.FirstOrDefault() is { } call
            ? throw new InputException(
                $"{call.Label} learns from all of the rows, so it cannot be used {place}. Give scale() its 'center' "
                    + "and 'scale', a spline its 'knots' and 'Boundary.knots', or poly() raw = TRUE."
            )
            : this;
}
