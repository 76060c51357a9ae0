# Reads the arguments of a model's function. `arguments` is that function's frame.

as_written <- function(name, arguments) do.call(substitute, list(as.symbol(name), arguments))

as_data <- function(data, name, text = NULL) {
  if (is.character(data) && length(data) == 1) data <- read_as_fitted(data, text)
  if (is.matrix(data) || (is.list(data) && !is.data.frame(data))) {
    data <- data.frame(data, check.names = FALSE)
  }
  if (!is.data.frame(data)) refuse("'", name, "' must be a data frame, or the path of a file.")
  resolve_columns(data)
}

# The call that makes a data frame of the variables beside the formula, as inside with().
formula_data <- function(arguments) {
  formula <- get("formula", arguments)
  if (!inherits(formula, "formula") || length(formula) < 3 || "." %in% all.vars(formula)) refuse("Give 'data'.")
  roles <- lapply(among(column_options, names(arguments)), function(role) {
    given <- as_written(role, arguments)
    if (is.symbol(given) || is.character(given)) as.character(given)
  })
  sides <- those(mget(among(side_options, names(arguments)), arguments), is.language)
  names <- unique(c(all.vars(formula), unlist(roles), apart_from(variable_names(sides), ".")))
  rows <- vapply(names, function(name) {
    value <- get0(name, environment(formula))
    if (is.atomic(value)) NROW(value) else 0
  }, numeric(1))
  if (rows[1] == 0) refuse("Give 'data': there is no variable '", names[1], "' beside the formula.")
  as.call(c(quote(list2DF), as.call(c(quote(list), sapply(names[rows == rows[1]], as.symbol)))))
}

# Turns id = patient into id = "patient". A variable that holds NULL or a column's name keeps its meaning.
name_bare_columns <- function(arguments, data) {
  for (role in among(column_options, names(arguments))) {
    expr <- as_written(role, arguments)
    if (!is.symbol(expr)) next
    name <- as.character(expr)
    value <- tryCatch(get(role, arguments), error = identity)
    if (inherits(value, "error") || (!holds_name(value, data) && name %in% names(data))) assign(role, name, arguments)
  }
}

holds_name <- function(value, data) is.null(value) || (is.character(value) && isTRUE(value %in% names(data)))

# The argument may be a column, an expression, or the name of a column.
resolve_weights <- function(data, caller, arguments) {
  weights <- substitute(weights, arguments)
  values <- data_argument("weights", data, caller, arguments)
  if (is.character(values) && length(values) == 1) {
    weights <- as.symbol(values)
    require_known(values, data, emptyenv())
    values <- data[[values]]
  }
  list(values = if (!is.null(values)) as_column(values, "weights", labels = FALSE), variables = all.vars(weights))
}

# Users of nlme bring its structures, or a bare column.
refuse_foreign_errors <- function(data, arguments) {
  for (name in among(c("variance", "correlation", "weights"), names(arguments))) {
    given <- as_written(name, arguments)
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

# Replaces R's own objects among the options with the names and numbers that they stand for.
plain_options <- function(options) {
  if (inherits(options$unpenalized, "formula")) options$unpenalized <- term_labels(stats::terms(options$unpenalized))
  if (inherits(options$start, "mixedlasso")) options$start <- stats::coef(options$start)
  if (is.numeric(options[["categories"]])) options$categories <- as.character(options$categories)
  if (is.function(options$family)) options$family <- call_family(options$family)
  if (inherits(options$family, "family")) {
    if (is.null(options$link)) options$link <- options$family$link
    options$family <- options$family$family
  }
  options
}

# A bare name may find a function that is no family, as beta does.
call_family <- function(make) {
  tryCatch(make(), error = function(error) {
    refuse("'family' is a function that gave no family (", conditionMessage(error), "). Give a name, in quotes.")
  })
}
