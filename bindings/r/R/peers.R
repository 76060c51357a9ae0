#' Use a fit with other packages
#'
#' * `performance::r2()` gives `fit$r2`, and `geepack::QIC()` the criteria of [pgee()].
#' * `car::Anova()`, `car::linearHypothesis()` and `multcomp::glht()` give Wald tests. After a selection they
#'   cover the kept terms, with a warning, because their p-values are then too small.
#' * `ggeffects::ggpredict()` gives the population's predictions with their intervals, or with `type = "random"`
#'   those of the groups in its `terms`. It does not take ordered categories, modelled zeros or survival times.
#' * `mice::pool()` pools fits that have the same terms, such as `with(imputed, reml_em(y ~ x + (1 | id)))`.
#'   It does not notice if they differ, and then averages each term over the fits that have it.
#'
#' For emmeans see [mixedlasso-emmeans].
#'
#' @examples
#' fit <- reml_em(distance ~ age * Sex + (1 | Subject), nlme::Orthodont)
#' if (requireNamespace("performance", quietly = TRUE)) performance::r2(fit)
#' @name mixedlasso-peers
NULL

# nolint start: object_name_linter.
#' @exportS3Method performance::r2
r2.mixedlasso <- function(model, ...) {
  refuse_unless(list(...), ci = NULL, by_group = FALSE)
  require_stored(model, "R-squared")
  shares <- model[["r2"]]
  if (is.null(shares)) refuse("This model has no R-squared.")
  structure(class = c("r2_nakagawa", "list"), list(
    R2_conditional = c("Conditional R2" = shares[["conditional"]]),
    R2_marginal = c("Marginal R2" = shares[["marginal"]])
  ))
}

#' @exportS3Method geepack::QIC
QIC.mixedlasso <- function(object, ...) {
  if (...length() > 0) {
    table <- do.call(rbind, lapply(unname(list(object, ...)), geepack::QIC))
    return(data.frame(table, row.names = make.unique(as.character(match.call()[-1])), check.names = FALSE))
  }
  require_stored(object, "QIC")
  if (is.null(object[["qic"]])) refuse("Only a fit of pgee() with finite coefficients has a QIC.")
  c(
    QIC = object$qic, QICu = object$qicu, "Quasi Lik" = object$quasi_likelihood, CIC = object$cic,
    params = nrow(object$coef_table)
  )
}

#' @exportS3Method car::Anova
Anova.mixedlasso <- function(mod, ..., test.statistic = "Chisq") {
  require_chi_squared(test.statistic)
  default <- utils::getS3method("Anova", "default", envir = asNamespace("car"))
  covariance <- tested_covariance(mod)
  if ("vcov." %in% ...names()) default(kept_terms(mod), ...) else default(kept_terms(mod), ..., vcov. = covariance)
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.mixedlasso <- function(model, ..., test = "Chisq", vcov. = padded_covariance(model)) {
  require_chi_squared(test)
  utils::getS3method("linearHypothesis", "default", envir = asNamespace("car"))(
    model, ..., vcov. = vcov., suppress.vcov.msg = missing(vcov.)
  )
}

#' @exportS3Method multcomp::modelparm
modelparm.mixedlasso <- function(model, coef. = stats::coef, vcov. = padded_covariance, ...) {
  utils::getS3method("modelparm", "default", envir = asNamespace("multcomp"))(model, coef., vcov., ...)
}

#' @exportS3Method insight::find_formula
find_formula.mixedlasso <- function(x, ...) {
  bars <- Filter(is_random_term, split_formula(x$formula)$specials)
  random <- lapply(bars, function(term) stats::as.formula(call("~", bar_of(term))))
  if (length(random) == 1) random <- random[[1]]
  parts <- list(conditional = stats::formula(stats::terms(x)), random = random)
  structure(Filter(length, parts), class = c("insight_formula", "list"))
}

#' @exportS3Method insight::get_data
get_data.mixedlasso <- function(x, ...) {
  data <- used_rows(x, data_of(x))
  used <- all.vars(stats::terms(x, fixed.only = FALSE))
  if (is_ggeffects(parent.frame())) {
    # It would hold a factor that was not asked for at one group, and say so, where we predict for the population.
    asked <- c(all.vars(stats::terms(x)), trimws(sub("\\[.*", "", dynGet("terms", used))))
    used <- setdiff(used, setdiff(variable_names(x$recipe$groups), asked))
  }
  droplevels(data[names(data) %in% used])
}

#' @exportS3Method insight::get_predicted
get_predicted.mixedlasso <- function(x, data = NULL, predict = "expectation", ci = NULL, include_random = TRUE, ...) {
  # nolint end
  require_one_mean(x, is_ggeffects(parent.frame()))
  if (is_ggeffects(parent.frame())) {
    # It passes none of these on, and would label the result as if it had.
    ci <- if (is.null(ci)) dynGet("ci.lvl", 0.95) else ci
    asked <- list(type = dynGet("type", "fe"), covariance = dynGet("vcov.fun", NULL))
    include_random <- ggeffects_wants_groups(asked$type, asked$covariance)
    if (identical(dynGet("interval", NULL), "prediction")) predict <- "prediction"
    data <- completed_grid(data, x)
  }
  predict <- match.arg(predict, c("expectation", "link", "prediction"))
  interval <- if (!isTRUE(ci > 0)) "none" else if (predict == "prediction") predict else "confidence"
  ends <- unname(as.matrix(stats::predict(
    x, data, if (predict == "link") "link" else "response", include_random,
    interval = interval, level = if (interval != "none") ci
  )))
  limits <- if (interval != "none") data.frame(CI_low = ends[, 2], CI_high = ends[, 3])
  structure(ends[, 1], ci_data = limits, class = c("get_predicted", "numeric"))
}

# ggeffects would head these fits' predictions with the name of another quantity.
require_one_mean <- function(fit, for_ggeffects) {
  if (has_categories(fit) || (for_ggeffects && (is_survival(fit) || has_zero_model(fit)))) {
    refuse("For ordered categories, modelled zeros and survival times, use predict() or emmeans().")
  }
}

is_ggeffects <- function(caller) identical(environmentName(topenv(caller)), "ggeffects")

ggeffects_wants_groups <- function(type, covariance) {
  if (!is.null(covariance)) refuse("ggpredict() takes no 'vcov.fun' for this fit.")
  if (!type %in% c("fe", "fixed", "re", "random")) refuse("ggpredict() takes the types \"fixed\" and \"random\" here.")
  type %in% c("re", "random")
}

# ggeffects leaves the variables of an offset out of its grid, and we have left out the groups.
completed_grid <- function(grid, fit) {
  grid[setdiff(variable_names(fit$recipe$groups), names(grid))] <- NA
  for (name in setdiff(intersect(variable_names(fit$recipe$offsets), names(fit$recipe$inputs)), names(grid))) {
    grid[[name]] <- mean(used_rows(fit, data_of(fit))[[name]])
    message("The offset holds '", name, "' at its mean, ", format(grid[[name]][1]), ". Set it with 'condition'.")
  }
  grid
}

# car would count every row in the degrees of freedom.
require_chi_squared <- function(test) {
  if (!identical(test, "Chisq")) refuse("car gives only chi-squared tests for this fit. For F tests use anova().")
}

tested_covariance <- function(fit) {
  if (is.null(fit[["vcov"]])) refuse("This fit has no standard errors. ", fit$inference_note)
  if (anyNA(fit[["vcov"]])) refuse("Separation makes some coefficients infinite. Compare nested fits with anova().")
  if (is.null(fit[["coef_tests"]]) && "variances" %in% names(fit)) {
    raise_warnings("The p-values ignore the selection, and are too small. See split_inference().")
  }
  fit[["vcov"]]
}

# A coefficient that was not kept is zero, with no error.
padded_covariance <- function(fit, ...) {
  estimated <- tested_covariance(fit)
  covariance <- square(0, names(fit$coefficients))
  covariance[rownames(estimated), colnames(estimated)] <- estimated
  covariance
}

# The parts of an lm() that car reads, for the terms that were estimated.
kept_terms <- function(fit) {
  assigned <- attr(stats::model.matrix(fit), "assign")
  if (is.null(assigned)) refuse("car::Anova() takes no smooth, no 'x', and at most 1,000 columns. Use anova().")
  is_estimated <- names(fit$coefficients) %in% rownames(fit[["vcov"]])
  kept <- setdiff(assigned[is_estimated], 0)
  formula <- stats::reformulate(c(if (0 %in% assigned) "1" else "0", labels(fit)[kept]), fit$formula[[2]])
  in_kept <- assigned %in% c(0, kept)
  structure(class = "lm", list(
    coefficients = replace(fit$coefficients, !is_estimated, NA)[in_kept],
    terms = stats::terms(formula, keep.order = TRUE), df.residual = stats::df.residual(fit),
    x = structure(matrix(0, 0, sum(in_kept)), assign = match(assigned[in_kept], kept, nomatch = 0))
  ))
}
