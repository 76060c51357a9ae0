# The solver checks the data, but of R's terms it sees only the coded columns. These are the
# variables behind them: see HostColumns.cs.

# The variables that some term uses. Those after a minus are in `terms` too.
term_variables <- function(terms) {
  roles <- attr(terms, "factors")
  if (length(roles) > 0) as.list(attr(terms, "variables"))[-1][rowSums(roles) > 0]
}

symbol_names <- function(expressions) vapply(those(expressions, is.symbol), as.character, character(1))
variable_names <- function(expressions) unique(as.character(unlist(lapply(expressions, all.vars))))

# The factors of the model `frames`, and the numeric columns behind their other variables and behind `measured`.
source_columns <- function(frames, measured, data, present) {
  factors <- list()
  for (frame in without_nulls(frames)) {
    terms <- attr(frame, "terms")
    used <- rowSums(attr(terms, "factors")) > 0
    text <- passes(frame, is_labels)
    if (any(text)) factors <- c(factors, stats::setNames(unclass(frame), unquote(names(frame)))[used & text])
    measured <- c(measured, as.list(attr(terms, "variables"))[-1][used & !text])
  }
  numbers <- columns_named(data, apart_from(variable_names(measured), present))
  numbers <- those(numbers, function(values) is.numeric(values) || is_time(values))
  sources <- those(c(factors, lapply(numbers, in_days)), function(values) NCOL(values) == 1)
  names(sources) <- mark_role(names(sources))
  sources <- sources[!duplicated(names(sources)) & !names(sources) %in% present]
  Map(as_column, sources, names(sources), labels = FALSE)
}

# What read_data() saw of columns such as 001, 002.
padded_options <- function(data) {
  padded <- attr(data, "zero_padded")
  list(host_padded = names(padded), host_padded_examples = unname(padded))
}
