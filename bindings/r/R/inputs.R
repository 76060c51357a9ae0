# What a fit remembers of its columns, so that new data is read in the same way.

is_time <- function(values) inherits(values, c("Date", "POSIXt", "difftime"))
is_text <- function(values) is.character(values) || !all(levels(values) %in% c("FALSE", "TRUE"))

# An empty vector of each column's kind.
input_types <- function(data, names) {
  lapply(unclass(data)[names(data) %in% names], function(values) {
    if (inherits(values, "POSIXlt")) values <- as.POSIXct(values)
    if (is_time(values)) unname(values[0]) else if (is_text(values)) character() else numeric()
  })
}

text_inputs <- function(recipe) names(Filter(is.character, recipe$inputs))

# A model matrix holds a time's bare number, whose unit depends on the class. `bare` numbers are in the fit's unit.
in_fitted_units <- function(data, inputs, bare = FALSE) {
  for (name in intersect(names(Filter(is_time, inputs)), names(data))) {
    fitted <- inputs[[name]]
    values <- data[[name]]
    if (is_time(values) && inherits(values, "difftime") == inherits(fitted, "difftime")) {
      values <- if (inherits(fitted, "difftime")) {
        as.numeric(values, units = units(fitted))
      } else if (inherits(values, "Date") == inherits(fitted, "Date")) {
        as.numeric(values)
      } else {
        in_days(values) * if (inherits(fitted, "Date")) 1 else seconds_per_day
      }
    } else if (!bare) {
      if (is_time(values)) refuse("'", name, "' was fitted as ", class(fitted)[1], ", not as ", class(values)[1], ".")
      next
    }
    data[[name]] <- `attributes<-`(as.numeric(values), attributes(fitted))
  }
  data
}

# Columns that the fit saw as text stay text, even where they happen to look like numbers.
read_as_fitted <- function(path, text) {
  data <- read_data(path)
  misread <- names(Filter(Negate(is_text), data[names(data) %in% text]))
  if (length(misread) > 0) read_data(path, text_columns = misread) else data
}

# The ids 1.1 and 1.10 of a file may be two subjects, or one.
require_one_spelling <- function(path, data, recipe) {
  ids <- c(unlist(lapply(recipe$groups, all.vars)), recipe$roles$id)
  ids <- if (length(path) == 1) names(Filter(is.numeric, data[names(data) %in% ids]))
  spelled <- if (length(ids) > 0) read_data(path, text_columns = ids)
  for (name in ids) {
    if (nlevels(spelled[[name]]) > length(unique(stats::na.omit(data[[name]])))) {
      refuse(
        "'", name, "' has two values that are the same number. Spell them alike, ",
        "or use read_data() with 'text_columns' if they differ."
      )
    }
  }
}
