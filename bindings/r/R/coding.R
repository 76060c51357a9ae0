# Model matrices by R's own rules, for the terms that are not plain numeric columns.

# Missing values stay in place: the solver applies one row mask to everything.
model_frame <- function(terms, data, levels = NULL) {
  if (length(attr(terms, "term.labels")) == 0) {
    return(NULL)
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  require_known(symbol_names(variables), data, environment(terms))
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass, xlev = levels)
  if (nrow(frame) != nrow(data)) refuse("'", names(frame)[1], "' does not have one value for each row.")
  # Assigning to a data frame is slow, and most columns stay as they are.
  for (j in which_classed(frame)) {
    values <- bare_vector(.subset2(frame, j))
    if (!identical(values, .subset2(frame, j))) frame[[j]] <- values
  }
  frame
}

is_categorical <- function(column) is.factor(column) || is.character(column) || is.logical(column)

refuse_free_text <- function(frame, swept) {
  for (name in among(names_where(frame, is_categorical), swept)) {
    distinct <- length(unique(frame[[name]]))
    if (distinct > max(10, 0.8 * nrow(frame))) {
      refuse(
        "Column '", name, "' is text with ", distinct, " different values in ", nrow(frame),
        " rows. Leave it out with '- ", name, "', or convert it to numbers."
      )
    }
  }
}

code_frames <- function(frames, other_columns) {
  # A level that occurs only in rows that are left out must not get a column.
  delayedAssign("unusable", {
    parts <- c(other_columns, do.call(c, frames))
    gaps <- Filter(function(part) NROW(part) == NROW(other_columns[[1]]) && anyNA(part), parts)
    zeros <- lapply(other_columns[intersect(c("(weights)", "(subset)"), names(other_columns))], `%in%`, 0)
    Reduce(`|`, c(zeros, lapply(gaps, incomplete_rows)), FALSE)
  })
  # The first frame is the fixed part.
  Map(function(frame, compact) {
    warnings <- NULL
    for (name in names_where(frame, is_labels)) {
      usable <- usable_factor(frame[[name]], unusable, name)
      warnings <- c(warnings, lost_contrasts(frame[[name]], usable, name))
      frame[[name]] <- usable
    }
    if (!is.null(frame)) c(code_frame(frame, compact), list(warnings = warnings))
  }, frames, seq_along(frames) == 1)
}

incomplete_rows <- function(part) {
  if (is_sparse(part)) seq_len(nrow(part)) %in% missing_cells(part)[, 1] else !stats::complete.cases(part)
}

lost_contrasts <- function(given, usable, name) {
  if (!is.null(attr(given, "contrasts")) && is.null(attr(usable, "contrasts"))) {
    paste0(
      "The contrasts of '", name, "' were replaced by the default ones, because no row in use has its level ",
      toString(paste0("'", setdiff(levels(given), levels(usable)), "'"), width = 200),
      ". Drop unused levels before setting contrasts."
    )
  }
}

usable_factor <- function(values, unusable, name) {
  if (all(is.na(values))) refuse("No row is complete: column '", name, "' is missing in every row.")
  values <- as.factor(values)
  seen <- tabulate(if (all(unusable) || !any(unusable)) values else values[!unusable], nlevels(values)) > 0
  if (!all(seen)) values <- factor(values, levels(values)[seen], exclude = NULL)
  if (nlevels(values) > 5000) refuse("'", name, "' has ", nlevels(values), " levels, and the limit is 5000.")
  values
}

# Checks the size of the model matrix before it is made, by the limits of the solver's own formulas.
require_room <- function(terms, frame) {
  roles <- attr(terms, "factors")
  sizes <- vapply(frame, function(column) if (is.factor(column)) nlevels(column) else NCOL(column), numeric(1))
  # A role of 1 is a factor's contrasts, and of 2 all of its levels.
  widths <- round(exp(colSums((roles > 0) * log(pmax(sizes - (roles == 1) * vapply(frame, is.factor, TRUE), 1)))))
  widest <- which.max(widths * (attr(terms, "order") > 1))
  has_factors <- any(passes(frame, is.factor))
  if (has_factors && widths[widest] > 5000 && attr(terms, "order")[widest] > 1) {
    count <- format(widths[widest], big.mark = ",", scientific = FALSE)
    refuse("The term '", term_labels(terms)[widest], "' expands to ", count, " columns, and the limit is 5,000.")
  }
  cells <- sum(widths) * nrow(frame)
  largest <- term_labels(terms)[which.max(widths)]
  if (has_factors && cells >= 2^31) {
    refuse("The factors and interactions expand to more than 2^31 cells. The largest term is '", largest, "'.")
  }
  # The matrix is held twice while its intercept is taken out.
  room <- list(host_room = c(2 * cells, max(widths), nrow(frame)), host_term = largest)
  if (cells > 1e6) call_solver(list(), 0L, room)
}

code_frame <- function(frame, compact) {
  terms <- attr(frame, "terms")
  factors <- .subset(frame, passes(frame, is.factor))
  as_codes <- if (compact) indicator_factors(terms, frame)
  if (length(factors) > 0 || any(attr(terms, "order") > 1)) require_room(terms, with_stand_ins(frame, as_codes))
  matrix <- compact_matrix(terms, frame, as_codes)
  term <- attr(matrix, "term")
  labels <- term_labels(terms)[term]

  # The columns of a term with a factor enter together. Those of a matrix or a polynomial do not.
  categorical <- passes(frame, is_categorical)
  entering <- coded_names(matrix)
  if (any(categorical)) {
    grouped <- (colSums(attr(terms, "factors")[categorical, , drop = FALSE]) > 0)[term]
    entering[grouped] <- labels[grouped]
  }
  list(
    matrix = matrix, labels = labels, interaction = attr(terms, "order")[term] > 1, terms = entering,
    coding = list(terms = terms, levels = lapply(factors, levels), contrasts = attr(matrix, "contrasts"))
  )
}

# model.frame itself keeps the parameters only of an outermost call such as poly().
with_transforms <- function(coding, transforms) {
  variables <- as.list(attr(coding$terms, "variables"))
  for (i in if (length(transforms) > 0) seq_along(variables)[-1]) {
    call <- as_fitted(variables[[i]], transforms)
    if (!identical(call, variables[[i]])) attr(coding$terms, "predvars")[[i]] <- call
  }
  coding
}

apply_coding <- function(coding, data, compact = FALSE) {
  if (is.null(coding)) {
    return(NULL)
  }
  # The training contrasts are reapplied below, and model.frame warns when it drops a factor's own.
  classes <- attr(coding$terms, "dataClasses")
  for (name in intersect(names(classes), names(data))) {
    attr(data[[name]], "contrasts") <- NULL
    if (classes[[name]] == "nmatrix.1" && is.numeric(data[[name]])) data[[name]] <- as.matrix(data[[name]])
    if (is.logical(data[[name]]) && all(is.na(data[[name]]))) {
      mode(data[[name]]) <- switch(classes[[name]], numeric = "double", logical = "logical", "character")
    }
  }
  withCallingHandlers(
    {
      frame <- model_frame(coding$terms, data, coding$levels)
      stats::.checkMFClasses(classes, frame)
    },
    simpleError = function(error) refuse("The new data does not match the fit: ", conditionMessage(error))
  )
  as_codes <- if (compact) indicator_factors(coding$terms, frame, coding$contrasts)
  compact_matrix(coding$terms, frame, as_codes, coding$contrasts)
}

# The model matrix without its intercept, which the solver adds.
model_matrix <- function(terms, frame, contrasts = NULL) {
  labels <- attr(terms, "term.labels")
  # Plain numbers as main effects are their own columns.
  if (identical(labels, names(frame)) && all(are_plain(frame))) {
    columns <- as.double(unlist(frame, use.names = FALSE))
    attributes(columns) <- list(dim = dim(frame), dimnames = list(NULL, unquote(labels)), term = seq_along(labels))
    return(columns)
  }
  # R has no contrast for a single level, which is simply a constant column.
  for (name in names_where(frame, function(column) nlevels(column) == 1)) {
    attr(frame[[name]], "contrasts") <- matrix(1, dimnames = rep(list(levels(frame[[name]])), 2))
    contrasts[[name]] <- NULL
  }
  full <- stats::model.matrix(terms, frame, contrasts.arg = if (length(contrasts) > 0) contrasts)
  term <- attr(full, "assign")
  # Set in place, since `structure` would copy the matrix.
  kept <- full[, term > 0, drop = FALSE]
  attributes(kept) <- list(
    dim = dim(kept), dimnames = list(NULL, unquote(colnames(kept))),
    term = term[term > 0], contrasts = attr(full, "contrasts")
  )
  kept
}
