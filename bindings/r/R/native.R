#' @useDynLib mixedlasso, .registration = TRUE, .fixes = "C_"
NULL

refuse <- function(...) {
  stop(errorCondition(printable(paste0(...)), class = "mixedlasso_error"))
}

# Names from the data must not send commands to the terminal.
printable <- function(text) {
  controls <- "[\\x01-\\x09\\x0b-\\x1f\\x7f]|\\xc2[\\x80-\\x9f]"
  encoded <- as_utf8(text)
  found <- grepl(controls, encoded, perl = TRUE, useBytes = TRUE)
  if (any(found)) {
    text[found] <- `Encoding<-`(gsub(controls, "\ufffd", encoded[found], perl = TRUE, useBytes = TRUE), "UTF-8")
  }
  text
}

# Fits, or predicts if given a predictor. Returns the result's arrays and report.
call_solver <- function(columns, rows, options, predictor = NULL, progress = NULL) {
  names(columns) <- as_utf8(names(columns))
  check_outcome(.Call(C_call_solver, columns, rows, to_json(options), predictor, progress))
}

check_outcome <- function(outcome) {
  if (is.null(outcome$status)) {
    return(outcome)
  }
  refuse(unmark(outcome$message))
}

# Called from C, which fills in the arrays.
parse_report <- function(json) {
  report <- jsonlite::parse_json(json)
  arrays <- stats::setNames(vector("list", length(report$arrays)), unlist(report$arrays))
  list(arrays = arrays, report = report)
}

to_json <- function(options) {
  options <- options[!vapply(options, is.null, logical(1))]
  values <- vapply(seq_along(options), function(i) {
    json_value(options[[i]], names(options)[i])
  }, character(1))
  paste0("{", paste0(json_strings(names(options)), ":", values, collapse = ",", recycle0 = TRUE), "}")
}

# Written by hand because jsonlite keeps only 15 digits, and a lambda must arrive exactly.
json_value <- function(value, name) {
  if (!is.atomic(value) || anyNA(value)) {
    refuse("'", name, "' must be a vector with no missing values.")
  }
  items <- if (is.numeric(value)) {
    ifelse(is.finite(value), sprintf("%.17g", as.double(value)), json_strings(value))
  } else if (is.logical(value)) {
    tolower(value)
  } else {
    json_strings(value)
  }
  if (name %in% c("penalty_factor", "start") && !is.null(names(value))) {
    return(paste0("{", paste0(json_strings(names(value)), ":", items, collapse = ","), "}"))
  }
  if (length(items) == 1) items else json_list(items)
}

json_list <- function(items) paste0("[", paste(items, collapse = ","), "]")

json_strings <- function(text) {
  text <- as_utf8(as.character(text))
  # Text that R would not escape needs no escape in JSON either.
  plain <- nchar(encodeString(text, quote = "\""), "bytes") == nchar(text, "bytes") + 2
  text[plain] <- paste0("\"", text[plain], "\"")
  if (!all(plain)) text[!plain] <- vapply(text[!plain], jsonlite::toJSON, character(1), auto_unbox = TRUE)
  text
}

as_utf8 <- function(text) {
  # In the C locale R would spell out each byte of unmarked UTF-8 as an escape.
  if (length(text) > 0 && !l10n_info()[["UTF-8"]]) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    Encoding(text)[unmarked] <- "UTF-8"
  }
  enc2utf8(as.character(text))
}
