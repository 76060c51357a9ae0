using MixedLasso.Data.Formulas;

namespace MixedLasso.Data.Designs;

/// <summary>An option that holds the formula of a further linear predictor.</summary>
/// <param name="Option">Its name.</param>
/// <param name="Formula">One-sided.</param>
internal record SideFormula(string Option, string Formula)
{
    /// <summary>Whether it is the dot, which as in glmmTMB stands for the fixed terms of the main formula.</summary>
    public bool RepeatsMean => string.Concat(Formula.Where(letter => !char.IsWhiteSpace(letter))) == "~.";

    /// <summary>The columns that the formula reads.</summary>
    public IEnumerable<string> Columns =>
        Syntax.Offsets.Concat(TermExpander.Written(Syntax.Fixed)).SelectMany(variable => variable.Columns);

    private FormulaSyntax Syntax =>
        Formula.TrimStart().StartsWith('~')
            ? FormulaParser.Parse("`(none)`" + Formula)
            : throw new InputException($"'{Option}' must be a one-sided formula, such as ~ 1, ~ x or ~ .");
}
