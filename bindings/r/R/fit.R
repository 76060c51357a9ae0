# Runs one model, and lays its result out as a plain list. `arguments` is the frame of the model's
# function. Those that are not about the design go to the solver, which checks them.
fit_model <- function(model, call, arguments, caller) {
  data <- as_data(get("data", arguments), "data")
  x <- as_candidates(get("x", arguments), data)
  own <- c("formula", "data", "x", "weights", "progress")
  options <- c(mget(setdiff(ls(arguments), own), arguments), eval(quote(list(...)), arguments))
  if (any(names(options) == "")) refuse("Name every argument after 'data'.")
  for (name in intersect(names(options), c("model", "columns", "column_terms"))) refuse("Unknown option '", name, "'.")
  weights <- resolve_weights(substitute(weights, arguments), data, caller, arguments)
  options <- plain_options(options)
  design <- training_design(get("formula", arguments), data, x, weights, options)
  options[names(design$options)] <- NULL
  bar <- progress_bar(get("progress", arguments))
  on.exit(bar$close())
  outcome <- call_solver(
    design$columns, nrow(data), c(model = model, design$options, options),
    progress = bar$show
  )

  fit <- c(
    list(call = call, formula = design$formula),
    read_estimates(outcome$report, outcome$arrays),
    read_random(outcome$report$random, outcome$arrays),
    read_path(outcome$arrays, unlist(outcome$report$coef_names))
  )
  fit$row_names <- attr(data, "row.names")[outcome$arrays$rows + 1]
  fit$recipe <- c(design$recipe, list(x = colnames(x)))
  for (message in fit$warnings) warning(warningCondition(message, class = "mixedlasso_warning"))
  structure(fit, class = c(model, "mixedlasso"))
}

# Replaces R's own objects among the options with the names and numbers that they stand for.
plain_options <- function(options) {
  if (inherits(options$unpenalized, "formula")) options$unpenalized <- term_labels(stats::terms(options$unpenalized))
  if (inherits(options$start, "mixedlasso")) options$start <- stats::coef(options$start)
  if (is.function(options$family)) options$family <- options$family()
  if (inherits(options$family, "family")) {
    if (is.null(options$link)) options$link <- options$family$link
    options$family <- options$family$family
  }
  options
}

read_estimates <- function(report, arrays) {
  names <- as.character(report$coef_names)
  estimated <- names[arrays$estimated + 1]
  fit <- report[setdiff(names(report), c("arrays", "coef_names", "formula", "random", "smooths"))]
  for (field in c("selected", "notes", "warnings")) fit[[field]] <- as.character(report[[field]])
  for (field in c("kkt", "loglik", "df", "aic", "bic", "lambda", "sigma2")) {
    fit[[field]] <- if (is.null(report[[field]])) NA_real_ else as.double(report[[field]])
  }
  fit$chosen <- report$chosen + 1L
  fit$coefficients <- stats::setNames(arrays$coef, names)
  fit$penalized_coefficients <- stats::setNames(arrays$penalized_coef, names)
  fit$coef_table <- cbind(
    Estimate = fit$coefficients[estimated], "Std. Error" = arrays$std_error, arrays$t_value
  )
  if (ncol(fit$coef_table) == 3) colnames(fit$coef_table)[3] <- paste(report$statistic, "value")
  if (!is.null(arrays$working_correlation)) {
    fit$working_correlation <- matrix(arrays$working_correlation, sqrt(length(arrays$working_correlation)))
  }
  fit$smooth <- read_smooths(report$smooths, arrays)
  fit$vcov <- if (!is.null(arrays$vcov)) square(arrays$vcov, estimated)
  c(fit, arrays[intersect(c("fitted", "fitted_fixed", "linear", "linear_fixed", "residuals"), names(arrays))])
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
      own <- factors[[i]]
      shape(arrays[[paste0(array, ".", i - 1)]], unlist(own$names), unlist(own$levels))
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

read_path <- function(arrays, names) {
  path <- arrays[startsWith(names(arrays), "path.")]
  names(path) <- sub("path.", "", names(path), fixed = TRUE)
  path$converged <- path$converged == 1
  for (count in c("n_terms", "iterations")) path[[count]] <- as.integer(path[[count]])
  active <- names[arrays$path_columns + 1]
  list(
    path = list2DF(path),
    path_coef = matrix(arrays$path_coef, length(path$lambda), dimnames = list(NULL, active)),
    path_sd = arrays$path_sd
  )
}
