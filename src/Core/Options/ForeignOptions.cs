namespace MixedLasso.Options;

/// <summary>Arguments of statsmodels, scikit-learn, glmnet and glmmTMB that users bring along.</summary>
internal static class ForeignOptions
{
    /// <summary>How we spell the same, or null.</summary>
    public static string? Advice(string name) =>
        name switch
        {
            "groups" => "Groups go in the formula, as in y ~ x + (1 | id). pgee and robust_meancov take 'id'.",
            "re_formula" => "Random slopes go in the formula, as in y ~ x + (1 + time | id).",
            "offset" => "An offset goes in the formula, as in y ~ x + offset(log(n)).",
            "alpha" => "The penalty's strength is 'lambda', and the lasso's share of the elastic net is 'l1_ratio'.",
            "cv" => "Cross-validation takes 'folds': a count, a label for each row, or a column's name.",
            "dispformula" => "A normal model's residual variance takes 'variance', as in variance = ~ group.",
            "ziformula" => "glmm_lasso models a count's zeros with 'zero_inflation' or 'hurdle', as in ~ 1 or ~ x.",
            _ => null,
        };
}
