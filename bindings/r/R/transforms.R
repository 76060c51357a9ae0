# An expression such as scale(t) or x - mean(x) learns from the training rows. Prediction evaluates
# it with what it learnt written in, so that a row's value does not depend on the rows beside it.

elementwise_calls <- c(
  "(", "I", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&", "|", "!", "ifelse", "is.na",
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "pmin", "pmax", "round", "floor", "ceiling"
)
# These read a factor's codes, and so depend on its levels.
code_readers <- c("as.numeric", "as.double", "as.integer", "unclass", "xtfrm", "[", "cbind")

is_elementwise <- function(expr, columns) {
  if (!is.call(expr)) {
    return(!is.symbol(expr) || as.character(expr) %in% columns)
  }
  is_call_to(expr, elementwise_calls) && all(vapply(as.list(expr)[-1], is_elementwise, logical(1), columns))
}

# R's own poly(x, 3, raw = TRUE) of plain numbers is their powers. In other forms it may take a second variable.
is_raw_polynomial <- function(expr, data, env) {
  if (!is_call_to(expr, "poly") || length(expr) != 4 || !is.symbol(expr[[2]])) {
    return(FALSE)
  }
  degree <- expr[[3]]
  all(
    is.numeric(degree), length(degree) == 1, identical(expr[["raw"]], TRUE),
    is_plain(.subset2(data, as.character(expr[[2]]))), identical(get0("poly", env, "function"), stats::poly)
  )
}

# By label, each expression that needs more than its own row: `call` evaluates it as fitted. Where
# no such call can be written, `rows` recognizes the training rows, for which the expression holds.
learn_transforms <- function(expressions, data, env, inputs) {
  bare <- passes(expressions, is.symbol)
  in_data <- symbol_names(expressions) %in% names(data)
  expressions <- those(unique(c(expressions[!bare], expressions[bare][!in_data])), function(expr) {
    # The levels of a variable are kept with its coding.
    if (is_call_to(expr, c("factor", "as.factor")) && length(expr) == 2) expr <- expr[[2]]
    !is_elementwise(expr, names(data))
  })
  transforms <- lapply(expressions, function(expr) {
    # Powers learn nothing, and probing them would take a tenth of a small fit.
    if (is_raw_polynomial(expr, data, env)) {
      return(list(call = expr))
    }
    suppressWarnings(learn_transform(expr, data, env, inputs))
  })
  stats::setNames(transforms, vapply(expressions, label, character(1)))
}

learn_transform <- function(expr, data, env, inputs) {
  rows <- nrow(data)
  columns <- columns_named(data, all.vars(expr))
  # A call such as get("x") reads a column that it does not name.
  hidden <- any(c("get", "get0", "eval") %in% all.names(expr))
  outside <- lapply(stats::setNames(nm = apart_from(all.vars(expr), names(data))), get0, env)
  outside <- those(outside, function(value) is.atomic(value) && NROW(value) == rows)
  value <- if (!hidden) attempt(expr, columns, env)
  training <- list(columns = c(if (is.null(value)) data else columns, outside), rows = rows, env = env)
  if (is.null(value)) value <- eval(expr, data, env)
  call <- with_learnt_values(expr, training, value)
  portable <- holds_row_by_row(call, value, training)
  if (portable && length(outside) == 0) {
    return(list(call = call))
  }
  # A vector of the workspace lines up only with the data as it was, which the other inputs show.
  witnesses <- if (length(outside) > 0 || length(columns) == 0) utils::head(inputs, 20)
  list(
    call = if (portable) call, outside = if (portable) lapply(outside, fingerprint),
    rows = list(count = rows, columns = lapply(unclass(data)[union(names(columns), witnesses)], fingerprint))
  )
}

attempt <- function(expr, columns, env) tryCatch(eval(expr, columns, env), error = function(error) NULL)

function_name <- function(call) {
  head <- if (is_call_to(call[[1]], c("::", ":::"))) call[[1]][[3]] else call[[1]]
  if (is.symbol(head)) as.character(head) else ""
}

# Saved fits hold these calls, so the functions that they name must keep their names and arguments.
internal_call <- function(name, ...) as.call(list(call(":::", quote(mixedlasso), as.symbol(name)), ...))

with_learnt_values <- function(expr, training, value) {
  if (!is.call(expr) || is_call_to(expr, c("function", "~", "quote", "$", "@", "::", ":::"))) {
    return(expr)
  }
  name <- function_name(expr)
  for (i in which(vapply(as.list(expr), function(part) is.language(part) && !identical(part, substitute()), TRUE))) {
    if (i > 1 || name == "") expr[[i]] <- learnt_argument(expr[[i]], training, name %in% code_readers)
  }
  if (is.null(value)) expr else with_learnt_parameters(expr, name, value, training)
}

# A summary of the data, a constant of the workspace, or a function that was made from the data.
is_learnt <- function(value, expr, rows) {
  if (is.function(value)) {
    return(is.call(expr) && !is_call_to(expr, c("function", "::")))
  }
  is.atomic(value) && !is.null(value) && NROW(value) != rows
}

learnt_argument <- function(expr, training, codes_are_read) {
  value <- attempt(expr, training$columns, training$env)
  if (is_learnt(value, expr, training$rows)) {
    return(value)
  }
  call <- with_learnt_values(expr, training, value)
  if (is.factor(value) && (is.call(expr) || codes_are_read)) {
    call <- internal_call("with_fitted_levels", call, levels(value), if (codes_are_read) label(expr))
  }
  call
}

# By function, the call with what it learnt. `learnt` evaluates an argument on the training rows.
parameter_keepers <- list(
  scale = function(call, value, learnt) {
    call <- match.call(base::scale, call)
    for (part in c("center", "scale")) {
      used <- attr(value, paste0("scaled:", part))
      call[[part]] <- if (is.null(used)) FALSE else used
    }
    call
  },
  cut = function(call, value, learnt) {
    call <- match.call(base::cut.default, call)
    if (is.numeric(call$breaks) && length(call$breaks) == 1) call$breaks <- equal_breaks(learnt(call$x), call$breaks)
    call
  },
  factor = function(call, value, learnt) {
    call <- match.call(base::factor, call)
    if (!is.null(call$labels) && is.null(call$levels)) call$levels <- sort(unique(learnt(call$x)))
    call
  },
  # The contrasts are kept with the coding.
  C = function(call, value, learnt) match.call(stats::C, call)$object,
  ave = function(call, value, learnt) {
    arguments <- as.list(match.call(stats::ave, call))[-1]
    groups <- as.call(c(quote(paste), "", unname(arguments[!names(arguments) %in% c("x", "FUN")]), sep = "\r"))
    keys <- rep_len(learnt(groups), length(value))
    internal_call("with_fitted_groups", call, groups, unique(keys), value[!duplicated(keys)])
  },
  # poly() cannot predict from a matrix of one column, which is what scale() gives it.
  poly = function(call, value, learnt) {
    if (!is.null(attr(value, "coefs")$alpha)) call[[2]] <- call("drop", call[[2]])
    stats::makepredictcall(value, call)
  }
)
parameter_keepers$ordered <- parameter_keepers$factor

# A function of the user's may have one of these names and other arguments. The probes judge the result.
with_learnt_parameters <- function(call, name, value, training) {
  learnt <- function(expr) attempt(expr, training$columns, training$env)
  keep <- function() {
    keeper <- parameter_keepers[[name]]
    if (is.null(keeper)) stats::makepredictcall(value, call) else keeper(call, value, learnt)
  }
  tryCatch(keep(), error = function(error) call)
}

# As ?cut describes them: pieces of equal length, with the ends moved out by 0.1% of the range.
equal_breaks <- function(values, pieces) {
  ends <- range(as.numeric(values), na.rm = TRUE)
  breaks <- seq.int(ends[1], ends[2], length.out = as.integer(pieces + 1))
  breaks + c(-1, rep(0, length(breaks) - 2), 1) * diff(ends) / 1000
}

# New levels come last, or are an error in the variable `name`.
with_fitted_levels <- function(values, levels, name = NULL) {
  text <- as.character(values)
  new <- setdiff(text, c(levels, NA))
  if (length(new) > 0 && !is.null(name)) refuse("'", name, "' has the level '", new[1], "', which the fit never saw.")
  factor(text, c(levels, new), exclude = NULL, ordered = is.ordered(values) && length(new) == 0)
}

# A group that was fitted keeps its value. A new one has that of its new rows.
with_fitted_groups <- function(values, groups, known, fitted) {
  at <- match(rep_len(groups, length(values)), known)
  replace(values, !is.na(at), fitted[at[!is.na(at)]])
}

rows_of <- function(values, rows) if (length(dim(values)) == 2) values[rows, , drop = FALSE] else values[rows]

# Any function may look at other rows. One that does gives another value for a row that stands alone,
# above all at the extremes, or among fewer rows in another order.
holds_row_by_row <- function(call, value, training) {
  value <- bare_vector(value)
  numbers <- !is.factor(value) && (is.double(value) || is.integer(value))
  sizes <- if (numbers) as.double(unclass(value))[seq_len(training$rows)] else match(value, unique(value))
  spread <- unique(round(seq(training$rows, 1, length.out = min(50, ceiling(training$rows / 2)))))
  probes <- c(as.list(c(which.min(sizes), which.max(sizes), utils::head(spread, 2))), list(spread))
  tolerance <- if (numbers) 1e-9 * max(0, abs(sizes[is.finite(sizes)]))
  agree <- unlist(lapply(probes, function(rows) {
    again <- bare_vector(attempt(call, lapply(training$columns, rows_of, rows), training$env))
    if (!is.null(again)) same_values(again, rows_of(value, rows), tolerance)
  }))
  length(agree) > 0 && all(agree)
}

same_values <- function(left, right, tolerance) {
  if (is.null(tolerance) || is.factor(left) || is.character(left)) {
    return(identical(as.character(left), as.character(right)))
  }
  left <- as.double(unclass(left))
  right <- as.double(unclass(right))
  close <- function() left == right | abs(left - right) <= tolerance + 1e-9 * abs(right)
  identical(is.na(left), is.na(right)) && all(close(), na.rm = TRUE)
}

# A number that changes with a column's values or their order.
fingerprint <- function(values) {
  values <- bare_vector(values)
  if (is.factor(values) || !(is.double(values) || is.integer(values))) {
    values <- as_utf8(as.character(values))
    values <- match(values, sort(unique(values), method = "radix"))
  }
  values <- as.double(unclass(values))
  sum(replace(values, !is.finite(values), pi) * sin(seq_along(values)))
}

has_fingerprint <- function(values, print) !is.null(values) && isTRUE(all.equal(fingerprint(values), print, 1e-12))

# The expression to evaluate on new data. Fits saved by older versions have no transforms.
as_fitted <- function(expr, transforms) {
  call <- if (length(transforms) > 0) transforms[[label(expr)]]$call
  if (is.null(call)) expr else call
}

# Refuses new rows for which an expression would be computed in another way than in the fit.
require_portable <- function(expressions, data, recipe) {
  bound <- Filter(function(transform) !is.null(transform$rows), recipe$transforms)
  are_fitted <- function(rows) {
    nrow(data) == rows$count && all(unlist(Map(has_fingerprint, unclass(data)[names(rows$columns)], rows$columns)))
  }
  bound <- Filter(function(transform) !are_fitted(transform$rows), bound)
  for (name in intersect(names(bound), vapply(expressions, label, character(1)))) {
    if (is.null(bound[[name]]$call)) {
      refuse(
        "'", name, "' depends on other rows than its own, so new data would give it other values than the fit had. ",
        "Make it a column of the data, and fit again."
      )
    }
    for (outside in setdiff(names(bound[[name]]$outside), names(data))) {
      if (has_fingerprint(get0(outside, recipe$env), bound[[name]]$outside[[outside]])) {
        refuse("The data has no column '", outside, "'. The fit took it from the workspace, for other rows.")
      }
    }
  }
}
