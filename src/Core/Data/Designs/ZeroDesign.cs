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
    : SideFormula(Model == ZeroModel.Hurdle ? "hurdle" : "zero_inflation", Formula);

/// <summary>The terms of the zeros' predictor, over the same rows as the mean's.</summary>
internal sealed record ZeroDesign(ZeroModel Model, Design Design)
{
    /// <summary>Tells its terms from the mean's, where both are listed.</summary>
    public const string Prefix = "zero: ";

    /// <summary>The name of its coefficients among a fit's parameters.</summary>
    public const string Coefficients = "zero_coef";
}
