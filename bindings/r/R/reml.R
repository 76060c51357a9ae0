#' Linear mixed models by REML, with correlated or unequal errors
#'
#' `reml_em()` estimates random effects together with errors that are correlated or have unequal variances.
#' `reml_lasso()` then holds those variances fixed, and selects the fixed effects by penalized
#' generalized least squares. With too many columns for REML, both screen the terms first, and
#' say so.
#'
#' @inheritParams em_lasso
#' @param algorithm `"fast"` (the default), or `"em"` for the published ECM.
#' @param max_iter The most steps for the variances: 200, or 50000 for `algorithm = "em"`.
#' @return A list of class `mixedlasso`, with the errors' estimates in `rho`, `arma`, `visit_sd`, `visit_cor` or
#'   `variance_coef`. See [mixedlasso-accessors].
#' @references Wen (2021). See `docs/methods.md` in the source.
#' @examples
#' reml_em(follicles ~ sin(2 * pi * Time) + (1 | Mare), nlme::Ovary, time = "Time")$rho
#'
#' reml_em(distance ~ factor(age) * Sex, nlme::Orthodont, id = Subject, time = age, correlation = "unstructured")
#'
#' data <- simulate_data("wen")
#' summary(reml_lasso(y ~ . + (1 + time | id), data, time = "time"))
#' @export
reml_em <- function(formula, data, ..., time = NULL, id = NULL, correlation = NULL, order = NULL, variance = NULL,
                    relatedness = NULL, algorithm = NULL, x = NULL, weights = NULL, subset = NULL, tol = NULL,
                    max_iter = NULL, solver = NULL, threads = NULL, seed = NULL, progress = NULL,
                    na.action = NULL) { # nolint: object_name_linter.
  fit_model("reml_em", match.call(), environment(), parent.frame())
}

#' @rdname reml_em
#' @export
reml_lasso <- function(formula, data, ..., time = NULL, id = NULL, correlation = NULL, order = NULL, variance = NULL,
                       relatedness = NULL, algorithm = NULL, x = NULL, weights = NULL, subset = NULL, penalty = NULL,
                       l1_ratio = NULL, lambda = NULL, n_lambda = NULL, lambda_min_ratio = NULL,
                       max_terms = NULL, unpenalized = NULL, penalty_factor = NULL,
                       standardize = NULL, tune = NULL, folds = NULL, refit = NULL, hierarchy = NULL,
                       average = NULL, start = NULL, tol = NULL, max_iter = NULL, threads = NULL,
                       unit = NULL, solver = NULL, seed = NULL, progress = NULL,
                       na.action = NULL) { # nolint: object_name_linter.
  fit_model("reml_lasso", match.call(), environment(), parent.frame())
}
