# Errors and warnings, and the checks of arguments that a method does not honour.

refuse <- function(...) {
  stop(errorCondition(printable(paste0(...)), class = "mixedlasso_error"))
}

raise_warnings <- function(messages) {
  for (message in messages) warning(warningCondition(printable(message), class = "mixedlasso_warning"))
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

require_stored <- function(fit, what) {
  if (is.null(fit[["variances"]])) refuse("The version that made this fit kept no ", what, ". Refit it.")
}

# An ignored argument, such as glmnet's s, would give a silently wrong answer.
refuse_extra <- function(...) {
  if (...length() > 0) refuse("Unknown argument '", c(...names(), "")[1], "'.")
}

# For generics to which other packages pass arguments of their own. Of those named, only these values are honoured.
unavailable <- function(given, honoured) {
  names <- intersect(names(without_nulls(given)), names(honoured))
  names <- Filter(function(name) !identical(given[[name]], honoured[[name]]), names)
  sprintf("'%s = %s' is not available for this fit", names, vapply(given[names], deparse, "", nlines = 1))
}

refuse_unless <- function(given, ...) for (fault in unavailable(given, list(...))) refuse(fault, ".")

# Where the result is right without the argument, so that a call which has always worked still does.
warn_unless <- function(given, ...) raise_warnings(sprintf("%s, and is ignored.", unavailable(given, list(...))))
