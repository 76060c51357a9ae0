#' Fit a model again with some arguments changed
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
  call <- object$call
  if (!missing(formula.)) {
    # stats::update.formula cannot keep a dot that stands for the data's columns.
    old <- new <- object$formula
    changes <- stats::as.formula(formula.)
    fill <- function(side, with) do.call(substitute, list(side, list(. = with)))
    if (length(changes) == 3) new[[2]] <- fill(changes[[2]], old[[2]])
    new[[3]] <- fill(changes[[length(changes)]], old[[3]])
    call$formula <- new
  }
  extras <- match.call(expand.dots = FALSE)$...
  call <- as.call(c(as.list(call)[!names(call) %in% names(extras)], extras))
  if (evaluate) eval(call, parent.frame()) else call
}
