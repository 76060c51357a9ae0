#' Select fixed and random effects together
#'
#' Puts one adaptive lasso on the coefficients and on the standard deviations of the random
#' effects. Write every candidate in the formula.
#'
#' @inheritParams em_lasso
#' @param formula A formula as in lme4, with one grouping factor.
#' @return A list of class `mixedlasso`. `selected_random` names the random effects that were kept,
#'   and `path_random_sd` has their standard deviations at each lambda. See [mixedlasso-accessors].
#' @references Krishna (2009), chapter 3. See `docs/methods.md` in the source.
#' @examples
#' data <- simulate_data("krishna_joint")
#' fit <- joint_lasso(y ~ . - z1 - z2 - z3 + (1 + z1 + z2 + z3 | id), data)
#' fit$selected_random
#' @export
joint_lasso <- function(formula, data, family = NULL, ..., link = NULL, x = NULL, weights = NULL, subset = NULL,
                        lambda = NULL, n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL,
                        unpenalized = NULL, penalty_factor = NULL, standardize = NULL, tune = NULL,
                        folds = NULL, refit = NULL, hierarchy = NULL, average = NULL, tol = NULL,
                        max_iter = NULL, threads = NULL, seed = NULL, progress = NULL,
                        na.action = NULL) { # nolint: object_name_linter.
  fit_model("joint_lasso", match.call(), environment(), parent.frame())
}
