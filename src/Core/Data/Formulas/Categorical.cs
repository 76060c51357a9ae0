using MixedLasso.Data.Tables;

namespace MixedLasso.Data.Formulas;

/// <summary>factor(x), C(x) or relevel(x): a variable as categories, with any reference level first.</summary>
/// <param name="Opening">The call up to its variable, spelled as R spells it.</param>
/// <param name="Argument">The variable.</param>
/// <param name="Closing">The rest of the call.</param>
/// <param name="Reference">The level that the others are compared with, or null for the first.</param>
internal sealed record Categorical(string Opening, Expression Argument, string Closing, string? Reference) : Expression
{
    public override Expression[] Operands => [Argument];

    public override bool IsFactor(RowSelection data) => true;

    // New data and a partition may lack the reference, so only a fit requires it.
    public override Column Evaluate(RowSelection data)
    {
        FactorColumn factor = Argument.Categories(data);
        if (Reference is null)
            return factor;
        factor = factor.DistinctLevels();
        return PositionIn(factor) is int position and > 0 ? factor.WithFirst(position) : factor;
    }

    public void RequireReference(RowSelection training)
    {
        if (Reference is null)
            return;
        FactorColumn factor = Argument.Categories(training).DistinctLevels();
        if (PositionIn(factor) < 0)
        {
            throw new InputException(
                $"'{Argument.Label}' has the reference level '{Reference}' in no row that the fit uses. "
                    + $"Its levels are {InputException.List(factor.Levels)}."
            );
        }
    }

    internal override string Write(bool quote) => Opening + Argument.Write(quote) + Closing;

    private int PositionIn(FactorColumn factor) =>
        LevelMatching.Positions(new FactorColumn([], [Reference!]), factor.Levels, factor.FromNumbers)[0];
}
