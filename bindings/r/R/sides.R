# The formulas of a count's zeros and of the residual variance. The solver codes them, from the variables as they are.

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
      refuse("'", name, "' must not depend on the response '", all.vars(response), "'. Use the columns that predict it.")
    }
    formula[[2]]
  }, given, names(given))
  variables <- apart_from(variable_names(sides), ".")
  list(
    text = lapply(sides, function(side) paste("~", deparse1(mark_variables(side), backtick = TRUE))),
    variables = if (length(variables) > 0) variables
  )
}

# Users of nlme bring its structures, or a bare column.
refuse_foreign_errors <- function(data, arguments) {
  for (name in among(c("variance", "correlation", "weights"), names(arguments))) {
    given <- do.call(substitute, list(as.symbol(name), arguments))
    called <- if (is.call(given)) sub("^nlme::", "", deparse1(given[[1]])) else ""
    if (called %in% names(nlme_errors)) refuse("In place of nlme's ", called, "(), write ", nlme_errors[[called]], ".")
    is_bare <- name == "variance" && is.symbol(given) && as.character(given) %in% names(data)
    if (is_bare && inherits(try(get(name, arguments), silent = TRUE), "try-error")) {
      refuse("'variance' must be a one-sided formula, such as ~ ", label(given), ".")
    }
  }
}

nlme_errors <- c(
  varIdent = "variance = ~ group", varExp = "variance = ~ x", varPower = "variance = ~ log(x)",
  corAR1 = "correlation = \"ar1\", with 'time'", corCAR1 = "correlation = \"ar1\", with 'time'",
  corCompSymm = "correlation = \"exchangeable\"", corSymm = "correlation = \"unstructured\", with 'time'",
  corARMA = "correlation = \"arma\", with 'order'"
)

side_variables <- function(recipe) c(recipe[["zeros"]], recipe[["variance"]])

mark_variables <- function(expr) {
  if (is.symbol(expr) && !identical(expr, quote(.))) {
    return(as.symbol(mark_role(as.character(expr))))
  }
  if (is.call(expr)) expr[-1] <- lapply(as.list(expr)[-1], mark_variables)
  expr
}

has_zero_model <- function(fit) !is.null(fit[["zero_coef"]])
