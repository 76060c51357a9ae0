using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>An expression that is true, false or missing: a factor as a term, and 1 or 0 in arithmetic.</summary>
internal abstract record Condition : Expression
{
    protected const int Missing = -1;

    public override bool IsFactor(RowSelection data) => true;

    public override Column Evaluate(RowSelection data) => new FactorColumn(Codes(data), ["FALSE", "TRUE"]);

    /// <summary>0 for false, 1 for true, or <see cref="Missing"/>.</summary>
    protected abstract int[] Codes(RowSelection data);

    /// <summary>As in R, every number but 0 is true.</summary>
    protected static int[] Truths(Expression operand, RowSelection data) =>
        Array.ConvertAll(operand.AsOperand(data).ToArray(), value => double.IsNaN(value) ? Missing : Code(value != 0));

    protected static int Code(bool truth) => truth ? 1 : 0;
}

internal sealed record Negation(Expression Operand) : Condition
{
    public override Expression[] Operands => [Operand];

    internal override string Write(bool quote) => $"!{Operand.Write(quote)}";

    protected override int[] Codes(RowSelection data) =>
        Array.ConvertAll(Truths(Operand, data), code => code == Missing ? Missing : 1 - code);
}

/// <summary>And, or or. One side can settle it although the other is missing: NA | TRUE is TRUE.</summary>
internal sealed record Connective(Expression Left, char Operator, Expression Right) : Condition
{
    public override Expression[] Operands => [Left, Right];

    internal override string Write(bool quote) => $"{Left.Write(quote)} {Operator} {Right.Write(quote)}";

    protected override int[] Codes(RowSelection data)
    {
        int settling = Code(Operator == '|');
        int Join(int left, int right) => left == settling || right == settling ? settling : Math.Min(left, right);
        return [.. Truths(Left, data).Zip(Truths(Right, data), Join)];
    }
}
