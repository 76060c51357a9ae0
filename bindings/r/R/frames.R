#' The formula, frame and matrix of a fitted model
#'
#' These follow lme4. A fit does not keep its data, so `model.frame()` and `model.matrix()` look it
#' up from the call, and refuse if it has changed. `model.matrix()` has a column for each of `coef()`.
#' In `terms()` and `model.frame()` a smooth appears as its variable.
#'
#' @param x,object,formula A fitted model.
#' @param fixed.only,random.only Whether to leave out the random terms, or the fixed ones.
#' @param data The data that was fitted, if it is not in reach.
#' @param type Only `"fixed"`.
#' @param ... Catches other arguments, which are an error.
#' @return What the same function gives for lme4.
#' @examples
#' fit <- em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' head(model.frame(fit), 3)
#' formula(fit, fixed.only = TRUE)
#' @name mixedlasso-frames
NULL

# nolint start: object_name_linter.
#' @rdname mixedlasso-frames
#' @export
formula.mixedlasso <- function(x, fixed.only = FALSE, random.only = FALSE, ...) {
  formula <- x$formula
  if (fixed.only && random.only) refuse("Choose one of 'fixed.only' and 'random.only'.")
  if (fixed.only || random.only) {
    parts <- split_formula(formula)
    random <- vapply(parts$specials, is_random_term, logical(1))
    bars <- lapply(parts$specials[random], function(term) if (is_bar(term)) call("(", term) else term)
    pieces <- if (random.only) bars else c(parts$pieces, parts$specials[!random])
    added <- c(if (fixed.only) parts$added, rep(TRUE, length(pieces)))
    formula[[3]] <- if (length(pieces) == 0) 1 else join_pieces(pieces, added)
  }
  formula
}

#' @rdname mixedlasso-frames
#' @export
terms.mixedlasso <- function(x, fixed.only = TRUE, ...) {
  refuse_extra(...)
  terms <- fit_terms(x, further = if (!fixed.only) random_variables(x))
  # emmeans reads the centre and scale of such a response here.
  if (is_call_to(x$formula[[2]], "scale")) {
    response <- eval(x$formula[[2]], data_of(x), x$recipe$env)
    attr(terms, "predvars")[[2]] <- stats::makepredictcall(response, x$formula[[2]])
  }
  terms
}

#' @rdname mixedlasso-frames
#' @export
model.frame.mixedlasso <- function(formula, fixed.only = FALSE, data = NULL, ...) {
  # nolint end
  refuse_extra(...)
  fit <- formula
  terms <- fit_terms(fit, further = if (!fixed.only) random_variables(fit))
  frame <- stats::model.frame(terms, data_of(fit, data), na.action = stats::na.pass)[fit$rows, , drop = FALSE]
  for (j in which(passes(frame, is_labels))) {
    if (nlevels(frame[[j]]) != length(unique(frame[[j]]))) frame[[j]] <- factor(frame[[j]])
  }
  if (!fixed.only) frame[["(weights)"]] <- fit$settings$weights$values[fit$rows]
  structure(frame, na.action = fit[["na.action"]])
}

#' @rdname mixedlasso-frames
#' @export
model.matrix.mixedlasso <- function(object, type = "fixed", data = NULL, ...) {
  refuse_extra(...)
  if (!identical(type, "fixed")) refuse("Only the model matrix of type \"fixed\" is available.")
  columns <- names(object$coefficients)
  matrix <- fixed_matrix(object, used_rows(object, data_of(object, data)), fitted_candidates(object, columns), columns)
  rownames(matrix) <- object$row_names
  if (length(object$recipe$x) + length(object[["smooth"]]) > 0 || length(object$recipe$plain) > most_assigned) {
    return(matrix)
  }
  with_assignment(matrix, object, data)
}

most_assigned <- 1000

# Which term each column belongs to, and the factors' contrasts, as car and multcomp read them.
with_assignment <- function(matrix, fit, data) {
  frame <- stats::model.frame(fit, fixed.only = TRUE, data = data)[1, , drop = FALSE]
  contrasts <- fit$recipe$codings[[1]]$contrasts
  usual <- stats::model.matrix(attr(frame, "terms"), frame, contrasts[names(contrasts) %in% names(frame)])
  shown <- attr(usual, "assign") > 0 | !replaces_intercept(fit)
  if (!identical(unquote(colnames(usual)[shown]), unquote(colnames(matrix)))) {
    return(matrix)
  }
  structure(matrix, assign = attr(usual, "assign")[shown], contrasts = attr(usual, "contrasts"))
}

# R's terms hold a square table of the variables.
most_in_terms <- 5000

# The terms of the fixed part, with the training parameters of those such as poly().
fit_terms <- function(fit, plain = fit$recipe$plain, further = NULL) {
  recipe <- fit$recipe
  if (length(plain) > most_in_terms) refuse("R's terms cannot hold over 5,000 columns. Use model.matrix() instead.")
  coding <- recipe$codings[[1]]$terms
  parts <- split_formula(fit$formula)
  if (is_survival(fit)) parts <- split_strata(parts)
  if ("." %in% all.vars(fit$formula) || length(plain) < length(recipe$plain)) {
    intercept <- as.numeric("(Intercept)" %in% names(fit$coefficients) || replaces_intercept(fit))
    parts$pieces <- c(if (intercept == 0) 0, lapply(plain, as.symbol), lapply(attr(coding, "term.labels"), str2lang))
    parts$added <- rep(TRUE, length(parts$pieces))
  }
  smoothed <- lapply(intersect(unlist(lapply(recipe$smooths, all.vars)), names(recipe$inputs)), as.symbol)
  more <- c(smoothed, lapply(recipe$offsets, function(offset) call("offset", offset)), further)
  side <- join_pieces(c(parts$pieces, more), c(parts$added, rep(TRUE, length(more))))
  formula <- fit$formula
  formula[[3]] <- if (is.null(side)) 1 else side
  if (is_survival(fit)) environment(formula) <- with_surv(environment(formula))
  terms <- stats::terms(formula)

  evaluated <- as.list(attr(terms, "variables"))
  position <- match(evaluated, as.list(attr(coding, "variables")))
  evaluated[!is.na(position)] <- as.list(attr(coding, "predvars"))[position[!is.na(position)]]
  structure(terms, predvars = as.call(evaluated))
}

random_variables <- function(fit) {
  slopes <- lapply(fit$recipe$codings[-1], function(coding) as.list(attr(coding$terms, "variables"))[-1])
  named <- lapply(c(unname(fit$recipe$roles), side_variables(fit$recipe)), as.symbol)
  c(do.call(c, slopes), fit$recipe$groups, fit$recipe$strata, named)
}

# The rows that were fitted, with any variable that the formula took from the workspace as a column.
used_rows <- function(fit, data) {
  for (name in setdiff(all.vars(fit$formula), c(".", names(data)))) {
    value <- get0(name, fit$recipe$env)
    if (is.atomic(value) && NROW(value) == nrow(data)) data[[name]] <- value
  }
  as.data.frame(data)[fit$rows, , drop = FALSE]
}

# The used rows of those columns of x that are among `columns`.
fitted_candidates <- function(fit, columns) {
  kept <- fit$recipe$x %in% columns
  if (!any(kept)) {
    return(NULL)
  }
  x <- find_x(fit)
  if (is.null(x)) refuse_lost(fit, "x", "Restore it under that name.")
  if (is_bed(x)) refuse("This needs the columns of 'x', which stay in the .bed file. Fit them as a matrix.")
  `storage.mode<-`(as.matrix(x[fit$rows, kept, drop = FALSE]), "double")
}

# Some columns of the fixed design, for any rows.
fixed_matrix <- function(fit, data, x, columns) {
  recipe <- fit$recipe
  data <- in_fitted_types(in_fitted_units(data, recipe$inputs, bare = TRUE), recipe$types)
  bases <- Map(function(name, curve, variable) {
    points <- evaluate(variable, data, recipe$env, recipe$transforms)
    spline <- list(host_spline_knots = attr(curve, "knots"), host_spline_degree = attr(curve, "degree"))
    basis <- matrix(call_solver(list(x = points), length(points), spline)$arrays$basis, length(points))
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
