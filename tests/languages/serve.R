# Answers the requests of hosts.py: one JSON line in, one out.
library(mixedlasso)
load_data <- function(request) {
  if (request$by_path) {
    return(request$data)
  }
  data <- read.csv(request$data, check.names = FALSE)
  # R has no integers this long, so its users read them as text.
  if (is.numeric(data$id) && any(data$id > 2^53, na.rm = TRUE)) {
    data$id <- read.csv(request$data, colClasses = "character")$id
  }
  data
}
with_dates <- function(data) {
  if (is.data.frame(data) && is.character(data$time)) data$time <- as.Date(data$time)
  data
}
handlers <- list(
  fit = function(request) {
    arguments <- list(as.formula(request$formula), with_dates(load_data(request)), na.action = "na.exclude")
    fit <- do.call(request$model, c(arguments, request$options))
    saveRDS(fit, request$file)
    list(
      coef = as.list(coef(fit)), fitted = unname(fitted(fit)), converged = fit$converged, singular = fit$singular,
      lambdas = I(fit$path$lambda + 0), rho = fit[["rho"]], notes = I(fit$notes)
    )
  },
  predict = function(request) {
    list(prediction = I(unname(predict(readRDS(request$file), load_data(request), random = request$random))))
  }
)
input <- file("stdin", "r", encoding = "UTF-8")
while (length(line <- readLines(input, 1)) > 0) {
  request <- jsonlite::fromJSON(line)
  warnings <- character()
  answer <- withCallingHandlers(
    tryCatch(handlers[[request$verb]](request), error = function(error) {
      list(error = conditionMessage(error), expected = inherits(error, "mixedlasso_error"))
    }),
    warning = function(warning) {
      warnings <<- c(warnings, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  writeLines(jsonlite::toJSON(c(answer, list(warnings = I(warnings))), auto_unbox = TRUE, digits = NA, na = "null"))
}
