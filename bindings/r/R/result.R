# Lays the solver's report and arrays out as the elements of a fit.

read_estimates <- function(report, arrays) {
  names <- as.character(report$coef_names)
  estimated <- names[arrays$estimated + 1]
  read_elsewhere <- c("arrays", "coef_names", "formula", "random", "smooths", "models", "tables")
  fit <- report[apart_from(names(report), read_elsewhere)]
  for (field in among(c("selected", "selected_random", "trimmed", "categories", "notes", "warnings"), names(report))) {
    fit[[field]] <- as.character(report[[field]])
  }
  for (field in c("kkt", "loglik", "n_parameters", "aic", "bic", "lambda", "sigma2")) {
    fit[[field]] <- if (is.null(report[[field]])) NA_real_ else as.double(report[[field]])
  }
  fit$dropped_by_column <- vapply(report$dropped_by_column, as.integer, integer(1))
  if (!is.null(report$chosen)) fit$chosen <- report$chosen + 1L
  if (!is.null(report[["df"]])) fit$df <- as.double(report[["df"]])
  fit$coefficients <- stats::setNames(arrays$coef, names)
  shrunken <- if (is.null(report$chosen)) arrays$coef else arrays$penalized_coef
  fit$penalized_coefficients <- stats::setNames(shrunken, names)
  fit$coef_table <- cbind(
    Estimate = fit$coefficients[estimated], "Std. Error" = arrays$std_error, arrays$t_value
  )
  if (ncol(fit$coef_table) == 3) colnames(fit$coef_table)[3] <- paste(report$statistic, "value")
  fit <- with_tests_and_shares(fit, arrays, estimated)
  if (!is.null(arrays$posterior_columns)) {
    fit$posterior <- do.call(cbind, prefixed(arrays, "posterior."))
    rownames(fit$posterior) <- names[arrays$posterior_columns + 1]
  }
  if (!is.null(arrays$working_correlation)) {
    fit$working_correlation <- matrix(arrays$working_correlation, sqrt(length(arrays$working_correlation)))
  }
  fit$smooth <- read_smooths(report$smooths, arrays)
  fit$vcov <- if (!is.null(arrays[["vcov"]])) square(arrays[["vcov"]], estimated)
  fit$vcov_slopes <- arrays[["vcov_slopes"]]
  if (!is.null(arrays$limit.vcov)) {
    fit$limit <- list(
      vcov = square(arrays$limit.vcov, estimated),
      undetermined = matrix(arrays$limit.undetermined, length(estimated), dimnames = list(estimated, NULL))
    )
  }
  fit$simulation <- prefixed(arrays, "simulation.")
  fit$evidence <- arrays[["evidence"]]
  fit$collinear <- names[arrays$collinear + 1]
  by_row <- c("fitted", "fitted_fixed", "linear", "linear_fixed", "residuals", "standardized_residuals")
  c(fit, arrays[among(by_row, names(arrays))])
}

with_tests_and_shares <- function(fit, arrays, estimated) {
  if (!is.null(arrays$p_value)) {
    fit$coef_tests <- matrix(c(arrays$t_df, arrays$p_value), ncol = 2, dimnames = list(estimated, c("df", "p.value")))
  }
  fit$anova <- Map(function(table, type) {
    test_table(table, prefixed(arrays, paste0("anova.", type, ".")))
  }, fit[["anova"]], names(fit[["anova"]]))
  if (!is.null(fit$variances$rows)) {
    table <- do.call(cbind, prefixed(arrays, "variances."))
    fit$variances <- list(table = `rownames<-`(table, as.character(fit$variances$rows)))
  }
  if (!is.null(fit[["r2"]])) fit$r2 <- vapply(fit[["r2"]], as.double, numeric(1))
  if (!is.null(fit[["icc"]])) fit$icc <- as.double(fit[["icc"]])
  fit
}

read_smooths <- function(smooths, arrays) {
  curves <- lapply(seq_along(smooths), function(i) {
    columns <- c("x", "fit", "se", "lower", "upper")
    curve <- list2DF(stats::setNames(arrays[paste("smooth", i - 1, columns, sep = ".")], columns))
    structure(curve, variable = smooths[[i]]$variable, knots = unlist(smooths[[i]]$knots), degree = smooths[[i]]$degree)
  })
  stats::setNames(curves, vapply(smooths, `[[`, character(1), "name"))
}

square <- function(values, names) matrix(values, length(names), length(names), dimnames = list(names, names))

read_random <- function(factors, arrays) {
  by_factor <- function(array, shape) {
    values <- lapply(seq_along(factors), function(i) {
      grouping <- factors[[i]]
      shape(arrays[[paste0(array, ".", i - 1)]], unlist(grouping$names), unlist(grouping$levels))
    })
    stats::setNames(values, vapply(factors, `[[`, character(1), "group"))
  }
  list(
    random_cov = by_factor("random_cov", function(values, names, levels) square(values, names)),
    random_cor = by_factor("random_cor", function(values, names, levels) square(values, names)),
    random_sd = by_factor("random_sd", function(values, names, levels) stats::setNames(values, names)),
    ranef = by_factor("ranef", function(values, names, levels) {
      as.data.frame(matrix(values, length(levels), dimnames = list(make.unique(levels), names)))
    })
  )
}

# What only some models have: named vectors, panels to plot, and tables of sets of terms.
read_extras <- function(report, arrays) {
  extras <- Map(function(name, vector) {
    stats::setNames(arrays[[name]], unlist(vector$labels))
  }, names(report$named), report$named)
  extras$panels <- Map(function(name) {
    list(x = arrays[[paste0("panel.", name, ".x")]], y = arrays[[paste0("panel.", name, ".y")]])
  }, names(report$panels))
  for (name in names(report$tables)) {
    terms <- lapply(report$tables[[name]], as.character)
    extras[[name]] <- list2DF(c(list(terms = terms), prefixed(arrays, paste0("table.", name, "."))))
  }
  if (!is.null(report$models)) {
    terms <- lapply(report$models, as.character)
    extras$models <- list2DF(list(terms = terms, probability = arrays$model_probability))
  }
  if (!is.null(arrays$path_random_sd)) {
    effects <- unlist(report$random[[1]]$names)
    extras$path_random_sd <- matrix(arrays$path_random_sd, ncol = length(effects), dimnames = list(NULL, effects))
  }
  extras
}

prefixed <- function(arrays, prefix) {
  found <- arrays[startsWith(as.character(names(arrays)), prefix)]
  stats::setNames(found, substring(names(found), nchar(prefix) + 1))
}

read_path <- function(arrays, names) {
  if (is.null(arrays$path_coef)) {
    return(NULL)
  }
  path <- prefixed(arrays, "path.")
  path$converged <- path$converged == 1
  counts <- among(c("n_terms", "n_random", "iterations"), names(path))
  path[counts] <- lapply(path[counts], as.integer)
  active <- names[arrays$path_columns + 1]
  list(
    path = list2DF(path),
    path_coef = matrix(arrays$path_coef, length(path$lambda), dimnames = list(NULL, active)),
    path_sd = arrays$path_sd
  )
}
