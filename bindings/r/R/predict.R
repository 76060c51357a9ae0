#' Predict from a fitted model
#'
#' Columns are matched by name. A subject that the fit has not seen gets the population
#' prediction, and a row that lacks a needed value gets `NA`. Under serial correlation a known
#' subject's residuals also inform its prediction, at any time other than those that were fitted.
#'
#' @param object A fitted model.
#' @param newdata A data frame. By default, the rows that were fitted.
#' @param type `"response"` or `"link"`.
#' @param random Whether to add the random effects of known subjects.
#' @param ... Catches misspelt arguments, which are an error.
#' @param x The new rows of the matrix `x`, if the fit had one.
#' @return A named vector with one value for each row.
#' @examples
#' fit <- em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' predict(fit, data.frame(age = 15, Sex = "Male", Subject = c("M01", "new")))
#' @export
predict.mixedlasso <- function(object, newdata = NULL, type = c("response", "link"), random = TRUE,
                               ..., x = NULL) {
  refuse_extra(...)
  type <- match.arg(type)
  if (!isTRUE(random) && !isFALSE(random)) refuse("'random' must be TRUE or FALSE.")
  if (is.null(newdata) && is.null(x)) {
    scale <- if (type == "link" && !is.null(object[["link"]])) "linear" else "fitted"
    return(by_row(object, paste0(scale, if (!random) "_fixed")))
  }
  data <- if (is.null(newdata)) list2DF(nrow = NROW(x)) else as_data(newdata, "newdata", text_inputs(object$recipe))
  x <- named_as_fitted(x, object$recipe$x)
  columns <- prediction_columns(object$recipe, data, as_candidates(x, data), random)
  options <- list(type = type, random = random)
  prediction <- call_solver(columns, nrow(data), options, object$predictor)$arrays$prediction
  prediction[is.na(prediction)] <- NA
  stats::setNames(prediction, row.names(data))
}

named_as_fitted <- function(x, names) {
  if (is.null(x) || !is.null(colnames(x))) {
    return(x)
  }
  if (NCOL(x) != length(names)) refuse("'x' has ", NCOL(x), " unnamed columns, but the fit had ", length(names), ".")
  x <- as.matrix(bare_vector(x))
  colnames(x) <- names
  x
}
