#' Estimated marginal means
#'
#' The emmeans package works on every model. Means are those of the fixed part, with asymptotic
#' errors that ignore the selection. A shrunken fit has no errors. The reference grid leaves out
#' the numeric columns that were not kept if there are over 100, and holds `x` at its means.
#' An offset is evaluated on the grid, like any other term.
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
recover_data.mixedlasso <- function(object, data = NULL, ...) {
  # emmeans takes a string for an error, and would hide the message of a real one.
  data <- tryCatch(fitted_data(object, data), mixedlasso_error = conditionMessage)
  if (is.character(data)) {
    return(data)
  }
  data <- data[object$rows, , drop = FALSE]
  frame <- emmeans::recover_data(call("fit", object$formula), grid_terms(object), NULL, data = data, ...)
  attr(frame, "misc") <- list(data = data)
  frame
}

#' @exportS3Method emmeans::emm_basis
emm_basis.mixedlasso <- function(object, trms, xlev, grid, misc, ...) {
  # nolint end
  estimated <- rownames(object$coef_table)
  columns <- c(estimated, object$collinear)
  x <- fitted_candidates(object, columns)
  means <- if (!is.null(x)) matrix(colMeans(x), nrow(grid), ncol(x), TRUE, dimnames(x))
  labels <- if (!is.null(object[["link"]])) emmeans::.std.link.labels(object[c("family", "link")], list())
  list(
    X = fixed_matrix(object, grid, means, columns),
    bhat = c(unname(object$coefficients[estimated]), rep(NA, length(object$collinear))),
    # Without it, the mean of an empty cell would be reported as if it were known.
    nbasis = if (length(object$collinear) == 0) {
      estimability::all.estble
    } else {
      estimability::nonest.basis(fixed_matrix(object, misc$data, x, columns))
    },
    V = stats::vcov(object), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = c(labels, list(initMesg = object$inference_note))
  )
}

grid_terms <- function(fit) {
  recipe <- fit$recipe
  plain <- recipe$plain
  if (length(plain) > 100) plain <- intersect(plain, c(rownames(fit$coef_table), fit$collinear))
  # With the training parameters of terms such as poly(), which emmeans evaluates on its grid.
  coding <- recipe$codings[[1]]$terms
  coded <- as.list(attr(coding, "variables"))[-1]
  offsets <- lapply(recipe$offsets, function(offset) call("offset", offset))
  pieces <- c(1, lapply(plain, as.symbol), coded, recipe$smooths, offsets)
  terms <- one_sided(join_pieces(pieces, rep(TRUE, length(pieces))), recipe$env)
  evaluated <- as.list(attr(terms, "variables"))
  evaluated[match(coded, evaluated)] <- as.list(attr(coding, "predvars"))[-1]
  structure(terms, predvars = as.call(evaluated))
}

# The used rows of those columns of x that are among `columns`.
fitted_candidates <- function(fit, columns) {
  kept <- fit$recipe$x %in% columns
  if (!any(kept)) {
    return(NULL)
  }
  x <- as.matrix(eval(fit$call$x, environment(fit$formula)))
  if (!identical(dim(x), c(fit$n_rows, length(kept)))) refuse("'x' is no longer the matrix that was fitted.")
  matrix(x[fit$rows, kept], ncol = sum(kept), dimnames = list(NULL, fit$recipe$x[kept]))
}

# Some columns of the fixed design, for any rows.
fixed_matrix <- function(fit, data, x, columns) {
  recipe <- fit$recipe
  data <- in_fitted_units(data, recipe$inputs, bare = TRUE)
  bases <- Map(function(name, curve, variable) {
    order <- attr(curve, "degree") + 1
    knots <- sort(c(attr(curve, "knots"), rep(range(attr(curve, "knots")), order - 1)))
    basis <- splines::splineDesign(knots, evaluate(variable, data, recipe$env), order)
    # The first function gives way to an intercept.
    width <- sum(paste0(name, seq_len(ncol(basis))) %in% names(fit$coefficients))
    matrix(basis[, utils::tail(seq_len(ncol(basis)), width)], nrow(data), dimnames = list(NULL, paste0(name, 1:width)))
  }, names(fit[["smooth"]]), fit[["smooth"]], recipe$smooths)
  parts <- c(
    list("(Intercept)" = rep(1, nrow(data))), plain_columns(intersect(recipe$plain, columns), data),
    list(apply_coding(recipe$codings[[1]], data), x), unname(bases)
  )
  do.call(cbind, parts)[, columns, drop = FALSE]
}
