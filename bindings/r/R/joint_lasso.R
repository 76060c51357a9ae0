#' Select fixed and random effects together
#'
#' Puts one adaptive lasso on the coefficients and on the standard deviations of the random
#' effects. Write every candidate in the formula. `(1 + . || id)` gives each column of the data an
#' independent random slope. There may be 1,000 such slopes, of which at most 64 are kept, and 32
#' correlated effects. A slope that has been dropped returns if the likelihood's derivative in its
#' variance shows that it would improve the fit.
#'
#' @inheritParams em_lasso
#' @param formula A formula as in lme4, with one grouping factor. In a random term the dot stands
#'   for the same columns as in the fixed part, and so not for those of `x`.
#' @param family A family object, or one of `"gaussian"` (the default), `"binomial"`, `"poisson"` and
#'   `"negative_binomial"`. The response is given as for [glmm_lasso()], and the likelihood is
#'   Laplace's approximation.
#' @param link For the binomial, `"probit"` or `"cloglog"` in place of the logit. The other families
#'   take only their usual link.
#' @return A list of class `mixedlasso`. `selected_random` names the random effects that were kept,
#'   and `path_random_sd` has their standard deviations at each lambda. `random_score` has a score
#'   statistic for each independent effect that was left out: it is positive if the likelihood rises
#'   as that variance leaves zero. See [mixedlasso-accessors].
#' @references Krishna (2009), chapter 3. See `docs/joint.md` in the source.
#' @examples
#' data <- simulate_data("krishna_joint")
#' fit <- joint_lasso(y ~ . - z1 - z2 - z3 + (1 + z1 + z2 + z3 | id), data)
#' fit$selected_random
#' joint_lasso(y > 0 ~ . + (1 + . || id), data, binomial)
#' @export
joint_lasso <- function(formula, data, family = NULL, ..., link = NULL, x = NULL, weights = NULL, subset = NULL,
                        lambda = NULL, n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL,
                        unpenalized = NULL, penalty_factor = NULL, standardize = NULL, tune = NULL,
                        folds = NULL, refit = NULL, hierarchy = NULL, average = NULL, tol = NULL,
                        max_iter = NULL, threads = NULL, seed = NULL, progress = NULL,
                        na.action = NULL) { # nolint: object_name_linter.
  fit_model("joint_lasso", match.call(), environment(), parent.frame())
}
