# Fits the same models as other packages, on 20 simulated data sets each. A peer that is not installed is skipped.
quietly <- function(call) {
  utils::capture.output(value <- suppressMessages(suppressWarnings(call)))
  value
}
largest_gap <- function(ours, theirs) max(abs(ours - theirs))
counts <- function(seed) simulate_data("taavoni", seed = seed, columns = 6)
six <- reformulate(paste0("x", 1:6), "y")
mixed <- update(six, ~ . + (1 | id))

# Each returns the largest gap in a coefficient, and our log-likelihood less theirs.
comparisons <- list(
  "`em_lasso`, `lmer`" = list("lme4", function(seed) {
    data <- simulate_data("oliveira", seed = seed, columns = 6, effects = 2)
    formula <- update(six, ~ . + (1 + time | id))
    fit <- em_lasso(formula, data, lambda = 0)
    peer <- lme4::lmer(formula, data, REML = FALSE, control = lme4::lmerControl("bobyqa"))
    c(largest_gap(coef(fit), lme4::fixef(peer)), logLik(fit) - logLik(peer))
  }),
  "`glmm_lasso`, `glmer`" = list("lme4", function(seed) {
    fit <- glmm_lasso(mixed, counts(seed), poisson, lambda = 0)
    peer <- lme4::glmer(mixed, counts(seed), poisson, lme4::glmerControl("bobyqa", tolPwrss = 1e-12))
    c(largest_gap(coef(fit), lme4::fixef(peer)), logLik(fit) - logLik(peer))
  }),
  "`reml_em`, `lme` with `corAR1`" = list("nlme", function(seed) {
    data <- simulate_data("wen", seed = seed, columns = 8)
    fit <- reml_em(update(six, ~ . + (0 + time | id)), data, time = "time")
    peer <- nlme::lme(six, data, ~ 0 + time | id, nlme::corAR1())
    c(largest_gap(coef(fit), nlme::fixef(peer)), logLik(fit) - logLik(peer))
  }),
  "`em_lasso`, glmnet, 100 lambdas" = list("glmnet", function(seed) {
    data <- simulate_data("oliveira", seed = seed)
    fit <- em_lasso(y ~ . - id - time, data)
    peer <- glmnet::glmnet(as.matrix(data[paste0("x", 1:50)]), data$y, lambda = fit$path$lambda, thresh = 1e-16)
    c(largest_gap(t(fit$path_coef), as.matrix(coef(peer))[colnames(fit$path_coef), ]), NA)
  }),
  "`pgee`, `geeglm`, exchangeable" = list("geepack", function(seed) {
    data <- counts(seed)
    fit <- pgee(six, data, id = "id", family = poisson, corstr = "exchangeable", lambda = 0)
    control <- geepack::geese.control(epsilon = 1e-10, maxit = 100)
    peer <- do.call(geepack::geeglm, list(six, poisson, data, id = data$id, corstr = "exchangeable", control = control))
    c(largest_gap(coef(fit), coef(peer)), NA)
  }),
  "`pgee`, PGEE, lambda 0.2" = list("PGEE", function(seed) {
    data <- simulate_data("oliveira", seed = seed, subjects = 100, columns = 6, effects = 2, random_cov = c(1, 0, 0, 0))
    fit <- pgee(six, data, id = "id", lambda = 0.2, refit = FALSE, standardize = FALSE, dispersion = 1)
    peer <- do.call(PGEE::PGEE, list(six, data$id, data, lambda = 0.2, pindex = 1, tol = 1e-8, maxiter = 2000))
    c(largest_gap(coef(fit), coef(peer)), NA)
  }),
  "`robust_meancov`, jmcm" = list("jmcm", function(seed) {
    data <- simulate_data("guney", seed = seed)
    fit <- robust_meancov(
      y ~ time + x1, data,
      id = "id", time = "time", innovation = ~time, autoregressive = ~lag, df = Inf, lambda = 0
    )
    peer <- jmcm::jmcm(y | id | time ~ x1 | 1, data, triple = c(1, 1, 1), cov.method = "mcd")
    constant <- nrow(data) * log(2 * pi) / 2
    c(largest_gap(coef(fit), drop(jmcm::getJMCM(peer, "beta"))), logLik(fit) - jmcm::getJMCM(peer, "loglik") + constant)
  })
)

installed <- function(package) {
  found <- requireNamespace(package, quietly = TRUE)
  if (!found) message("Skipped: ", package, " is not installed.")
  found
}
comparisons <- Filter(function(own) installed(own[[1]]), comparisons)
print_table("Fits of the same model", Map(function(name, own) {
  gaps <- replicate_scores(20, function(seed) quietly(own[[2]](seed)))
  c(
    "Ours, theirs" = name, "Median gap in coefficients" = sprintf("%.0e", median(gaps[, 1])),
    "Largest" = sprintf("%.0e", max(gaps[, 1])),
    "Log-likelihood over theirs" = if (anyNA(gaps)) "" else sprintf("%.0e to %.0e", min(gaps[, 2]), max(gaps[, 2]))
  )
}, names(comparisons), comparisons))

# glmmLasso stops short of its optimum, so it is compared by what it selects, with its own BIC over 15 lambdas.
if (installed("glmmLasso")) {
  selectors <- list(
    glmmLasso = function(formula, data) {
      fits <- lapply(2^seq(9, 2, by = -0.5), function(lambda) {
        quietly(glmmLasso::glmmLasso(formula, list(id = ~1), data, lambda, binomial()))
      })
      fits[[which.min(vapply(fits, `[[`, numeric(1), "bic"))]]
    },
    "Ours, default" = function(formula, data) glmm_lasso(update(formula, ~ . + (1 | id)), data, binomial, threads = 1)
  )
  truth <- setNames(c(1, -1, 0.5, rep(0, 17)), paste0("x", 1:20))
  print_table("Selection for binary data, against glmmLasso", Map(function(name, select) {
    scores <- replicate_scores(40, function(seed) {
      set.seed(seed)
      id <- factor(rep(1:60, each = 6))
      x <- matrix(rnorm(360 * 20), 360, dimnames = list(NULL, names(truth)))
      data <- data.frame(id, x, y = rbinom(360, 1, plogis(drop(x %*% truth) + rnorm(60)[id])))
      selection_scores(coef(select(reformulate(names(truth), "y"), data)), truth)
    })
    c(Method = name, setNames(with_errors(scores), c("Sensitivity", "Specificity", "Squared error")))
  }, names(selectors), selectors))
}
