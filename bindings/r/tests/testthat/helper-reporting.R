# lmerTest differentiates at lme4's estimates, which must therefore be tight.
lmer_tests <- function(formula, data, reml, weights = NULL) {
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), calc.derivs = FALSE)
  arguments <- list(formula, data, REML = reml, control = control, weights = weights)
  suppressWarnings(suppressMessages(do.call(lmerTest::lmer, arguments)))
}

real_models <- function() {
  list(
    list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
    list(distance ~ age * Sex + (age | Subject), nlme::Orthodont),
    list(weight ~ Time * Diet + I(Time^2) + (Time | Chick), datasets::ChickWeight),
    list(angle ~ recipe * temp + (1 | recipe:replicate), lme4::cake),
    list(yield ~ nitro + Variety + (1 | Block / Variety), nlme::Oats),
    list(strength ~ 1 + (1 | batch / cask), lme4::Pastes),
    list(diameter ~ 1 + (1 | plate) + (1 | sample), lme4::Penicillin),
    list(attain ~ verbal * sex + social + (1 | primary) + (1 | second), mlmRev::ScotsSec),
    list(normexam ~ standLRT + sex + schgend + (standLRT | school), mlmRev::Exam),
    list(score ~ Machine + (1 | Worker / Machine), nlme::Machines[-c(1, 5, 6, 30), ]),
    list(Yield ~ 1 + (1 | Batch), lme4::Dyestuff2)
  )
}

# Irregular visits, an uncentred column, an interaction, nested sites, crossed raters and serial errors.
visits_study <- function(seed, subjects = 30, rho = 0.5) {
  set.seed(seed)
  id <- rep(seq_len(subjects), sample(2:8, subjects, TRUE))
  rows <- length(id)
  t <- stats::ave(stats::runif(rows, 0.3, 2), id, FUN = cumsum)
  data <- data.frame(
    id, t, site = id %% 6, rater = sample(7, rows, TRUE), x = stats::rnorm(rows, 500), w = stats::runif(rows, 1, 5),
    g = c("a", "b")[1 + id %% 4 %/% 2]
  )
  errors <- drop(stats::rnorm(rows) %*% chol(outer(id, id, "==") * rho^abs(outer(t, t, "-"))))
  effects <- stats::rnorm(subjects)[id] + 0.4 * t * stats::rnorm(subjects)[id]
  data$y <- data$x + 0.3 * t + effects + stats::rnorm(6)[data$site + 1] + stats::rnorm(7)[data$rater] + errors
  data[sample(rows), ]
}

# The covariance that a fit's random effects give to two sets of rows.
effects_covariance <- function(fit, left, right) {
  parts <- Map(function(group, covariance) {
    z <- function(rows) cbind("(Intercept)" = 1, t = rows$t)[, colnames(covariance), drop = FALSE]
    outer(left[[group]], right[[group]], "==") * (z(left) %*% covariance %*% t(z(right)))
  }, names(fit$random_cov), fit$random_cov)
  Reduce(`+`, parts, matrix(0, nrow(left), nrow(right)))
}

errors_covariance <- function(fit, left, right) {
  lags <- abs(outer(left$t, right$t, "-"))
  outer(left$id, right$id, "==") * sigma(fit)^2 * c(fit$rho, 0)[1]^lags / sqrt(outer(left$w, right$w))
}
