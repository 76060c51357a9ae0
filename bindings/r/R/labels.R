# The solver's rules for labels, which R needs before it codes its factors.

# R never marks ASCII with an encoding, and this spares compiling a pattern.
is_ascii <- function(text) Encoding(`Encoding<-`(as.character(text), "bytes")) != "bytes"

# For each factor, the position of each level: see HostLabels.cs.
label_positions <- function(factors, ...) {
  columns <- Map(as_column, factors, names(factors))
  outcome <- call_solver(columns, length(factors[[1]]), list(host_labels = TRUE, ...))
  list(
    positions = lapply(outcome$arrays, function(at) ifelse(at < 0, NA, at + 1)),
    warnings = as.character(outcome$report$warnings)
  )
}

# Like match(), but one number in two spellings, or one text in two Unicode forms, is the same.
match_labels <- function(labels, known) {
  numbers <- is.numeric(labels) && !is.object(labels)
  text <- if (numbers) sprintf("%.17g", as.double(labels)) else as.character(labels)
  if (length(text) == 0 || (!numbers && all(text %in% known))) {
    return(match(text, known))
  }
  known[is.na(known)] <- "NA"
  found <- label_positions(list(labels = factor(text, unique(text))), host_known = known, host_numbers = numbers)
  found$positions[[1]][match(text, unique(text))]
}

# Gives each label of the `used` columns one Unicode form, and checks that the `predictors` among
# them that are plain text do not hold numbers.
settle_labels <- function(data, used, predictors) {
  columns <- those(columns_named(data, used), function(values) is.null(dim(values)))
  is_plain_text <- function(values) is.character(values) && !inherits(values, "haven_labelled")
  undeclared <- intersect(names_where(columns, is_plain_text), predictors)
  accented <- names_where(columns, function(values) {
    !all(is_ascii(if (is_plain_text(values)) unique(values) else levels(values)))
  })
  if (length(undeclared) + length(accented) == 0) {
    return(list(data = data, warnings = NULL))
  }
  factors <- lapply(columns[union(undeclared, accented)], function(values) {
    if (is.factor(values)) values else factor(values, unique(values))
  })
  found <- label_positions(factors, host_text = undeclared)
  for (i in which(vapply(found$positions, anyDuplicated, integer(1)) > 0)) {
    name <- names(factors)[i]
    kept <- levels(factors[[i]])[found$positions[[i]]]
    values <- kept[factors[[i]]]
    if (is.factor(data[[name]])) {
      values <- factor(values, intersect(levels(data[[name]]), kept), ordered = is.ordered(data[[name]]))
    }
    data[[name]] <- values
  }
  list(data = data, warnings = found$warnings)
}

# The data, with its names in the Unicode form in which a model spells them.
spelled_as <- function(data, wanted) {
  if (all(is_ascii(wanted))) {
    return(data)
  }
  absent <- setdiff(wanted[!is_ascii(wanted)], names(data))
  at <- match_labels(absent, names(data))
  found <- !is.na(at) & !names(data)[at] %in% wanted
  if (any(found)) names(data)[at[found]] <- absent[found]
  data
}
