# The harder shapes of bench.R: irregular, binary, sparse and crossed data. It uses that file's helpers.

shape_benchmarks <- list(
  irregular = function(rows) {
    data <- rows$small$input()
    time_lmer(data, time_row(rows$small, finds(10), data))
    data <- rows$wide$input()
    time_glmnet(data, time_row(rows$wide, finds(10), data), NA, dfmax = 100)
    data <- rows$tall$input()
    time_glmnet(data, time_row(rows$tall, finds(10), data), 0.35)
    data <- rows$ar1$input()
    run <- function() nlme::lme(full_formula(data), data, ~ t | id, correlation = nlme::corCAR1(form = ~ t | id))
    timing$peer("one lme fit", "nlme", run, time_row(rows$ar1, finds(6), data))
  },
  wide_path = function(rows, data = rows$em_lasso$input()) {
    run <- function() adelie::grpnet(as.matrix(data[candidates(data)]), adelie::glm.gaussian(data$y), n_threads = 2)
    keeps <- function(fit) all(coef(fit)$betas[50, match(true_terms(10), candidates(data))] > 0)
    timing$peer("adelie", "adelie", run, time_row(rows$em_lasso, finds(10), data), 0.5, keeps)
  },
  large_binary = function(rows, data = rows$logit$input()) {
    time_glmnet(data, time_row(rows$logit, finds(10), data), 2, family = "binomial")
    time_glmnet(data, time_row(rows$probit, finds(10), data), 3, family = "binomial")
    data <- rows$wide$input()
    time_glmnet(data, time_row(rows$wide, finds(5), data), 1.5, 5, family = "binomial")
  },
  sparse = function(rows, input = rows$em_lasso$input()) {
    run <- function() glmnet::glmnet(input$x, input$data$y, dfmax = 100)
    keeps <- function(fit) all(fit$beta[1:20, length(fit$lambda)] > 0)
    timing$peer("glmnet", "glmnet", run, time_row(rows$em_lasso, finds(20), input), 2, keeps)
  },
  crossed = function(rows) {
    time_crossed_path(rows$exact, reformulate(c(true_terms(10), "(1 | s)", "(1 | i)"), "y"), 2, true_terms(2))
    time_crossed_path(rows$ratings, calls$ratings_formula, 1, "lectage")
  },
  large_crossed = function(rows) {
    time_gpboost(rows$medium$input(), rows["medium"], 1)
    time_gpboost(rows$large$input(), rows[c("large", "path")], c(1, 3))
  },
  large_factor = function(rows) {
    ours <- lapply(rows, time_row, function(fit) "x" %in% selected(fit))
    timing$report_ratio("300 levels", ours$few$seconds, ours$many, 12)
  }
)
