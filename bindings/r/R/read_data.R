#' Read a delimited file
#'
#' Detects the encoding, the separator, the decimal mark, the header, dates and missing values. It
#' does not guess: a typo in a numeric column, or a value that reads in two ways, is an error that
#' gives its line. The model functions call it when `data` is a path.
#'
#' @param path The file.
#' @param ... Catches misspelt arguments, which are an error.
#' @param separator,decimal A comma, semicolon, tab or bar, and `"."` or `","`.
#' @param day_first Whether 01/02/2024 is in February.
#' @param encoding A name such as `"windows-1250"`.
#' @param text_columns The names of columns to read as factors.
#' @return A data frame of numbers, factors, dates and date-times in UTC. Names are kept as they are.
#' @examples
#' path <- tempfile()
#' writeLines(c("id;dose (mg);visit", "a;1,5;31.01.2024", "b;#N/A;01.02.2024"), path)
#' read_data(path)
#' @export
read_data <- function(path, ..., separator = NULL, decimal = NULL, day_first = NULL, encoding = NULL,
                      text_columns = NULL) {
  refuse_extra(...)
  if (!is.character(path) || length(path) != 1 || is.na(path)) refuse("'path' must be the name of one file.")
  options <- mget(c("separator", "decimal", "day_first", "encoding", "text_columns"))
  outcome <- check_outcome(.Call(C_read_csv, as_utf8(path.expand(path)), to_json(options)))
  columns <- Map(read_column, outcome$arrays, outcome$report$columns)
  list2DF(stats::setNames(columns, vapply(outcome$report$columns, `[[`, character(1), "name")))
}

read_column <- function(values, description) {
  values[is.na(values)] <- NA
  if (!is.null(description$levels)) {
    factor(values, seq_along(description$levels) - 1, as.character(description$levels))
  } else if (!description$date) {
    values
  } else if (all(values %% 1 == 0, na.rm = TRUE)) {
    .Date(values)
  } else {
    .POSIXct(round(values * seconds_per_day, 3), "UTC")
  }
}
