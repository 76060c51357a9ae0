# One-sided formulas: of a count's zeros, of the residual variance, and of robust_meancov's covariance.
# The solver codes them, from the variables as they are.

side_options <- c("zero_inflation", "hurdle", "variance")

# The `text` of each option that was given, and the `variables` that they read.
side_formulas <- function(options, response) {
  given <- without_nulls(options[among(side_options, names(options))])
  if (length(given) == 0) {
    return(NULL)
  }
  sides <- Map(function(formula, name) {
    if (is.character(formula)) formula <- tryCatch(stats::as.formula(formula), error = function(error) NULL)
    if (!inherits(formula, "formula") || length(formula) != 2) {
      refuse("'", name, "' must be a one-sided formula, such as ~ 1, ~ x or ~ .")
    }
    # The solver cannot see this where R has evaluated the response.
    if (length(all.vars(response)) == 1 && all.vars(response) %in% all.vars(formula)) {
      refuse(
        "'", name, "' must not depend on the response '", all.vars(response), "'. Use the columns that predict it."
      )
    }
    formula[[2]]
  }, given, names(given))
  variables <- apart_from(variable_names(sides), ".")
  list(
    text = lapply(sides, function(side) paste("~", deparse1(mark_variables(side), backtick = TRUE))),
    variables = if (length(variables) > 0) variables
  )
}

side_variables <- function(recipe) c(recipe[["zeros"]], recipe[["variance"]])

mark_variables <- function(expr) {
  if (is.symbol(expr) && !identical(expr, quote(.))) {
    return(as.symbol(mark_role(as.character(expr))))
  }
  if (is.call(expr)) expr[-1] <- lapply(as.list(expr)[-1], mark_variables)
  expr
}

# A one-sided formula as text for the solver, which evaluates it on rows or on pairs of rows.
solver_side <- function(formula) {
  if (is.character(formula)) formula <- stats::as.formula(formula)
  if (!inherits(formula, "formula") || length(formula) != 2) refuse("A one-sided formula is needed, as in ~ lag.")
  rewrite <- function(expr) {
    if (is.symbol(expr) && !identical(expr, quote(lag))) {
      return(as.symbol(mark_role(as.character(expr))))
    }
    if (is_call_to(expr, "poly")) {
      arguments <- match.call(function(x, degree = 1, raw = FALSE) NULL, expr)
      if (!isTRUE(eval(arguments$raw, environment(formula)))) refuse("Here poly() needs raw = TRUE.")
      degree <- max(1, eval(arguments$degree, environment(formula)))
      powers <- lapply(seq_len(degree)[-1], function(k) call("I", call("^", arguments$x, as.numeric(k))))
      expr <- call("(", join_pieces(c(arguments$x, powers), rep(TRUE, degree)))
    }
    if (is.call(expr)) expr[-1] <- lapply(as.list(expr)[-1], rewrite)
    expr
  }
  side <- rewrite(formula[[2]])
  list(text = paste("~", deparse1(side, backtick = TRUE)), variables = unmark(apart_from(all.vars(side), "lag")))
}
