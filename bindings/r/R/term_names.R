# Options name terms as the user wrote them, and the solver knows R's terms only by their columns.

# The same for every order of an interaction.
term_keys <- function(labels) {
  vapply(strsplit(unquote(labels), ":", fixed = TRUE), function(parts) {
    paste(sort(trimws(parts), method = "radix"), collapse = ":")
  }, character(1))
}

# For each name, the solver's names for it. One that is not recognised is left for the solver to find or refuse.
solver_term_names <- function(names, design) {
  coding <- design$recipe$codings[[1]]
  resolved <- as.list(names)
  unknown <- which(!names %in% c(design$options$columns, design$options$column_terms))
  if (is.null(coding) || length(unknown) == 0) {
    return(resolved)
  }
  coded <- design$columns[["(fixed)"]]
  columns <- c(coded_names(coded), design$recipe$plain)
  keys <- c(term_keys(term_labels(coding$terms))[attr(coded, "term")], design$recipe$plain)
  resolved[unknown] <- lapply(names[unknown], function(name) {
    labels <- tryCatch(term_labels(one_sided(str2lang(name), baseenv())), error = function(e) name)
    wanted <- term_keys(labels)
    if (length(wanted) > 0 && all(wanted %in% keys)) columns[keys %in% wanted] else name
  })
  resolved
}

with_solver_term_names <- function(options, design) {
  if (is.character(options[["unpenalized"]]) && !anyNA(options[["unpenalized"]])) {
    options$unpenalized <- as.character(unlist(solver_term_names(options[["unpenalized"]], design)))
  }
  factors <- options[["penalty_factor"]]
  if (is.numeric(factors) && !is.null(names(factors))) {
    names <- solver_term_names(names(factors), design)
    # A column that is named itself keeps its value, whatever its term is given.
    names <- Map(function(found, given) setdiff(found, setdiff(names(factors), given)), names, names(factors))
    options$penalty_factor <- stats::setNames(rep(factors, lengths(names)), unlist(names))
  }
  options
}
