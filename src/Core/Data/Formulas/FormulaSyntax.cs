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
);
