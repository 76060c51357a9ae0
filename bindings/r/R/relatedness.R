# The option 'relatedness', as the solver takes it. It checks the matrices, and matches them to the groups.

relatedness_json <- function(given) {
  if (!is.list(given) || is.data.frame(given)) given <- list(given)
  factors <- if (is.null(names(given))) character(length(given)) else names(given)
  paste0("{", paste0(json_strings(factors), ":", vapply(given, matrix_json, ""), collapse = ",", recycle0 = TRUE), "}")
}

matrix_json <- function(given) {
  if (is.character(given) && length(given) == 1 && is.null(dim(given))) {
    return(json_strings(path.expand(given)))
  }
  values <- if (length(dim(given)) == 2) as.matrix(given)
  if (!is.numeric(values)) {
    refuse("'relatedness' must be a list of numeric matrices or of files' paths, as in list(id = K).")
  }
  labels <- without_nulls(dimnames(values))
  if (length(labels) == 0) refuse("A matrix in 'relatedness' needs the subjects' labels as its dimnames.")
  if (nrow(values) != ncol(values)) {
    refuse("A matrix in 'relatedness' must be square, but has ", nrow(values), " rows and ", ncol(values), " columns.")
  }
  paste0(
    "{\"labels\":", json_string_list(labels[[1]]), ",\"columns\":", json_string_list(labels[[length(labels)]]),
    ",\"values\":\"", packed(t(values)), "\"}"
  )
}
