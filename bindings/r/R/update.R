#' Fit a model again with some arguments changed
#'
#' Arguments that are not changed keep the values that they had in the fit. The data and `x` are
#' looked up from the call, and must be the ones that were fitted. If a few columns of the data
#' have since been edited in place, it is used as it now is, with a warning. Anything else is an
#' error, which passing `data` settles.
#'
#' @param object A fitted model.
#' @param formula. Changes to the formula, in which a dot stands for the old side.
#' @param ... Arguments to set. `NULL` restores a default.
#' @param evaluate Whether to run the new call, or return it.
#' @return The new fit, or its call.
#' @examples
#' fit <- em_lasso(distance ~ . + (1 | Subject), nlme::Orthodont)
#' update(fit, . ~ . - Sex, lambda = 0)
#' @export
update.mixedlasso <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  caller <- parent.frame()
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(changes))) < length(changes)) refuse("Name every argument after the formula.")
  formula <- if (missing(formula.)) object$formula else updated_formula(object$formula, stats::as.formula(formula.))
  call <- as.list(object$call)
  if (!missing(formula.)) call$formula <- formula
  call <- as.call(c(call[!names(call) %in% names(changes)], changes))
  if (!evaluate) {
    return(call)
  }

  new_data <- "data" %in% names(changes)
  mentioned <- c(all.vars(formula), all.vars(as.call(c(quote(list), changes))), unlist(Filter(is.character, changes)))
  given <- if (new_data) eval(changes[["data"]], caller) else data_for_update(object, mentioned)
  kept <- setdiff(names(call)[-1], c(names(changes), "formula", "data"))
  values <- c(list(formula = formula, data = given), kept_arguments(object, kept, given, caller))
  if ("family" %in% kept && !"link" %in% names(call)) values$link <- object$settings$options[["link"]]
  fit <- refit(class(object)[1], values, changes[names(changes) != "data"], caller)

  fit$call <- call
  if (!is.null(object$origin)) {
    inherited <- object$origin$expressions[intersect(names(object$origin$expressions), kept)]
    fit$origin$expressions[names(inherited)] <- inherited
    fit$origin$constants <- utils::modifyList(object$origin$constants, fit$origin$constants)
  }
  fit$origin$other_names <- object$origin$other_names[setdiff(c("data", "x"), names(changes))]
  fit$origin$beside_formula <-
    if (new_data) identical(caller, environment(formula)) else isTRUE(object$origin$beside_formula)
  fit
}

# The values travel under names, because R copies a formula in a call recursively, and a long one overflows.
refit <- function(model, values, changes, caller) {
  hidden <- stats::setNames(values, paste0("(", names(values), ")"))
  arguments <- stats::setNames(lapply(names(hidden), as.symbol), names(values))
  if (!is.null(values[["weights"]])) arguments$weights <- structure(values[["weights"]], class = "resolved_weights")
  eval(as.call(c(call("::", quote(mixedlasso), as.symbol(model)), arguments, changes)), hidden, caller)
}

# stats::update.formula cannot keep a dot that stands for the data's columns.
updated_formula <- function(old, changes) {
  fill <- function(side, with) do.call(substitute, list(side, list(. = with)))
  before <- bracketed_bar(old[[3]])
  sum <- signed_pieces(bracketed_bar(changes[[length(changes)]]))
  # An added dot is spliced in where it can be, so that its plain columns stay apart from R's own expansion.
  spliced <- signed_pieces(before)
  parts <- Map(function(piece, added, first) {
    if (identical(piece, quote(.)) && added && (first || all(spliced$added))) {
      return(spliced)
    }
    list(pieces = list(fill(piece, before)), added = added)
  }, sum$pieces, sum$added, seq_along(sum$pieces) == 1)
  if (length(changes) == 3) old[[2]] <- fill(changes[[2]], old[[2]])
  old[[3]] <- join_pieces(do.call(c, lapply(parts, `[[`, "pieces")), unlist(lapply(parts, `[[`, "added")))
  old
}

data_for_update <- function(fit, mentioned) {
  data <- find_data(fit)
  if (is.null(data)) data <- edited_data(fit)
  if (is.null(data)) refuse_lost(fit, "data", "Pass the data to fit as 'data'.")
  edited <- c(names(which(changed_columns(fit, data))), setdiff(swept_newcomers(fit, data), mentioned))
  if (length(edited) > 0) {
    raise_warnings(paste0(
      "The data has changed since the fit, in ", toString(sQuote(edited, FALSE), 200),
      ", and is used as it now is. Pass it as 'data' to confirm that."
    ))
  }
  data
}

# The very variable that was fitted, if it has the same rows and at least half of the same columns.
edited_data <- function(fit) {
  if (!isTRUE(fit$origin$beside_formula)) {
    return(NULL)
  }
  data <- tryCatch(as_data_of(fit, eval(fit$call$data, environment(fit$formula))), error = function(e) NULL)
  changed <- if (!is.null(data) && nrow(data) == fit$n_rows) changed_columns(fit, data)
  if (any(changed) && mean(changed) <= 0.5) data
}

# The values of the arguments that stay. Those with a value for each row follow the data, if that is new.
kept_arguments <- function(fit, names, given, caller) {
  delayedAssign("data", as_data_of(fit, given))
  delayedAssign("same_data", isTRUE(tryCatch(is_fitted_data(fit, data), error = function(e) FALSE)))
  beside_formula <- isTRUE(fit$origin$beside_formula)
  home <- list2env(as.list(fit$origin$constants), parent = if (beside_formula) environment(fit$formula) else caller)
  frame_of <- function(name) {
    expr <- c(fit$origin$expressions, as.list(fit$call))[[name]]
    eval(as.call(c(function(weights, subset) environment(), stats::setNames(list(expr), name))), home)
  }
  sapply(names, simplify = FALSE, function(name) {
    switch(name,
      weights = if (same_data) fit$settings$weights else resolve_weights(data, home, frame_of(name)),
      subset = if (same_data) fit$settings$subset else data_argument(name, data, home, frame_of(name)),
      x = if (length(fit$recipe$x) > 0) {
        x <- find_x(fit)
        if (is.null(x) && same_data) refuse_lost(fit, "x", "Pass it again.")
        if (is.null(x)) eval(fit$call[["x"]], home) else x
      },
      na.action = if (is.null(fit$origin)) eval(fit$call$na.action, home) else paste0("na.", fit$settings$on_missing),
      progress = if (is.logical(fit$call$progress)) fit$call$progress,
      fit$settings$options[[name]]
    )
  })
}
