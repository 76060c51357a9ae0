#' Tidy tables of a fitted model
#'
#' The columns are those of broom.mixed. `df` and `p.value` are missing if terms were chosen from the
#' data. The standard errors and intervals then ignore the selection: see [split_inference()].
#' Those of [bayes_select()] allow for it. `tidy()` leaves out `thresholds`, `zero_coef` and a family's other
#' parameters: for their intervals see [confint.mixedlasso()].
#'
#' @param x A fitted model.
#' @param effects Some of `"fixed"`, `"ran_pars"` (standard deviations and correlations) and
#'   `"ran_vals"` (the predicted random effects, with their conditional standard deviations).
#' @param conf.int,conf.level,conf.method Whether to add the intervals of [confint.mixedlasso()], with their level
#'   and method.
#' @param exponentiate Whether to give the fixed effects as odds, rate or hazard ratios.
#' @param return_zeros Whether to list the fixed effects that were not kept.
#' @param data The data that was fitted. By default it is looked up from the call.
#' @param newdata Other rows to predict for.
#' @param ... For `augment()`, arguments of [predict.mixedlasso()].
#' @return A data frame: of the estimates, of one row about the fit, or of the rows that were used.
#'   `augment()` adds `.fitted`, `.fixed` (without random effects), `.resid` and `.std.resid`, or
#'   with `newdata` only `.fitted`, and `.lower` and `.upper` for an `interval`. The probabilities of ordered
#'   categories and of survival have a column each, as in `.fitted_mild` and `.fitted_30`.
#' @examples
#' fit <- em_lasso(pressure ~ . + (1 + month | patient), pressure_study)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit), 3)
#' @name mixedlasso-tidiers
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

# nolint start: object_name_linter.
#' @rdname mixedlasso-tidiers
#' @export
tidy.mixedlasso <- function(x, effects = c("fixed", "ran_pars"), conf.int = FALSE, conf.level = 0.95,
                            exponentiate = FALSE, return_zeros = FALSE, ..., conf.method = "Wald") {
  # nolint end
  warn_unless(list(...), scales = "sdcor", ddf.method = NULL)
  if (!identical(conf.method, "t")) warn_unless(list(conf.method = conf.method), conf.method = "Wald")
  misspelt <- intersect(c("level", "method"), ...names())
  raise_warnings(sprintf("'%s' is ignored. In tidy() it is 'conf.%s'.", misspelt, misspelt))
  level <- if (conf.int) conf.level
  effects <- match.arg(effects, c("fixed", "ran_pars", "ran_vals"), several.ok = TRUE)
  parts <- list(
    fixed = tidy_fixed(x, level, exponentiate, return_zeros, identical(conf.method, "t")),
    ran_pars = with_variance_intervals(tidy_variances(x), x, level),
    ran_vals = if ("ran_vals" %in% effects) tidy_ranef(x, level)
  )
  columns <- c("effect", if (any(effects != "fixed")) "group", if ("ran_vals" %in% effects) "level")
  columns <- union(columns, names(parts$fixed))
  filled <- lapply(Filter(NROW, parts[effects]), function(part) {
    part[setdiff(columns, names(part))] <- NA
    part[columns]
  })
  do.call(rbind, c(unname(filled), list(make.row.names = FALSE), if (length(filled) == 0) list(parts$fixed[0, ])))
}

tidy_fixed <- function(fit, level, exponentiate, zeros, by_t) {
  terms <- as.character(if (zeros) names(fit$coefficients) else rownames(fit$coef_table))
  estimate <- unname(fit$coefficients[terms])
  errors <- if (ncol(fit$coef_table) > 1) fit$coef_table[, 2] else numeric()
  error <- unname(errors[match(terms, rownames(fit$coef_table))])
  table <- data.frame(
    effect = rep("fixed", length(terms)), term = terms, estimate, std.error = error, statistic = estimate / error
  )
  if (!is.null(level)) {
    if (!isTRUE(level > 0 && level < 1)) refuse("'conf.level' must be between 0 and 1.")
    ends <- coefficient_intervals(fit, terms, error, level, if (by_t) test_degrees(fit, terms))
    table[c("conf.low", "conf.high")] <- ends[c("lower", "upper")]
  }
  if (exponentiate) {
    scaled <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
    table[scaled] <- exp(table[scaled])
    table$std.error <- error * table$estimate
  }
  tests <- if (is.null(fit[["coef_tests"]])) cbind(df = numeric(), p.value = numeric()) else fit[["coef_tests"]]
  for (name in colnames(tests)) table[[name]] <- unname(tests[match(terms, rownames(tests)), name])
  table
}

tidy_variances <- function(fit) {
  rows <- function(group, term, estimate, parm) {
    if (length(estimate) > 0) data.frame(effect = "ran_pars", group, term, estimate = unname(estimate), parm)
  }
  log_variances <- paste("variance:", names(fit[["variance_coef"]]))
  by_factor <- Map(function(group, deviations, correlation) {
    listed <- is_listed(deviations)
    deviations <- deviations[listed]
    correlation <- correlation[listed, listed, drop = FALSE]
    pairs <- which(upper.tri(correlation), arr.ind = TRUE)
    names <- names(deviations)
    first <- names[pairs[, 1]]
    second <- names[pairs[, 2]]
    correlations <- sprintf("cor_%s.%s|%s", second, first, group)
    rbind(
      rows(group, paste0("sd__", names), deviations, paste0("sd_", names, "|", group)),
      rows(group, paste0("cor__", first, ".", second), correlation[pairs], correlations)
    )
  }, names(fit$random_sd), fit$random_sd, fit$random_cor)
  do.call(rbind, c(unname(by_factor), list(
    rows("Residual", "sd__Observation", if (!is.null(fit$residual_name)) sigma(fit), "sigma"),
    rows("Residual", "rho", fit[["rho"]], "rho"),
    rows("Residual", names(fit[["arma"]]), fit[["arma"]], names(fit[["arma"]])),
    rows("Residual", paste0("sd__", names(fit[["visit_sd"]])), fit[["visit_sd"]], NA),
    rows("Residual", sub("_", "__", names(fit[["visit_cor"]])), fit[["visit_cor"]], names(fit[["visit_cor"]])),
    rows("Residual", log_variances, fit[["variance_coef"]], log_variances)
  )))
}

# The table's `parm` is each row's name in confint().
with_variance_intervals <- function(table, fit, level) {
  known <- rownames(fit[["variances"]]$table)
  if (!is.null(level) && !is.null(table) && !is.null(known)) {
    table[c("conf.low", "conf.high")] <- stats::confint(fit, "theta_", level)[match(table$parm, known), , drop = FALSE]
  }
  table
}

tidy_ranef <- function(fit, level) {
  table <- do.call(rbind, Map(function(group, values) {
    data.frame(
      effect = "ran_vals", group, level = rownames(values), term = rep(names(values), each = nrow(values)),
      estimate = unlist(values, use.names = FALSE)
    )
  }, names(fit$ranef), fit$ranef))
  if (is.null(table)) {
    return(NULL)
  }
  table$std.error <- tryCatch(unlist(conditional_deviations(fit)), mixedlasso_error = function(error) NA_real_)
  if (!is.null(level)) table[c("conf.low", "conf.high")] <- wald_intervals(table$estimate, table$std.error, level)
  table
}

#' @rdname mixedlasso-tidiers
#' @export
glance.mixedlasso <- function(x, ...) {
  data.frame(
    nobs = x$nobs, sigma = sigma(x), logLik = x$loglik, AIC = x$aic, BIC = x$bic, df = x$n_parameters,
    lambda = x$lambda, n_selected = length(x$selected), converged = x$converged, singular = x$singular
  )
}

#' @rdname mixedlasso-tidiers
#' @export
augment.mixedlasso <- function(x, data = NULL, newdata = NULL, ...) {
  if (!is.null(newdata)) {
    newdata <- as_data(newdata, "newdata", text_inputs(x$recipe))
    added <- augmenting_columns(stats::predict(x, newdata, ...))
    newdata[names(added)] <- added
    return(newdata)
  }
  refuse_extra(...)
  data <- data_of(x, data)
  offered <- if (is.null(x$settings$subset)) TRUE else x$settings$subset
  data <- data[if (inherits(x[["na.action"]], "exclude")) offered else x$rows, , drop = FALSE]
  added <- c(.fitted = "fitted", .fixed = "fitted_fixed", .resid = "residuals", .std.resid = "standardized_residuals")
  data[names(added)] <- lapply(added, function(name) unname(by_row(x, name)))
  data
}

augmenting_columns <- function(predicted) {
  if (!is.matrix(predicted)) {
    return(list(.fitted = unname(predicted)))
  }
  is_interval <- identical(colnames(predicted), c("fit", "lwr", "upr"))
  names <- if (is_interval) c(".fitted", ".lower", ".upper") else paste0(".fitted_", colnames(predicted))
  stats::setNames(as.data.frame(unname(predicted)), names)
}
