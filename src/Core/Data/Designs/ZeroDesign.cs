using MixedLasso.Data.Formulas;

namespace MixedLasso.Data.Designs;

/// <summary>How the zeros of a count arise. Saved models hold these numbers.</summary>
internal enum ZeroModel
{
    Inflation = 1,
    Hurdle = 2,
}

/// <summary>The option 'zero_inflation' or 'hurdle'.</summary>
/// <param name="Model">Which of the two.</param>
/// <param name="Formula">One-sided.</param>
internal sealed record ZeroRequest(ZeroModel Model, string Formula)
{
    public string Option => Model == ZeroModel.Hurdle ? "hurdle" : "zero_inflation";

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

/// <summary>The terms of the zeros' predictor, over the same rows as the mean's.</summary>
internal sealed record ZeroDesign(ZeroModel Model, Design Design)
{
    /// <summary>Tells its terms from the mean's, where both are listed.</summary>
    public const string Prefix = "zero: ";

    /// <summary>The name of its coefficients among a fit's parameters.</summary>
    public const string Coefficients = "zero_coef";
}
