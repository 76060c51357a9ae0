# A vector as the C glue takes it: doubles, or codes from 0 with their levels.
as_column <- function(values, name) {
  if (NCOL(values) != 1 || is.list(values) || is.null(values)) {
    refuse("'", name, "' must be a single column.")
  }
  if (is.numeric(values) && !inherits(values, "integer64")) {
    return(as.double(values))
  }
  if (!is.factor(values)) values <- factor(as.character(values))
  levels <- levels(values)
  levels[is.na(levels)] <- "NA"
  structure(as.integer(values) - 1L, levels_json = json_list(json_strings(levels)))
}
