# Builds the table and the formula that the solver sees: numeric columns made by R's own
# model.matrix, and the grouping variables. A `recipe` repeats the work on new data.

# A random-effect column, or one that an option names, may share its name with a fixed one
# that is coded differently.
mark_random <- function(names) paste0("random::", names, recycle0 = TRUE)
mark_role <- function(names) paste0("role::", names, recycle0 = TRUE)
unmark <- function(text) gsub("(random|role)::", "", text)

quoted <- function(names) paste0("`", gsub("([`\\\\])", "\\\\\\1", names), "`", recycle0 = TRUE)
label <- function(expr) unquote(if (is.symbol(expr)) as.character(expr) else deparse1(expr))

as_data <- function(data, name) {
  if (is.matrix(data) || (is.list(data) && !is.data.frame(data))) {
    data <- data.frame(data, check.names = FALSE)
  }
  if (!is.data.frame(data)) refuse("'", name, "' must be a data frame.")
  data
}

as_candidates <- function(x, data) {
  if (is.null(x)) {
    return(NULL)
  }
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) refuse("'x' must be a numeric matrix.")
  if (nrow(x) != nrow(data)) refuse("'x' has ", nrow(x), " rows, but the data has ", nrow(data), ".")
  if (!is.double(x)) storage.mode(x) <- "double"
  if (is.null(colnames(x))) colnames(x) <- paste0("x", seq_len(ncol(x)), recycle0 = TRUE)
  x
}

evaluate <- function(expr, data, env) {
  if (is.symbol(expr)) require_known(as.character(expr), data, env)
  as_column(eval(expr, data, env), label(expr))
}

# `weights` is the unevaluated argument: a column, an expression, or the name of a column.
resolve_weights <- function(weights, data, caller, arguments) {
  # Where it names no column, R's own promise is right even when it came through another's dots.
  in_data <- any(all.vars(weights) %in% names(data))
  values <- if (in_data) eval(weights, data, caller) else get("weights", arguments)
  if (is.character(values) && length(values) == 1) {
    weights <- as.symbol(values)
    require_known(values, data, emptyenv())
    values <- data[[values]]
  }
  list(values = if (!is.null(values)) as_column(values, "weights"), variables = all.vars(weights))
}

# The options that name a column. Folds given as labels become one.
column_roles <- function(options, data) {
  roles <- Filter(Negate(is.null), options[intersect(c("id", "time"), names(options))])
  if (is.character(options$folds) && length(options$folds) == 1) roles$folds <- options$folds
  for (role in names(roles)) {
    if (!is.character(roles[[role]]) || length(roles[[role]]) != 1) {
      refuse("'", role, "' must be the name of a column, in quotes.")
    }
  }
  require_known(unlist(roles), data, emptyenv())
  roles
}

role_columns <- function(names, data) {
  names <- intersect(unlist(names), names(data))
  columns <- lapply(names, function(name) {
    values <- data[[name]]
    as_column(if (inherits(values, c("Date", "POSIXt", "difftime"))) as.numeric(values) else values, name)
  })
  stats::setNames(columns, mark_role(names))
}

training_design <- function(formula, data, x, weights, options) {
  parts <- split_formula(formula)
  env <- environment(parts$formula)
  if (nrow(data) == 0) refuse("The data has no rows.")
  blocks <- random_blocks(parts)
  recipe <- list(
    env = env, roles = column_roles(options, data),
    offsets = lapply(Filter(function(term) is_call_to(term, "offset"), parts$specials), `[[`, 2),
    groups = unique(do.call(c, lapply(blocks, function(block) group_variables(block$group))))
  )
  reserved <- unlist(lapply(c(parts$response, recipe$offsets, recipe$groups), all.vars))
  reserved <- c(reserved, weights$variables, recipe$roles$id, recipe$roles$folds)
  fixed <- fixed_terms(parts, data, setdiff(names(data), reserved))
  recipe$plain <- fixed$plain

  columns <- c(plain_columns(fixed$plain, data), offset_column(recipe, data), group_columns(recipe, data))
  response <- label(parts$response)
  columns <- c(columns, stats::setNames(list(evaluate(parts$response, data, env)), response))
  columns[["(weights)"]] <- weights$values
  columns[["(x)"]] <- x
  columns <- c(columns, role_columns(recipe$roles, data))
  roles <- lapply(recipe$roles, mark_role)
  if (length(options$folds) > 1) {
    columns[["(folds)"]] <- as_column(options$folds, "folds")
    roles$folds <- "(folds)"
  }
  if (response %in% c(fixed$plain, term_labels(fixed$terms))) {
    refuse("The response '", response, "' is also on the right side of the formula.")
  }

  frames <- lapply(c(list(fixed$terms), lapply(blocks, `[[`, "terms")), model_frame, data)
  refuse_free_text(frames[[1]], all.vars(parts$formula))
  codings <- code_frames(frames, columns)
  recipe$codings <- lapply(codings, `[[`, "coding")
  matrices <- lapply(codings, `[[`, "matrix")
  candidates <- order_candidates(fixed, codings[[1]], colnames(x))
  list(
    formula = parts$formula, recipe = recipe, columns = c(columns, matrix_columns(matrices)),
    options = c(roles, list(
      formula = solver_formula(response, fixed$terms, recipe, blocks, matrices[-1]),
      columns = candidates$columns, column_terms = candidates$terms,
      weights = if (!is.null(weights$values)) "(weights)"
    ))
  )
}

prediction_columns <- function(recipe, data, x, random) {
  codings <- if (random) recipe$codings else recipe$codings[1]
  present <- setdiff(intersect(c(recipe$plain, recipe$x), names(data)), colnames(x))
  groups <- Filter(function(group) random && all(all.vars(group) %in% names(data)), recipe$groups)
  c(
    plain_columns(present, data), offset_column(recipe, data), role_columns(recipe$roles, data),
    group_columns(list(groups = groups, env = recipe$env), data),
    matrix_columns(lapply(codings, apply_coding, data)), if (!is.null(x)) list("(x)" = x)
  )
}

plain_columns <- function(names, data) {
  columns <- unclass(data)[names(data) %in% names]
  for (j in which(!vapply(columns, is.double, logical(1)) | lengths(columns) != nrow(data))) {
    # A column that holds only NA is logical, whatever it stands for.
    if (is.logical(columns[[j]]) && all(is.na(columns[[j]]))) columns[[j]] <- as.double(columns[[j]])
    columns[[j]] <- as_column(columns[[j]], names(columns)[j])
  }
  columns
}

offset_column <- function(recipe, data) {
  offsets <- lapply(recipe$offsets, evaluate, data, recipe$env)
  if (!all(vapply(offsets, is.double, logical(1))) || any(lengths(offsets) != nrow(data))) {
    refuse("An offset must be numeric, with one value for each row.")
  }
  if (length(offsets) > 0) list("(offset)" = Reduce(`+`, offsets))
}

group_columns <- function(recipe, data) {
  columns <- lapply(recipe$groups, evaluate, data, recipe$env)
  stats::setNames(columns, mark_random(vapply(recipe$groups, label, character(1))))
}

# The first matrix is the fixed part. Blocks of random effects may repeat a column.
matrix_columns <- function(matrices) {
  random <- do.call(cbind, matrices[-1])
  if (!is.null(random)) {
    colnames(random) <- mark_random(colnames(random))
    random <- random[, !duplicated(colnames(random)), drop = FALSE]
  }
  Filter(Negate(is.null), list("(fixed)" = matrices[[1]], "(random)" = random))
}

# Main effects as written, then interactions, then x: the order of lm's coefficients.
order_candidates <- function(fixed, coded, further) {
  columns <- c(fixed$plain, colnames(coded$matrix))
  rank <- match(c(fixed$plain, coded$labels), fixed$order)
  rank[c(rep(FALSE, length(fixed$plain)), coded$interaction)] <- NA
  sorted <- order(rank)
  all <- c(columns[sorted], further)
  if (anyDuplicated(all)) {
    refuse("Two columns of the design would both be named '", all[anyDuplicated(all)], "'. Rename one.")
  }
  terms <- c(c(fixed$plain, coded$terms)[sorted], further)
  list(columns = all, terms = if (!identical(terms, all)) terms)
}

solver_formula <- function(response, terms, recipe, blocks, matrices) {
  group_text <- function(expr) {
    if (is_call_to(expr, "(")) {
      paste0("(", group_text(expr[[2]]), ")")
    } else if (is_call_to(expr, c(":", "/", "+", "*"))) {
      paste(vapply(as.list(expr)[-1], group_text, character(1)), collapse = as.character(expr[[1]]))
    } else {
      quoted(mark_random(label(expr)))
    }
  }
  random <- vapply(seq_along(blocks), function(i) {
    effects <- c(attr(blocks[[i]]$terms, "intercept"), quoted(mark_random(colnames(matrices[[i]]))))
    paste0("(", paste(effects, collapse = " + "), " | ", group_text(blocks[[i]]$group), ")")
  }, character(1))
  offset <- if (length(recipe$offsets) > 0) "offset(`(offset)`)"
  paste(quoted(response), "~", paste(c(attr(terms, "intercept"), offset, random), collapse = " + "))
}
