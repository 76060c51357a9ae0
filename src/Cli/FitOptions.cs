using MixedLasso.Hosting;
using static MixedLasso.Cli.CoreOption;

namespace MixedLasso.Cli;

/// <summary>The models' arguments as flags. docs/guide.md describes them in full.</summary>
internal static class FitOptions
{
    public static CoreOption[] Create() =>
        [
            Text(
                "model",
                "name",
                $"{string.Join(", ", Engine.ModelNames)} [default: em_lasso, or glmm_lasso with --family]"
            ),
            Text("family", "name", "gaussian, binomial, poisson, Gamma or negative_binomial"),
            Text("link", "name", "A link other than the family's usual one"),
            Text("id", "column", "The subjects, for pgee, robust_meancov and the REML models"),
            Text("time", "column", "The times, for a serial or working correlation"),
            Text("weights", "column", "Prior weights"),
            Text("penalty", "name", "lasso, ridge, elastic_net, adaptive, scad, mcp or bridge"),
            Value("l1_ratio", "share", "The lasso's share of the elastic net"),
            Value("lambda", "values", "One value, or several with commas. 0 is no penalty [default: a path]"),
            Value("n_lambda", "count", "The length of the path"),
            Value("lambda_min_ratio", "ratio", "The path's last value over its first"),
            Value("max_terms", "count", "Stop the path before it keeps more terms"),
            Names("unpenalized", "Terms that always stay"),
            Named("penalty_factor", "Multipliers of lambda. Inf excludes a term"),
            Value("standardize", "true|false", "Penalize columns of equal variance"),
            Text("tune", "rule", "ebic, bic, aic, cv or cv_1se. gsmm adds gcv"),
            Value("folds", "count|column", "The folds of the cross-validation"),
            Value("refit", "true|false", "Score and report unpenalized refits"),
            Named("start", "Coefficients to start from"),
            Value("tol", "number", "The largest violation of optimality"),
            Value("max_iter", "count", "The most rounds at one lambda"),
            Value("threads", "count", "Never changes a result [default: all cores]"),
            Value("seed", "number", "Decides folds and samples"),
            Text("algorithm", "fast|em", "em_lasso, REML: em is the published iteration"),
            Text("lambda_scale", "name", "em_lasso: glmnet or likelihood"),
            Text("correlation", "ar1|none", "REML: the errors' correlation"),
            Value("n_quad", "count", "glmm_lasso, gsmm: quadrature points per random effect"),
            Value(
                "corstr",
                "name",
                "pgee, gsmm: independence, exchangeable, ar1, m_dependent, unstructured, or a matrix's cells"
            ),
            Value("lags", "count", "pgee, gsmm: the m of m_dependent"),
            Value("dispersion", "number", "pgee: a fixed dispersion"),
            Text("e_step", "name", "gsmm: quadrature or metropolis"),
            Value("draws", "count", "gsmm, bayes_select: Metropolis draws or Gibbs sweeps"),
            Text("innovation", "formula", "robust_meancov: the log innovation variance, as \"~ time\""),
            Text("autoregressive", "formula", "robust_meancov: the autoregression, as \"~ lag\""),
            Value("df", "number", "robust_meancov: the t's degrees of freedom, Inf or estimate"),
            Value("power", "number", "bayes_select: the prior's power"),
            Value("inclusion", "probability", "bayes_select: each term's prior probability"),
            Text("model_prior", "name", "bayes_select: powered or uniform"),
            Text("sampler", "name", "bayes_select: enumerate or gibbs"),
        ];
}
