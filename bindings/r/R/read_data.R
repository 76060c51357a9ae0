#' Read a text table, a workbook or a Parquet file
#'
#' Reads delimited text, also packed with gzip, `.xlsx` workbooks and Parquet files. Detects the format, the
#' encoding, the separator, the decimal mark, the header, dates and missing values. It does not
#' guess: a typo in a numeric column, a value that reads in two ways, or a last row of totals is an
#' error that gives its line. The model functions call it when `data` is a path.
#'
#' A Parquet file keeps its own types and the order of its factors' levels, and takes only `text_columns` and
#' `na_values`. There `NA` is a label unless `na_values` lists it, and text that spells numbers stays character.
#'
#' @param path The file.
#' @param ... Catches misspelt arguments, which are an error.
#' @param separator,decimal `","`, `";"`, `"|"`, `"tab"` or `"space"`, and `"."` or `","`.
#' @param day_first Whether 01/02/2024 is in February.
#' @param encoding A name such as `"windows-1250"`.
#' @param text_columns The names of columns to read as factors.
#' @param na_values The codes that mean missing, in place of `"NA"` and the other usual ones, as in
#'   `c("NA", -999)`. A number matches by value. Empty cells are always missing, and so are the usual
#'   codes among numbers, dates or booleans. So with `""`, `NA` is a label in columns of text.
#' @param sheet The name of a workbook's sheet, or its number from 1. Needed if several hold data.
#' @return A data frame of numbers, factors, dates and date-times in UTC. Names are kept as they are.
#' @examples
#' path <- tempfile()
#' writeLines(c("id;dose (mg);visit", "a;1,5;31.01.2024", "b;#N/A;01.02.2024"), path)
#' read_data(path)
#' @export
read_data <- function(path, ..., separator = NULL, decimal = NULL, day_first = NULL, encoding = NULL,
                      text_columns = NULL, na_values = NULL, sheet = NULL) {
  refuse_extra(...)
  if (is.atomic(na_values) && anyNA(na_values)) na_values <- replace(as.character(na_values), is.na(na_values), "NA")
  read_table(path, mget(c("separator", "decimal", "day_first", "encoding", "text_columns", "na_values", "sheet")))
}

# For a model, which minds an unreadable column only if it uses it.
read_for_model <- function(path, text_columns = NULL) {
  read_table(path, list(text_columns = text_columns, host_list_faults = TRUE))
}

refuse_unreadable <- function(data, used) {
  for (name in intersect(names(attr(data, "faults")), used)) refuse(attr(data, "faults")[[name]])
}

read_table <- function(path, options) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) refuse("'path' must be the name of one file.")
  outcome <- check_outcome(.Call(C_read_csv, as_utf8(path.expand(path)), to_json(options)))
  described <- outcome$report$columns
  names(described) <- vapply(described, `[[`, character(1), "name")
  columns <- stats::setNames(Map(read_column, outcome$arrays, described), names(described))
  # A fit warns if it takes codes such as 007 as numbers.
  field <- function(name) unlist(lapply(described, `[[`, name))
  structure(list2DF(columns), zero_padded = field("padded"), faults = field("fault"))
}

read_column <- function(values, description) {
  values[is.na(values)] <- NA
  if (!is.null(description$fault)) {
    values + NA
  } else if (isTRUE(description$numeric_text)) {
    # Of a factor, as.numeric() would give the codes.
    as.character(description$levels)[values + 1]
  } else if (!is.null(description$levels)) {
    factor(values, seq_along(description$levels) - 1, as.character(description$levels))
  } else if (!description$date) {
    values
  } else if (all(values %% 1 == 0, na.rm = TRUE)) {
    .Date(values)
  } else {
    .POSIXct(round(values * seconds_per_day, 3), "UTC")
  }
}
