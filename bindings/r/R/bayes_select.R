#' Bayesian selection with the powered correlation prior
#'
#' Posterior probabilities of the non-empty sets of terms of a linear regression. A positive power
#' lets correlated terms enter together. Coefficients and predictions are averaged over models, and
#' `selected()` gives the most probable one.
#'
#' @inheritParams em_lasso
#' @param formula A formula with an intercept and no random effect.
#' @param power,inclusion The prior's power, and each term's prior probability. By default both are
#'   chosen by empirical Bayes.
#' @param model_prior `"powered"` (the default), or `"uniform"`, which with `power = -1` is
#'   Zellner's prior.
#' @param sampler `"enumerate"`, the default up to 22 terms, or `"gibbs"`.
#' @param draws,seed The number of Gibbs sweeps (10000), and their seed (1).
#' @return A list of class `mixedlasso`, with the top `models`, each term's `inclusion_probability`,
#'   and the `power` and `inclusion` that were used.
#' @references Krishna (2009), chapter 2. See `docs/methods.md` in the source.
#' @examples
#' fit <- bayes_select(mpg ~ ., mtcars, power = 1)
#' head(fit$models)
#' @export
bayes_select <- function(formula, data, ..., power = NULL, inclusion = NULL, model_prior = NULL,
                         sampler = NULL, draws = NULL, x = NULL, weights = NULL, subset = NULL,
                         threads = NULL, seed = NULL, progress = NULL,
                         na.action = NULL) { # nolint: object_name_linter.
  fit_model("bayes_select", match.call(), environment(), parent.frame())
}
