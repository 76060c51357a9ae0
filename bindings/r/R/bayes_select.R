#' Bayesian selection
#'
#' Posterior probabilities of terms, with coefficients and predictions averaged over models.
#'
#' The spike-and-slab prior learns the share of terms that have an effect, and the size of the
#' effects, so it suits both sparse and dense truths. It takes random effects, and normal or binomial
#' responses. `selected()` gives the terms kept at the false discovery rate `fdr`. [confint()] and
#' [predict.mixedlasso()] give credible intervals.
#'
#' The powered correlation prior is for a linear regression. A positive power lets correlated terms
#' enter together, and `selected()` gives the most probable of the non-empty models.
#'
#' @inheritParams em_lasso
#' @param formula As in lme4, with an intercept and no `s()`.
#' @param prior `"spike_slab"`, the default when there is a random effect or a `family`, or `"powered"`.
#' @param family `"gaussian"` (the default) or `"binomial"`, with the logit link.
#' @param fdr Under the spike and slab, the expected share of false terms among those selected (0.1).
#' @param hierarchy Under the spike and slab, whether an interaction or a power enters only with its
#'   margins (`TRUE`).
#' @param power,inclusion The powered prior's power, and each term's prior probability. By default
#'   they are learnt from the data.
#' @param model_prior For the powered prior: `"powered"` (the default), or `"uniform"`, which with
#'   `power = -1` is Zellner's prior.
#' @param sampler For the powered prior: `"enumerate"`, the default up to 22 terms, or `"gibbs"`.
#' @param draws,seed The number of sweeps over all chains (4000 for the spike and slab, and 10000 for
#'   the powered prior), and their seed (1).
#' @return A list of class `mixedlasso`, with the top `models`, each term's `inclusion_probability`,
#'   and the `prior`, `power` and `inclusion` that were used. The spike and slab adds `credible_sets`,
#'   the sets of correlated terms that hold an effect, and `rhat`, the largest of its chains.
#' @references Krishna (2009), chapter 2, for the powered prior. See `docs/bayes.md` in the source.
#' @examples
#' fit <- bayes_select(pressure ~ . + (1 + month | patient), pressure_study)
#' summary(fit)
#' predict(fit, head(pressure_study, 3), interval = "confidence")
#'
#' head(bayes_select(mpg ~ ., mtcars, power = 1)$models)
#' @export
bayes_select <- function(formula, data, ..., prior = NULL, family = NULL, fdr = NULL, hierarchy = NULL,
                         power = NULL, inclusion = NULL, model_prior = NULL, sampler = NULL,
                         draws = NULL, x = NULL, weights = NULL, subset = NULL, threads = NULL,
                         seed = NULL, progress = NULL,
                         na.action = NULL) { # nolint: object_name_linter.
  fit_model("bayes_select", match.call(), environment(), parent.frame())
}
