# The formulas of a count's zeros and of the residual variance. The solver codes them, from the variables as they are.

side_options <- c("zero_inflation", "hurdle", "variance")

# The `text` of each option that was given, and the `variables` that they read.
side_formulas <- function(options) {
  given <- without_nulls(options[among(side_options, names(options))])
  if (length(given) == 0) {
    return(NULL)
  }
  sides <- Map(function(formula, name) {
    if (is.character(formula)) formula <- tryCatch(stats::as.formula(formula), error = function(error) NULL)
    if (!inherits(formula, "formula") || length(formula) != 2) {
      refuse("'", name, "' must be a one-sided formula, such as ~ 1, ~ x or ~ .")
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

has_zero_model <- function(fit) !is.null(fit[["zero_coef"]])
