# 'subset' and 'na.action'. The solver leaves the rows out, so that terms such as scale(x) see
# every row as they do in lm, and messages count rows as the user does.

# The value of an argument that may name columns of the data.
data_argument <- function(name, data, caller, arguments) {
  expr <- as_written(name, arguments)
  # Where it names no column, R's own promise is right even when it came through another's dots.
  if (any(all.vars(expr) %in% names(data))) eval(expr, data, caller) else get(name, arguments)
}

# A flag for each row, or NULL for all.
resolve_subset <- function(subset, data) {
  if (is.null(subset)) {
    return(NULL)
  }
  subset <- bare_vector(subset)
  if (is.logical(subset)) {
    if (length(subset) != nrow(data)) refuse("'subset' has ", length(subset), " values for ", nrow(data), " rows.")
    return(as.vector(subset %in% TRUE))
  }
  if (!is.numeric(subset) && !is.character(subset)) refuse("'subset' must be a condition, or row numbers or names.")
  rows <- stats::setNames(seq_len(nrow(data)), row.names(data))[subset]
  if (anyNA(rows)) refuse("'subset' names a row that the data does not have.")
  if (anyDuplicated(rows)) refuse("'subset' repeats row ", rows[anyDuplicated(rows)], ". Pass data[rows, ] instead.")
  seq_len(nrow(data)) %in% rows
}

# "omit", "exclude" or "fail".
resolve_na_action <- function(action) {
  if (is.null(action)) action <- getOption("na.action", "na.omit")
  if (identical(action, "na.omit")) {
    return("omit")
  }
  if (is.character(action)) action <- get0(action[1], asNamespace("stats"))
  known <- list(omit = stats::na.omit, exclude = stats::na.exclude, fail = stats::na.fail, fail = stats::na.pass)
  kind <- names_where(known, function(candidate) identical(candidate, action))
  if (length(kind) == 0) refuse("'na.action' must be na.omit, na.exclude or na.fail. Fill in the data first.")
  kind
}

refuse_missing <- function(columns, subset) {
  for (name in setdiff(names(Filter(anyNA, columns)), attr(columns, "sources"))) {
    gaps <- missing_cells(columns[[name]])
    if (!is.null(subset)) gaps <- gaps[subset[gaps[, 1]], , drop = FALSE]
    if (nrow(gaps) > 0) {
      column <- unmark(c(colnames(columns[[name]])[gaps[1, 2]], name)[1])
      refuse("'", column, "' is missing in row ", gaps[1, 1], ", which na.fail does not allow.")
    }
  }
}

# What stats::naresid needs in order to pad the results of the rows that were left out.
left_out <- function(data, subset, used, kind) {
  offered <- if (is.null(subset)) seq_len(nrow(data)) else which(subset)
  if (length(used) == length(offered)) {
    return(NULL)
  }
  positions <- which(!offered %in% used)
  structure(positions, names = row.names(data)[offered[positions]], class = if (kind == "exclude") kind else "omit")
}

by_row <- function(fit, name) stats::naresid(fit[["na.action"]], stats::setNames(fit[[name]], fit$row_names))
