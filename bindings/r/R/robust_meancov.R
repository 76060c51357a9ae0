#' A robust model of the mean and the covariance
#'
#' A multivariate t model with three linear parts, all of them selected: the mean, the log
#' variances of the innovations, and the coefficients of each residual on the earlier ones.
#'
#' @inheritParams em_lasso
#' @param formula The model of the mean, with no random effect.
#' @param id,time The columns of subjects and of times, bare or in quotes.
#' @param innovation,autoregressive One-sided formulas, by default quadratics in the time and in
#'   `lag`. They may use `I()`, `log()`, `sqrt()`, `factor()` and `poly(raw = TRUE)`. In
#'   `autoregressive`, other columns are read at the later visit of a pair.
#' @param df The degrees of freedom: a number (3 by default), `Inf` or `"estimate"`.
#' @param trim Whether to leave out the subjects that are too far from the fitted t, as a whole or in
#'   their level, and select without them. If the model holds for all, about one fit in 20 loses a subject.
#' @return A list of class `mixedlasso`. `coef()` gives the mean, `innovation` and `autoregressive`
#'   hold the other parts, and a small value in `subject_weights` marks an outlier.
#'
#'   With `trim`, `trimmed` holds the labels of the subjects left out, and all else describes the others.
#'   Their rows are treated like incomplete ones: `nobs()` and `fitted()` lack them, `na.exclude` pads them
#'   with `NA`, and `predict(fit, data)` predicts them. `update()` and each resample trim afresh.
#' @references Guney, Gokalp Yavuz and Arslan (2024). See `docs/methods.md` in the source.
#' @examples
#' fit <- robust_meancov(distance ~ age * Sex, nlme::Orthodont, id = "Subject", time = "age")
#' head(sort(fit$subject_weights), 3)
#' update(fit, df = Inf, trim = TRUE)$trimmed
#' @export
robust_meancov <- function(formula, data, ..., id = NULL, time = NULL, innovation = NULL,
                           autoregressive = NULL, df = NULL, trim = NULL, x = NULL, weights = NULL,
                           subset = NULL, penalty = NULL, l1_ratio = NULL, lambda = NULL, n_lambda = NULL,
                           lambda_min_ratio = NULL, max_terms = NULL, unpenalized = NULL,
                           penalty_factor = NULL, standardize = NULL, tune = NULL, folds = NULL,
                           refit = NULL, hierarchy = NULL, average = NULL, start = NULL, tol = NULL,
                           max_iter = NULL, threads = NULL, seed = NULL, progress = NULL,
                           na.action = NULL) { # nolint: object_name_linter.
  fit_model("robust_meancov", match.call(), environment(), parent.frame())
}
