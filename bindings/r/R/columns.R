# The columns of the solver's table, for fitting and for prediction.

# A random-effect column, or one that an option names, may share its name with a fixed one
# that is coded differently.
mark_random <- function(names) paste0("random::", names, recycle0 = TRUE)
mark_role <- function(names) paste0("role::", names, recycle0 = TRUE)
unmark <- function(text) gsub("(random|role)::", "", text, perl = TRUE)

quoted <- function(names) paste0("`", gsub("([`\\\\])", "\\\\\\1", names, perl = TRUE), "`", recycle0 = TRUE)
label <- function(expr) unquote(if (is.symbol(expr)) as.character(expr) else deparse1(expr))

evaluate <- function(expr, data, env, transforms = NULL, labels = FALSE) {
  if (is.symbol(expr)) require_known(as.character(expr), data, env)
  values <- eval(as_fitted(expr, transforms), data, env)
  as_column(in_days(values), label(expr), labels)
}

seconds_per_day <- 86400

# One unit for all, because that of a difftime changes with its size. An hms is always in seconds.
in_days <- function(values) {
  if (inherits(values, "POSIXt")) values <- as.numeric(values) / seconds_per_day
  if (inherits(values, "hms")) values <- as.numeric(values)
  if (inherits(values, "difftime")) values <- as.numeric(values, units = "days")
  if (inherits(values, "Date")) as.numeric(values) else values
}

# Offsets, groups and strata, the variables of smooths and of further formulas, and the columns that options name.
special_columns <- function(recipe, groups, data) {
  named <- function(roles) lapply(intersect(unlist(recipe$roles[roles]), names(data)), as.symbol)
  ids <- named(c("id", "folds"))
  sides <- lapply(among(side_variables(recipe), names(data)), as.symbol)
  others <- c(named(c("time", "censored")), recipe$smooths, sides)
  columns <- function(expressions, ...) {
    if (length(expressions) > 0) expression_columns(expressions, data, recipe$env, ..., recipe$transforms)
  }
  c(
    offset_column(recipe, data), columns(groups, mark_random, labels = TRUE), columns(ids, mark_role, labels = TRUE),
    columns(setdiff(others, ids), mark_role)
  )
}

expression_columns <- function(expressions, data, env, mark, ...) {
  columns <- lapply(expressions, evaluate, data, env, ...)
  stats::setNames(columns, mark(vapply(expressions, label, character(1))))
}

# The response's columns, and how the solver's formula refers to them.
response_columns <- function(expr, data, env) {
  name <- label(expr)
  times <- survival_arguments(expr, data, env)
  values <- if (is.symbol(expr)) data[[as.character(expr)]] else if (is.null(times)) eval(expr, data, env)
  if (inherits(values, "Surv")) times <- survival_columns(values)
  if (!is.null(times)) {
    text <- paste0("Surv(", toString(quoted(names(times))), ")")
    return(list(columns = times[!duplicated(names(times))], text = text, label = name))
  }
  if (NCOL(values) != 2) {
    columns <- stats::setNames(list(evaluate(expr, data, env)), name)
    return(list(columns = columns, text = quoted(name), label = name, ordered = if (is.ordered(values)) name))
  }
  names <- mark_role(c("successes", "failures"))
  list(
    columns = stats::setNames(list(as_column(values[, 1], names[1]), as_column(values[, 2], names[2])), names),
    text = paste0("cbind(", toString(quoted(names)), ")"), label = name
  )
}

plain_columns <- function(names, data) {
  columns <- columns_named(data, names)
  for (j in which(column_kinds(columns) != "double")) {
    # A column that holds only NA is logical, whatever it stands for.
    if (is.logical(columns[[j]]) && all(is.na(columns[[j]]))) columns[[j]] <- as.double(columns[[j]])
    if (is_time(columns[[j]])) refuse_time(names(columns)[j], columns[[j]])
    columns[[j]] <- as_column(columns[[j]], names(columns)[j], labels = FALSE)
  }
  columns
}

offset_column <- function(recipe, data) {
  if (length(recipe$offsets) == 0) {
    return(NULL)
  }
  offsets <- lapply(recipe$offsets, evaluate, data, recipe$env, recipe$transforms)
  if (!all(vapply(offsets, is.double, logical(1))) || any(lengths(offsets) != nrow(data))) {
    refuse("An offset must be numeric, with one value for each row.")
  }
  list("(offset)" = Reduce(`+`, offsets))
}

# For each block of random effects, the table's names for its columns. Two blocks may give one name to
# different columns, such as a sum contrast and an indicator, so each repeat has one more mark.
random_names <- function(matrices, groups) {
  taken <- mark_random(vapply(groups, label, character(1)))
  names <- lapply(matrices, function(matrix) mark_random(colnames(matrix)))
  for (block in seq_along(names)) {
    for (j in seq_along(names[[block]])) {
      while (names[[block]][j] %in% taken) names[[block]][j] <- mark_random(names[[block]][j])
      taken <- c(taken, names[[block]][j])
    }
  }
  names
}

# The first matrix is the fixed part. Fits saved by older versions have no `names`, and one column for each name.
matrix_columns <- function(matrices, names) {
  random <- do.call(cbind, without_nulls(matrices[-1]))
  if (!is.null(random)) {
    colnames(random) <- if (is.null(names)) mark_random(colnames(random)) else unlist(names)
    random <- random[, !duplicated(colnames(random)), drop = FALSE]
  }
  c(without_nulls(list("(fixed)" = matrices[[1]], "(random)" = random)), attr(matrices[[1]], "indicators"))
}
