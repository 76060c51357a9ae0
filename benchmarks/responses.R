# The further responses of bench.R, each beside one unpenalized fit of its peer. It uses that file's helpers.

response_benchmarks <- list(responses = function(rows) {
  all_columns <- function(response, ...) reformulate(c(true_terms(50), ...), response)
  is_right <- function(fit) near_truth(coef(fit), 5, 0.5)
  time_glmmtmb <- function(row, family, zeros, data = row$input()) {
    run <- function() glmmTMB::glmmTMB(all_columns("y", "(1 | id)"), data, family, zeros)
    has_right_counts <- function(fit) near_truth(glmmTMB::fixef(fit)$cond, 5, 0.5)
    timing$peer("one glmmTMB fit", "glmmTMB", run, time_row(row, keeps_effects, data), 1, has_right_counts)
  }

  data <- transform(rows$ordinal$input(), id = factor(id), y = ordered(y))
  run <- function() ordinal::clmm(all_columns("y", "(1 | id)"), data = data)
  seconds <- timing$peer("one clmm fit", "ordinal", run, time_row(rows$ordinal, keeps_effects, data), 1, is_right)

  # clmm has no adjacent categories, so its cumulative model stands in.
  adjacent <- time_row(rows$adjacent, keeps_effects)
  if (!is.null(seconds)) timing$report_ratio("one clmm fit", seconds, adjacent, 1)
  time_glmmtmb(rows$linear, glmmTMB::nbinom1, ~0)
  time_glmmtmb(rows$inflated, glmmTMB::nbinom2, ~1)
  time_glmmtmb(rows$hurdle, glmmTMB::truncated_poisson, ~1)

  # survreg has no random effect.
  time_row(rows$censored, keeps_effects)
  data <- rows$tobit$input()
  data$bounds <- with(data, survival::Surv(replace(y, side < 0, NA), replace(y, side > 0, NA), type = "interval2"))
  run <- function() survival::survreg(all_columns("bounds"), data, dist = "gaussian")
  timing$peer("one survreg fit", "survival", run, time_row(rows$tobit, keeps_effects), 1, is_right)
}, cox = function(rows) {
  is_right <- function(fit) near_truth(coef(fit), 5, 0.5)
  time_peers <- function(row, response, frailty = FALSE) {
    data <- row$input()
    seconds <- time_row(row, keeps_effects, data)
    formula <- function(...) reformulate(c(true_terms(50), ...), response, env = asNamespace("survival"))
    run <- function() survival::coxph(formula(if (frailty) "frailty.gaussian(id)"), data)
    timing$peer("one coxph fit", "survival", run, seconds, 1, is_right)
    if (!frailty) return()
    timing$peer("one coxme fit", "coxme", function() coxme::coxme(formula("(1 | id)"), data), seconds, 1, is_right)
  }
  time_peers(rows$plain, "Surv(stop, status)")
  time_peers(rows$late, "Surv(start, stop, status)")
  time_peers(rows$centres, "Surv(stop, status)", frailty = TRUE)
  time_peers(rows$subjects, "Surv(stop, status)", frailty = TRUE)
})
