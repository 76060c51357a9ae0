# What other packages' vectors mean, as opposed to the numbers that they store.

# A column with its declared missing codes as NA, and an integer64 as doubles where they are exact.
# Any other class stays, because a formula may call its methods.
resolve_vector <- function(values) {
  if (!is.object(values)) {
    return(values)
  }
  if (inherits(values, "POSIXlt")) {
    return(as.POSIXct(values))
  }
  if (inherits(values, "integer64")) {
    numbers <- integer64_as_double(values)
    return(if (any(abs(numbers) >= 2^53, na.rm = TRUE)) values else numbers)
  }
  codes <- attr(values, "na_values", exact = TRUE)
  range <- attr(values, "na_range", exact = TRUE)
  if (is.null(codes) && is.null(range)) {
    return(values)
  }
  stored <- unclass(values)
  stored[stored %in% codes] <- NA
  if (!is.null(range)) stored[which(stored >= range[1] & stored <= range[2])] <- NA
  `oldClass<-`(stored, oldClass(values))
}

resolve_columns <- function(data) {
  at <- which_classed(data)
  if (length(at) == 0) {
    return(data)
  }
  columns <- unclass(data)
  columns[at] <- lapply(columns[at], resolve_vector)
  `oldClass<-`(columns, oldClass(data))
}

# An environment in which those of `names` that live in the workspace are resolved like columns.
resolve_workspace <- function(names, env) {
  values <- those(lapply(stats::setNames(nm = names), get0, env), is.object)
  if (length(values) == 0) {
    return(env)
  }
  resolve <- function(value) if (is.data.frame(value)) resolve_columns(value) else resolve_vector(value)
  resolved <- lapply(values, resolve)
  changed <- !as.logical(Map(identical, resolved, values))
  if (any(changed)) list2env(resolved[changed], parent = env) else env
}

# Data read from a file can have the class while the package, and so its methods, are not loaded.
integer64_as_double <- function(values) {
  if (!requireNamespace("bit64", quietly = TRUE)) refuse("A column of class integer64 needs the package 'bit64'.")
  numbers <- suppressWarnings(bit64::as.double.integer64(values))
  attributes(numbers) <- attributes(values)[intersect(c("dim", "dimnames", "names"), names(attributes(values)))]
  numbers
}

# A variable of the model as plain numbers or text. Factors, times and matrices such as poly()'s stay as they are.
bare_vector <- function(values) {
  values <- resolve_vector(values)
  if (inherits(values, "integer64")) {
    return(integer64_as_double(values))
  }
  if (any(!is.object(values), is.factor(values), is_time(values), !is.null(dim(values)))) {
    return(values)
  }
  if (is.character(values)) {
    as.vector(unclass(values))
  } else if (is.numeric(values)) {
    replace(as.double(if (inherits(values, "haven_labelled")) unclass(values) else values), is.na(values), NA)
  } else {
    values
  }
}

# A vector as the C glue takes it: doubles, or codes from 0 with their levels. Integers that a double
# cannot tell apart stay apart as `labels`.
as_column <- function(values, name, labels = TRUE) {
  if (is_plain(values)) {
    return(as.double(values))
  }
  values <- resolve_vector(values)
  if (NCOL(values) != 1 || is.list(values) || is.null(values)) {
    refuse("'", name, "' must be a single column.")
  }
  values <- if (labels && inherits(values, "integer64")) as.character(values) else bare_vector(values)
  if (is.numeric(values)) {
    return(as.double(values))
  }
  if (!is.factor(values)) values <- factor(as.character(values))
  structure(as.integer(values) - 1L, levels_json = json_string_list(spelled_levels(values)))
}

spelled_levels <- function(values) replace(levels(values), is.na(levels(values)), "NA")
