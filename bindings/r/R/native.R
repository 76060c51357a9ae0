# Calls the solver through src/glue.c.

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
