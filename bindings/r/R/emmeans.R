#' Estimated marginal means
#'
#' The emmeans package works on every model, and takes the arguments that it does for lme4. Means
#' are those of the fixed part, with errors that ignore the selection. A shrunken fit has no errors
#' unless `vcov.` gives them. A model whose terms were given has Satterthwaite's degrees of freedom if it has a
#' `variance` formula, or exchangeable, unstructured or ARMA errors. Otherwise they are asymptotic unless
#' `df` gives them, and asking for others gets a warning.
#'
#' The reference grid leaves out the numeric columns that were not kept if there are over 100, and
#' holds `x` at its means. An offset follows its variables where `at` sets them. Beyond the range of
#' the data a smooth goes on as a straight line, as it does in `predict()`.
#'
#' @examples
#' if (requireNamespace("emmeans", quietly = TRUE)) {
#'   fit <- em_lasso(pressure ~ . + (1 + month | patient), pressure_study)
#'   emmeans::emmeans(fit, pairwise ~ arm)
#' }
#' @name mixedlasso-emmeans
NULL

# nolint start: object_name_linter.
#' @exportS3Method emmeans::recover_data
recover_data.mixedlasso <- function(object, data = NULL, params = "pi", ...) {
  # emmeans takes a string for an error, and would hide the message of a real one.
  tryCatch(grid_data(object, data, params, ...), mixedlasso_error = conditionMessage)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.mixedlasso <- function(object, trms, xlev, grid, misc, options, vcov. = NULL, mode = NULL,
                                 lmer.df = mode, ...) {
  # nolint end
  linear <- is_linear(object)
  degrees <- grid_degrees(object, if (linear) lmer.df, options[["df"]], is.null(vcov.))
  recipe <- object$recipe
  require_portable(c(term_variables(recipe$codings[[1]]$terms), recipe$smooths, recipe$offsets), grid, recipe)
  columns <- intersect(names(object$coefficients), c(rownames(object$coef_table), object$collinear))
  if (any(object$coefficients[!names(object$coefficients) %in% columns] != 0)) {
    refuse("This fit averages more coefficients than vcov() covers. Use predict(interval = \"confidence\").")
  }
  x <- fitted_candidates(object, columns)
  means <- if (!is.null(x)) matrix(colMeans(x), nrow(grid), ncol(x), TRUE, list(NULL, colnames(x)))
  delayedAssign("training", fixed_matrix(object, misc$rows, x, columns))
  aliased <- columns %in% object$collinear
  if (any(aliased) && is.null(misc$rows)) refuse_lost(object, "data", "Pass the data that was fitted as 'data'.")
  list(
    X = fixed_matrix(object, grid, means, columns),
    bhat = replace(unname(object$coefficients[columns]), aliased, NA),
    nbasis = unknown_directions(object, columns, if (any(aliased)) training),
    V = grid_covariance(object, columns[!aliased], vcov., ...),
    dffun = degrees$of_contrast, dfargs = degrees$arguments,
    model.matrix = submodel_matrix(object, trms, misc$rows, columns, training),
    misc = c(
      if (!linear && !has_categories(object)) link_labels(object),
      list(initMesg = grid_note(object), postGridHook = offset_follower(object, misc$offset_means))
    )
  )
}

# emmeans takes any family with "binomial" in its name to give probabilities.
link_labels <- function(fit) {
  labels <- emmeans::.std.link.labels(stats::family(fit), list())
  if (is_survival(fit)) labels$inv.lbl <- "hazard"
  if (startsWith(fit[["family"]], "negative_binomial")) replace(labels, "inv.lbl", "response") else labels
}

grid_note <- function(fit) {
  if (!has_draws(fit)) {
    return(c(
      fit$inference_note, if (has_zero_model(fit)) "These are the means of the count part, without the zeros' model.",
      if (has_categories(fit)) "These are on the latent scale, without the thresholds. Use their contrasts.",
      if (is_survival(fit)) "These are relative to a baseline hazard at zero. Use their contrasts."
    ))
  }
  "Intervals and tests are normal approximations to the posterior, and poor for a doubtful term. See confint()."
}

# Without them, the mean of an empty or a separated cell would be reported as if it were known.
unknown_directions <- function(fit, columns, aliased_design) {
  separated <- fit[["limit"]]$undetermined
  if (!is.null(separated)) {
    separated <- separated[match(columns, rownames(separated)), , drop = FALSE]
    separated[is.na(separated)] <- 0
  }
  directions <- cbind(if (!is.null(aliased_design)) estimability::nonest.basis(aliased_design), separated)
  if (is.null(directions) || anyNA(directions)) estimability::all.estble else qr.Q(qr(directions))
}

# The function that gives a contrast's degrees of freedom, and its arguments. emmeans strips its environment.
grid_degrees <- function(fit, mode, df, has_own_covariance) {
  offered <- c(if (has_own_covariance && !is.null(fit[["vcov_slopes"]])) "satterthwaite", "asymptotic")
  chosen <- offered[pmatch(tolower(c(mode, offered)[1]), offered)]
  if (is.na(chosen) && is.null(df)) {
    text <- "Only %s degrees of freedom are available, not \"%s\". Set 'df' for others."
    raise_warnings(sprintf(text, paste(offered, collapse = " and "), mode))
  }
  if (identical(chosen, "asymptotic") || length(offered) == 1) {
    infinite <- structure(function(k, dfargs) Inf, mesg = if (is_linear(fit)) "asymptotic")
    return(list(of_contrast = infinite, arguments = list()))
  }
  satterthwaite <- function(k, dfargs) {
    2 * sum(k %o% k * dfargs$covariance)^2 / sum(crossprod(as.vector(k %o% k), dfargs$slopes)^2)
  }
  list(
    of_contrast = structure(satterthwaite, mesg = "satterthwaite"),
    arguments = list(covariance = fit[["vcov"]], slopes = matrix(fit$vcov_slopes, length(fit[["vcov"]])))
  )
}

# What emmeans needs for 'submodel', or the warning that it gives instead.
submodel_matrix <- function(fit, terms, rows, columns, training) {
  if (is.null(rows) || !length(columns) %in% 1:500) {
    return("A submodel needs the fitted data, and at most 500 coefficients.")
  }
  if (!has_variance_function(fit)) {
    return(sprintf("'submodel' is ignored: R lacks the variance function of the family '%s'.", fit[["family"]]))
  }
  weights <- stats::weights(fit, if (is_linear(fit)) "prior" else "working")
  emmeans::.cmpMM(training, weights, column_terms(fit, terms, rows, columns))
}

# The rows that were `fitted`, if they are in reach, and those that define the `grid`. As for lme4,
# any data may be given for that.
grid_rows <- function(fit, given) {
  if (is.null(given)) {
    rows <- used_rows(fit, data_of(fit))
    return(list(fitted = rows, grid = rows))
  }
  given <- as_data_of(fit, given)
  if (!isTRUE(tryCatch(is_fitted_data(fit, given), error = function(e) FALSE))) {
    fitted <- find_data(fit)
    return(list(fitted = if (!is.null(fitted)) used_rows(fit, fitted), grid = given))
  }
  rows <- used_rows(fit, given)
  list(fitted = rows, grid = if (is.null(fit$settings$subset) && ncol(rows) == ncol(given)) given else rows)
}

# Hands emmeans what its method for lme4 does, so that weights and offsets count as they do there.
grid_data <- function(fit, given, params, ...) {
  plain <- fit$recipe$plain
  if (length(plain) > 100) plain <- intersect(plain, c(rownames(fit$coef_table), fit$collinear))
  terms <- stats::delete.response(fit_terms(fit, plain))
  rows <- grid_rows(fit, given)
  data <- rows$grid
  outside <- setdiff(all.vars(terms), names(data))
  require_known(intersect(outside, c(fit$recipe$plain, names(fit$recipe$inputs))), data, emptyenv())
  params <- union(params, outside)
  data <- data[stats::complete.cases(data[setdiff(all.vars(terms), params)], seq_len(nrow(data))), , drop = FALSE]
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass)

  response <- fit$formula
  response[[3]] <- 1
  # emmeans would take Surv() for a transformation.
  if (is_survival(fit)) response[[2]] <- quote(hazard)
  weights <- if (is.null(given)) fit$settings$weights$values[fit$rows]
  # emmeans rebuilds a formula from the names, which fails on those that need quotes.
  rebuilds <- is.null(given) && all(make.names(all.vars(terms)) == all.vars(terms))
  recovered <- emmeans::recover_data(
    call("fit", formula = response, data = data, weights = weights), terms, NULL,
    data = if (!rebuilds) data, params = params, frame = frame, pwts = if (is.null(given)) stats::weights(fit), ...
  )
  if (is.character(recovered)) {
    return(recovered)
  }
  offset_variables <- intersect(unlist(lapply(fit$recipe$offsets, all.vars)), names(data))
  means <- lapply(data[offset_variables], function(values) mean(as.numeric(values)))
  structure(recovered, call = call("fit", response), misc = list(rows = rows$fitted, offset_means = means))
}

grid_covariance <- function(fit, estimated, given, ...) {
  if (is.null(given)) {
    return(if (is.null(fit[["limit"]])) stats::vcov(fit) else fit$limit$vcov)
  }
  covariance <- as.matrix(if (is.function(given)) given(fit, ...) else given)
  if (all(estimated %in% rownames(covariance)) && all(estimated %in% colnames(covariance))) {
    return(covariance[estimated, estimated, drop = FALSE])
  }
  if (any(dim(covariance) != length(estimated))) {
    refuse("'vcov.' must have a row and a column for each of the ", length(estimated), " estimated coefficients.")
  }
  covariance
}

# The number of each column's term. Those of x stay in every submodel, like the intercept.
column_terms <- function(fit, terms, rows, columns) {
  coding <- fit$recipe$codings[[1]]
  coded <- apply_coding(coding, in_fitted_units(rows[1, , drop = FALSE], fit$recipe$inputs, bare = TRUE))
  labels <- c(term_labels(coding$terms)[attr(coded, "term")], columns)[match(columns, c(colnames(coded), columns))]
  for (i in seq_along(fit[["smooth"]])) {
    labels[startsWith(columns, names(fit[["smooth"]])[i])] <- all.vars(fit$recipe$smooths[[i]])[1]
  }
  match(term_keys(labels), term_keys(term_labels(terms)), nomatch = 0)
}

# Some versions of emmeans hold an offset at its mean, even where the grid sets its variables.
offset_follower <- function(fit, means) {
  if (length(means) == 0) {
    return(NULL)
  }
  function(reference, ...) {
    held <- reference@levels[[".offset."]]
    moved <- !isTRUE(all.equal(reference@levels[names(means)], means))
    if (moved && length(held) == 1 && all(reference@grid[[".offset."]] == held)) {
      reference@grid[[".offset."]] <- offset_column(fit$recipe, reference@grid)[[1]]
    }
    reference
  }
}
