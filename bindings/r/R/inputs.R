# What a fit remembers of its columns, so that new data is read in the same way.

is_time <- function(values) inherits(values, c("Date", "POSIXt", "difftime"))
is_labels <- function(values) is.factor(values) || is.character(values)
is_text <- function(values) is.character(values) || !all(levels(values) %in% c("FALSE", "TRUE"))

# An empty vector of each column's kind.
input_types <- function(data, names) {
  lapply(columns_named(data, names), function(values) {
    if (is.null(attributes(values)) && is.numeric(values)) {
      numeric()
    } else if (is_time(values)) {
      unname(values[0])
    } else if (inherits(values, "units")) {
      structure(numeric(), units = attr(values, "units"), class = "units")
    } else {
      if (is_text(values)) character() else numeric()
    }
  })
}

# What an expression can tell of a column besides its values: its storage, or its labels and their order.
evaluated_types <- function(data, names) {
  has_type <- function(values) is.atomic(values) && NCOL(values) == 1 && !is_time(values)
  lapply(those(columns_named(data, names), has_type), function(values) {
    if (is.factor(values)) {
      factor(character(), levels(values), exclude = NULL, ordered = is.ordered(values))
    } else if (is.character(values)) {
      setdiff(as.vector(unclass(values)), NA)
    } else if (inherits(values, "integer64")) {
      values[0]
    } else {
      vector(typeof(values), 0)
    }
  })
}

# R spells the double 100000 as 1e+05, and as.numeric() reads a factor's codes. So an expression
# gives what it gave in the fit only on columns of the fit's types.
in_fitted_types <- function(data, types) {
  for (name in intersect(names(types), names(data))) {
    converted <- in_type(data[[name]], types[[name]])
    if (!identical(converted, data[[name]])) data[[name]] <- converted
  }
  data
}

in_type <- function(values, type) {
  # A class stays where it can, for functions such as haven::as_factor().
  keeps_class <- inherits(values, c("haven_labelled", "units")) & typeof(values) == typeof(type) & !is.factor(type)
  if (any(keeps_class, NCOL(values) != 1, !is.atomic(values), is_time(values))) {
    return(values)
  }
  if (!inherits(values, "integer64")) values <- bare_vector(values)
  if (is.matrix(values)) values <- as.vector(values)
  convert <- if (is_labels(type)) as_labels else if (is_labels(values)) as_read else as_stored
  convert(values, type)
}

as_labels <- function(values, type) {
  if (!is.numeric(values) || is.object(values)) values <- as.character(values)
  known <- if (is.factor(type)) levels(type) else type
  distinct <- unique(values[!is.na(values)])
  at <- match_labels(distinct, known)
  text <- ifelse(is.na(at), as.character(distinct), known[at])[match(values, distinct)]
  if (is.factor(type)) with_fitted_levels(factor(text, ordered = is.ordered(type)), known) else as.character(text)
}

as_read <- function(values, type) {
  text <- as.character(values)
  read <- if (is.logical(type)) as.logical(text) else suppressWarnings(as.numeric(text))
  read[which(abs(read) >= 2^53)] <- NA
  read <- as_stored(read, type)
  # New subjects may have names where the fit's had numbers.
  if (identical(is.na(read), is.na(text))) read else ifelse(is.na(read), text, as.character(read))
}

as_stored <- function(values, type) {
  if (!is_plain(values) || is.logical(type)) {
    return(values)
  }
  whole <- values == round(values)
  if (inherits(type, "integer64") && all(whole, na.rm = TRUE)) {
    return(bit64::as.integer64(values))
  }
  fits <- is.integer(type) && all(whole, abs(values) <= .Machine$integer.max, na.rm = TRUE)
  if (fits) as.integer(values) else as.double(values)
}

refuse_time <- function(name, values) {
  refuse("'", name, "' was fitted as numbers, not as ", class(values)[1], ". Convert it to the fit's unit.")
}

text_inputs <- function(recipe) names(Filter(is.character, recipe$inputs))

# A model matrix holds a time's bare number, whose unit depends on the class. `bare` numbers are in the fit's unit.
in_fitted_units <- function(data, inputs, bare = FALSE) {
  classed <- names(Filter(is.object, c(inputs, unclass(data)[names(data) %in% names(inputs)])))
  for (name in intersect(classed, names(data))) {
    fitted <- inputs[[name]]
    values <- data[[name]]
    if (is_time(fitted)) {
      data[[name]] <- in_time_unit(values, fitted, name, bare)
    } else if (is_time(values)) {
      data[[name]] <- if (is.character(fitted)) as.character(values) else refuse_time(name, values)
    } else if (inherits(fitted, "units") && inherits(values, "units")) {
      data[[name]] <- in_unit(values, fitted, name)
    }
  }
  data
}

in_time_unit <- function(values, fitted, name, bare) {
  if (is_time(values) && inherits(values, "difftime") == inherits(fitted, "difftime")) {
    values <- time_numbers(values, fitted)
  } else if (!bare) {
    if (is_time(values) || is_text(values)) {
      refuse("'", name, "' was fitted as ", class(fitted)[1], ", not as ", class(values)[1], ".")
    }
    return(values)
  }
  # data.table's IDate must be stored as integers.
  `attributes<-`(as_stored(as.numeric(values), unclass(fitted)), attributes(fitted))
}

time_numbers <- function(values, fitted) {
  if (inherits(fitted, "difftime")) {
    # An hms would ignore the change of unit.
    as.numeric(.difftime(as.numeric(values), units(values)), units = units(fitted))
  } else if (inherits(values, "Date") == inherits(fitted, "Date")) {
    as.numeric(values)
  } else {
    in_days(values) * if (inherits(fitted, "Date")) 1 else seconds_per_day
  }
}

# For the package units, whose method converts the values.
in_unit <- function(values, fitted, name) {
  unit <- attr(fitted, "units")
  if (identical(attr(values, "units"), unit)) {
    return(values)
  }
  tryCatch(`units<-`(values, unit), error = function(error) {
    refuse("'", name, "' cannot be converted to the unit of the fit: ", conditionMessage(error))
  })
}

# Columns that the fit saw as text stay text, even where they happen to look like numbers.
read_as_fitted <- function(path, text) {
  data <- read_for_model(path)
  misread <- names(Filter(Negate(is_text), data[names(data) %in% text]))
  if (length(misread) > 0) read_for_model(path, misread) else data
}

# The ids 1.1 and 1.10 of a file may be two subjects, or one.
require_one_spelling <- function(path, data, recipe) {
  ids <- c(unlist(lapply(recipe$groups, all.vars)), recipe$roles$id)
  ids <- if (length(path) == 1) names(Filter(is.numeric, data[names(data) %in% ids]))
  spelled <- if (length(ids) > 0) read_for_model(path, ids)
  for (name in ids) {
    if (nlevels(spelled[[name]]) > length(unique(stats::na.omit(data[[name]])))) {
      refuse(
        "'", name, "' has two values that are the same number. Spell them alike, ",
        "or use read_data() with 'text_columns' if they differ."
      )
    }
  }
}
