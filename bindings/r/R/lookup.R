# A fit does not keep its data. The verbs look for it under the name in the call, and know it by checksums.

# Larger data is sampled evenly, so that the sums cost a fit nothing.
most_summed <- 1e6

checksums <- function(columns, cells = sum(as.double(lengths(columns, use.names = FALSE)))) {
  step <- max(1, floor(cells / most_summed))
  stats::setNames(.Call(C_checksums, columns, step), names(columns))
}

# What the verbs need of the call that made a fit. `arguments` is the frame of the model's function.
record_origin <- function(data, x, design, arguments, caller) {
  expressions <- list(weights = substitute(weights, arguments), subset = substitute(subset, arguments))
  expressions <- those(expressions, is.language)
  named <- variable_names(expressions)
  outside <- apart_from(named, names(data))
  constants <- without_nulls(lapply(stats::setNames(nm = outside), function(name) {
    value <- tryCatch(get0(name, caller), error = function(e) NULL)
    if (is.atomic(value) && NROW(value) != nrow(data)) value
  }))
  data <- spelled_as(data, names(design$recipe$inputs))
  # The dot makes every column count, even one that the formula takes out again.
  written <- all.vars(design$formula)
  used <- if ("." %in% written) unclass(data) else columns_named(data, c(written, names(design$recipe$inputs), named))
  list(
    checksums = checksums(used), x_checksum = if (!is.null(x)) candidates_checksum(x),
    expressions = expressions, constants = constants, beside_formula = identical(caller, design$recipe$env),
    other_names = lapply(c(data = "data", x = "x"), names_in_callers, arguments)
  )
}

# A function that fits for its caller knows the data by another name than the caller does.
names_in_callers <- function(argument, arguments) {
  expr <- as.symbol(argument)
  found <- list()
  frames <- sys.frames()
  parents <- sys.parents()
  at <- Position(function(frame) identical(frame, arguments), frames, nomatch = 0)
  while (at > 0 && is.symbol(expr) && as.character(expr) %in% names(formals(sys.function(at)))) {
    expr <- do.call(substitute, list(expr, frames[[at]]))
    if (is.symbol(expr) && nzchar(as.character(expr))) found <- c(found, expr) else break
    at <- if (parents[at] < at) parents[at] else 0
  }
  found
}

# The first value of an argument that `recognise` does not turn into NULL. It is sought where the formula
# was written, and in the user's running functions.
find_value <- function(fit, argument, recognise) {
  frames <- Filter(function(frame) !identical(frame, emptyenv()) && !isNamespace(parent.env(frame)), rev(sys.frames()))
  for (expr in unique(c(list(fit$call[[argument]]), fit$origin$other_names[[argument]]))) {
    defining <- Filter(function(frame) any(all.vars(expr) %in% names(frame)), frames)
    home <- environment(fit$formula)
    for (place in unique(c(if (isTRUE(fit$origin$beside_formula)) home, defining, home, globalenv()))) {
      value <- tryCatch(recognise(eval(expr, place)), error = function(e) NULL)
      if (!is.null(value)) {
        return(value)
      }
    }
  }
  NULL
}

# For each column that the fit used, whether `data` lacks it or has other values.
changed_columns <- function(fit, data) {
  known <- fit$origin$checksums
  now <- checksums(unclass(data)[names(data) %in% names(known)])[names(known)]
  stats::setNames(is.na(now) | now != known, names(known))
}

has_fitted_response <- function(fit, data) {
  # Listed categories are scored by their positions, and survival times have martingale residuals.
  adds_up <- !is_survival(fit) && is.null(fit$settings$options[["categories"]])
  response <- if (adds_up) eval(fit$formula[[2]], data, environment(fit$formula))
  if (is_plain(response)) {
    return(isTRUE(all.equal(unname(response[fit$rows]), fit[["fitted"]] + fit$residuals)))
  }
  variables <- intersect(all.vars(fit$formula[[2]]), names(fit$origin$checksums))
  length(variables) == 0 || !any(changed_columns(fit, data)[variables])
}

# Covers what checksums do not: variables of the workspace, and fits that were saved without them.
has_fitted_predictors <- function(fit, data) {
  is_ordered <- has_categories(fit)
  # This cannot be told if columns came from x, or if a row that was left out has a new level.
  again <- if (length(fit$recipe$x) == 0) {
    type <- if (is_ordered) "link" else "response"
    tryCatch(suppressWarnings(stats::predict(fit, data, type, random = FALSE)), error = function(e) NULL)
  }
  is.null(again) || isTRUE(all.equal(unname(again[fit$rows]), if (is_ordered) fit$linear_fixed else fit$fitted_fixed))
}

is_fitted_data <- function(fit, data) {
  nrow(data) == fit$n_rows && (is.null(fit$origin) || !any(changed_columns(fit, data))) &&
    has_fitted_response(fit, data) && has_fitted_predictors(fit, data)
}

as_data_of <- function(fit, data) spelled_as(as_data(data, "data"), names(fit$recipe$inputs))

find_data <- function(fit) {
  find_value(fit, "data", function(value) {
    data <- as_data_of(fit, value)
    if (is_fitted_data(fit, data)) data
  })
}

refuse_lost <- function(fit, argument, advice) {
  expr <- fit$call[[argument]]
  name <- if (is.language(expr)) paste0(", ", strtrim(deparse(expr, nlines = 1), 60), ",")
  refuse("The fit's '", argument, "'", name, " is not in reach, or has changed since the fit. ", advice)
}

# The data of a fit: looked up, or given and checked.
data_of <- function(fit, data = NULL) {
  advice <- "Pass the data that the model was fitted to as 'data'."
  if (is.null(data)) {
    data <- find_data(fit)
    return(if (is.null(data)) refuse_lost(fit, "data", advice) else data)
  }
  data <- as_data_of(fit, data)
  if (nrow(data) != fit$n_rows) refuse("The data has ", nrow(data), " rows, not ", fit$n_rows, ". ", advice)
  if (!has_fitted_response(fit, data)) refuse("The response is not the one that was fitted. ", advice)
  data
}

is_fitted_x <- function(fit, x) {
  known <- fit$origin$x_checksum
  if (is_bed(x)) {
    return(identical(candidates_checksum(x), known))
  }
  identical(colnames(x), fit$recipe$x) && (is.null(known) || identical(candidates_checksum(x), known))
}

find_x <- function(fit) {
  find_value(fit, "x", function(value) {
    x <- as_candidates(value, list2DF(nrow = fit$n_rows))
    if (is_fitted_x(fit, x)) x
  })
}

# The columns that have joined the data since the fit, and that its dot would now sweep in.
swept_newcomers <- function(fit, data) {
  if (is.null(fit$origin) || !"." %in% all.vars(fit$formula)) {
    return(character())
  }
  setdiff(names(data), names(fit$origin$checksums))
}
