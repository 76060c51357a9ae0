# Survival times: selection, the gap to coxme, what pooling changes, and a sweep.
source("bindings/r/tests/testthat/helper-responses.R")
source("bindings/r/tests/testthat/helper-cox.R")

truth <- setNames(rep(c(0.6, -0.6, 0), c(3, 2, 45)), paste0("x", 1:50))
every_column <- reformulate(c(names(truth), "(1 | id)"), "Surv(stop, status)")
cox <- function(formula, data, ...) glmm_lasso(formula, data, "cox", threads = 1, ...)

# Neighbouring columns correlate by 0.3.
frailty_data <- function(seed, subjects = 100, visits = 6) {
  set.seed(seed)
  x <- matrix(rnorm(subjects * visits * 50), ncol = 50) %*% chol(0.3^abs(outer(1:50, 1:50, "-")))
  data <- data.frame(id = gl(subjects, visits), `colnames<-`(x, names(truth)))
  with_times(data, drop(x %*% truth) + rnorm(subjects, 0, 0.7)[data$id])
}

scores <- replicate_scores(100, function(seed) {
  fit <- suppressWarnings(cox(every_column, frailty_data(seed)))
  c(selection_scores(coef(fit), truth)[1:2], "Frailty's deviation" = fit$random_sd$id[[1]], length(fit$warnings) > 0)
})
print_table("Selection by the default, in 100 data sets", list(c(with_errors(scores[, 1:3]), Warns = sum(scores[, 4]))))

# coxme with its whole determinant. The dense likelihood at its estimates shows that the two have the same objective.
if (requireNamespace("coxme", quietly = TRUE)) {
  kidney <- with(survival::kidney, as_dense_times(survival::kidney, time, status))
  cgd <- with(survival::cgd, as_dense_times(survival::cgd, tstop, status, tstart))
  cases <- list(
    kidney = list(survival::Surv(time, status) ~ age + sex + (1 | id), kidney, ~ age + sex, "sex"),
    cgd = list(survival::Surv(tstart, tstop, status) ~ treat + age + (1 | id), cgd, ~ treat + age, "treatrIFN-g")
  )
  print_table("Beside coxme", do.call(c, unname(Map(function(name, case) {
    fit <- cox(case[[1]], case[[2]], lambda = 0)
    peer <- coxme::coxme(case[[1]], case[[2]], control = coxme::coxme.control(sparse = c(1000, 0)))
    variance <- coxme::VarCorr(peer)$id[[1]]
    at_peer <- dense_cox(fit, case[[2]], case[[3]])$loglik(c(coxme::fixef(peer), sqrt(variance)))
    row <- function(method, own, loglik, variance, ours) {
      j <- match(case[[4]], names(coef(fit)))
      values <- c(loglik, ours, fixef(own)[[j]], sqrt(vcov(own)[j, j]), variance)
      labels <- c("Log-likelihood", "Ours at its estimates", "Coefficient", "Standard error", "Variance")
      c(Data = name, Method = method, setNames(sprintf("%.4f", values), labels))
    }
    list(
      row("glmm_lasso", fit, fit$loglik, fit$random_cov$id, fit$loglik),
      row("coxme", peer, peer$loglik[[2]], variance, at_peer)
    )
  }, names(cases), cases))))
}

# Pairs, with about a third of the rows censored.
if (requireNamespace("coxme", quietly = TRUE)) {
  print_table("Mean estimates in 40 data sets of 100 pairs, for a coefficient of 1", lapply(c(1, 2, 4), function(sd) {
    estimates <- replicate_scores(40, function(seed) {
      set.seed(seed)
      data <- data.frame(id = gl(100, 2), x = rnorm(200))
      data <- with_times(data, data$x + rnorm(100, 0, sd)[data$id])
      fit <- suppressWarnings(cox(Surv(stop, status) ~ x + (1 | id), data, lambda = 0))
      peer <- try(suppressWarnings(coxme::coxme(survival::Surv(stop, status) ~ x + (1 | id), data)), silent = TRUE)
      of_peer <- if (inherits(peer, "coxme")) c(fixef(peer), sqrt(coxme::VarCorr(peer)$id)) else c(NA, NA)
      c(
        Coefficient = coef(fit)[[1]], "coxme's" = of_peer[[1]],
        Deviation = fit$random_sd$id[[1]], "coxme's deviation" = of_peer[[2]], Converged = fit$converged
      )
    })
    both <- estimates[!is.na(estimates[, 2]), 1:4]
    c("True deviation" = sd, with_errors(both), "Fits of ours" = sum(estimates[, 5]), "Of coxme" = nrow(both))
  }))
}

shapes <- list(c(400, 1), c(300, 2), c(200, 6), c(60, 40))
print_table("The largest changes by pooling, in 10 data sets", lapply(shapes, function(shape) {
  gaps <- replicate_scores(10, function(seed) {
    data <- frailty_data(seed, shape[1], shape[2])
    fits <- lapply(c("exact", "iterative"), function(solver) {
      cox(Surv(stop, status) ~ x1 + x2 + x3 + x4 + x5 + (1 | id), data, lambda = 0, solver = solver)
    })
    gap <- function(read) abs(read(fits[[1]]) - read(fits[[2]]))
    c(
      "Log-likelihood" = gap(function(fit) fit$loglik),
      "Coefficient, in standard errors" = max(gap(coef) / sqrt(diag(vcov(fits[[1]])))),
      "Frailty's deviation" = gap(function(fit) fit$random_sd$id[[1]])
    )
  })
  c(Groups = paste(shape, collapse = " of "), signif(apply(gaps, 2, max), 2))
}))

# `gap` is how far a fit is from the best of the starts, from the dense likelihood, or from that one's maximum.
sweep_cox <- function(setting) {
  set.seed(setting$seed)
  sizes <- if (setting$groups == "small") sample(1:5, 60, TRUE) else sample(20:50, 8, TRUE)
  data <- cox_study(setting$seed, sizes, setting$effects, digits = if (setting$rows == "plain") 5 else 1)
  data <- transform(data, start = start * setting$unit, stop = stop * setting$unit, x = data$x * setting$unit)
  if (setting$rows == "plain") data <- transform(data, start = 0, stratum = 1, w = 1)
  starts <- list(NULL, c(0, -8 / setting$unit, 0, 0), c(40, 3 / setting$unit, 9, -2 / setting$unit))
  formula <- Surv(start, stop, status) ~ x * f + strata(stratum) + (1 | id)
  fits <- lapply(starts, function(start) {
    suppressWarnings(glmm_lasso(formula, data, "cox", weights = "w", lambda = 0, start = start, threads = 1))
  })
  best <- max(vapply(fits, `[[`, numeric(1), "loglik"))
  t(vapply(fits, function(fit) {
    gap <- if (fit$converged) {
      dense <- dense_cox(fit, data, ~ x * f)
      steps <- diag(c(0.01 * sqrt(diag(vcov(fit))), 0.003))
      nearby <- apply(rbind(steps, -steps), 1, function(step) dense$loglik(dense$point + step))
      max(best - fit$loglik, abs(dense$loglik(dense$point) - fit$loglik), nearby - fit$loglik)
    }
    c(converged = fit$converged, warned = length(fit$warnings) > 0, worse = isTRUE(gap > 1e-4))
  }, numeric(3)))
}

settings <- expand.grid(
  groups = c("small", "large"), rows = c("plain", "late, tied, stratified and weighted"), effects = c(0.1, 1, 3),
  unit = c(1e-6, 1, 1e6), seed = 1:2, stringsAsFactors = FALSE
)
runs <- as.data.frame(replicate_scores(nrow(settings), function(i) sweep_cox(settings[i, ])))
print_table("The sweep over scales and starts", list(c(
  Fits = nrow(runs), "At the maximum" = sum(runs$converged & !runs$worse),
  "Not converged, and said so" = sum(!runs$converged & runs$warned), "Converged and worse" = sum(runs$worse)
)))
stopifnot(!any(runs$worse > 0), all(runs$converged | runs$warned))
