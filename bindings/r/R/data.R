#' A simulated study of blood pressure
#'
#' Sixty patients in three arms are seen every three months for a year, and some drop out. The
#' pressure depends on `arm`, `month`, `age`, `sodium` and `exercise`, with a random intercept and
#' slope for each patient. The other columns are noise. No real person is behind these numbers.
#'
#' @format A data frame with a row for each visit:
#' * `patient`, `month`: who, and when.
#' * `pressure`: systolic, in mmHg.
#' * `arm`: placebo, low or high. The doses lower the pressure by 6 and 12.
#' * `age`, `smoker`: at the start. A year of age adds 0.5.
#' * `sodium`, `exercise`, `sleep`, `coffee`: since the last visit. A gram of sodium a day adds 3,
#'   and an hour of exercise a week takes off 1.
#' * `marker1` to `marker8`: standardized laboratory values.
#' @source `data-raw/pressure_study.R` in the source.
#' @examples
#' selected(em_lasso(pressure ~ . + (1 + month | patient), pressure_study))
#' @docType data
#' @keywords datasets
#' @usage pressure_study
#' @name pressure_study
NULL
