# The sweep over families, links, group sizes, scales and starts. test-sweep.R runs a part, and `make validate` all.
sweep_links <- list(
  gaussian = c("identity", "log", "inverse"), binomial = c("logit", "probit", "cloglog", "log"),
  poisson = c("log", "identity", "sqrt"), Gamma = c("inverse", "log", "identity"),
  negative_binomial = c("log", "identity", "sqrt")
)

sweep_settings <- function(seeds) {
  pairs <- data.frame(family = rep(names(sweep_links), lengths(sweep_links)), link = unlist(sweep_links))
  sizes <- expand.grid(
    groups = c("small", "large"), scale = c("tiny", "usual", "huge"), seed = seeds,
    stringsAsFactors = FALSE
  )
  merge(pairs, sizes)
}

# Unbalanced groups, an uncentred column and an interaction. Odd seeds have little noise, and even ones much.
sweep_data <- function(setting) {
  set.seed(setting$seed + 1000 * sum(utf8ToInt(paste(unlist(setting), collapse = ""))))
  sizes <- if (setting$groups == "small") sample(1:5, 60, TRUE) else sample(40:120, 10, TRUE)
  id <- rep(seq_along(sizes), sizes)
  rows <- length(id)
  data <- data.frame(id, item = sample(8, rows, TRUE), x = runif(rows, 9, 11), f = factor(sample(2, rows, TRUE)))
  effect <- (data$x - 10) * ifelse(data$f == 1, 0.8, 0.4) + 0.4 * (data$f == 2) +
    runif(length(sizes), -0.8, 0.8)[id] + runif(8, -0.3, 0.3)[data$item]
  level <- switch(setting$family,
    binomial = c(tiny = 0.06, usual = 0.3, huge = 0.2),
    poisson = ,
    negative_binomial = c(tiny = 0.3, usual = 8, huge = 1e6),
    c(tiny = 1e-6, usual = 3, huge = 1e6)
  )[[setting$scale]]
  link <- make.link(setting$link)
  centre <- link$linkfun(level)
  unit <- if (setting$link %in% c("identity", "inverse", "sqrt")) 0.4 * centre else 1
  mean <- link$linkinv(centre + effect * if (setting$family == "binomial" && setting$link == "log") 0.5 else unit)
  noise <- if (setting$seed %% 2 == 1) 0.03 else 0.4
  data$trials <- if (setting$family == "binomial" && setting$scale == "huge") 1e5 else 1
  data$y <- switch(setting$family,
    gaussian = rnorm(rows, mean, noise * level),
    binomial = rbinom(rows, data$trials, mean) / data$trials,
    poisson = rpois(rows, mean),
    Gamma = rgamma(rows, 1 / noise^2, scale = mean * noise^2),
    negative_binomial = rnbinom(rows, 1 / noise, mu = mean)
  )
  structure(data, centre = centre, unit = unit)
}

# The default, and two starts many standard errors away on either side. Their means are valid.
sweep_starts <- function(setting, data) {
  centre <- attr(data, "centre")
  unit <- attr(data, "unit")
  bounded <- setting$link %in% c("identity", "inverse", "sqrt")
  low <- if (bounded) centre / 50 else centre - 12
  high <- if (bounded) centre * 50 else if (setting$family == "binomial" && setting$link == "log") -0.01 else centre + 9
  slope <- if (bounded) 20 * unit else if (high < 0) 0 else 3
  list(default = NULL, low = c(low, 0, 0, 0), high = c(high + 10 * slope, -slope, 0, 0))
}

sweep_family <- function(setting, dispersion = 1) {
  if (setting$family == "negative_binomial") {
    return(MASS::negative.binomial(1 / dispersion, setting$link))
  }
  get(setting$family)(setting$link)
}

row_log_densities <- function(setting, data, mean, dispersion) {
  densities <- suppressWarnings(switch(setting$family,
    gaussian = dnorm(data$y, mean, sqrt(dispersion), log = TRUE),
    binomial = dbinom(round(data$y * data$trials), data$trials, mean, log = TRUE),
    poisson = dpois(data$y, mean, log = TRUE),
    Gamma = dgamma(data$y, 1 / dispersion, scale = mean * dispersion, log = TRUE),
    negative_binomial = dnbinom(data$y, 1 / dispersion, mu = mean, log = TRUE)
  ))
  replace(densities, is.na(densities), -Inf)
}

# The log-likelihood of some estimates by plain dense formulas: Laplace's approximation with the expected information,
# or for one factor the integral itself. glmmTMB's own value uses the observed information, so it is not comparable.
dense_loglik <- function(setting, data, estimates, integrate = FALSE) {
  family <- sweep_family(setting, estimates$dispersion)
  scale <- if (setting$family %in% c("gaussian", "Gamma")) estimates$dispersion else 1
  fixed <- drop(model.matrix(~ x * f, data) %*% estimates$coef)
  rows <- function(linear) row_log_densities(setting, data, family$linkinv(linear), estimates$dispersion)
  if (length(estimates$sd) == 0) {
    return(sum(rows(fixed)))
  }
  loadings <- do.call(cbind, Map(function(name, sd) {
    sd * outer(data[[name]], sort(unique(data[[name]])), "==")
  }, names(estimates$sd), estimates$sd))
  joint <- function(u) sum(rows(fixed + drop(loadings %*% u))) - sum(u^2) / 2
  u <- numeric(ncol(loadings))
  for (round in 1:300) {
    linear <- fixed + drop(loadings %*% u)
    mean <- family$linkinv(linear)
    ratio <- data$trials * family$mu.eta(linear) / family$variance(mean) / scale
    information <- diag(length(u)) + crossprod(loadings, ratio * family$mu.eta(linear) * loadings)
    gradient <- drop(crossprod(loadings, ratio * (data$y - mean))) - u
    step <- solve(information, gradient)
    if (!(sum(step * gradient) > 1e-14)) break
    least <- joint(u) - 1e-9
    while (joint(u + step) < least) step <- step / 2
    u <- u + step
  }
  if (!integrate) {
    return(joint(u) - determinant(information)$modulus[[1]] / 2)
  }
  width <- 1 / sqrt(diag(information))
  by_group <- function(at) drop(rowsum(rows(fixed + drop(loadings %*% at)), data$id)) + dnorm(at, log = TRUE)
  peak <- by_group(u)
  masses <- vapply(seq(-9, 9, by = 0.25), function(z) exp(by_group(u + z * width) - peak), peak)
  sum(peak + log(rowSums(masses) * 0.25 * width))
}

# The peer starts from the truth's level, and the response is rescaled to near 1 for it, which gives it its best chance.
tmb_estimates <- function(setting, data, random) {
  factor <- if (setting$family %in% c("gaussian", "Gamma")) mean(abs(data$y)) else 1
  stretch <- switch(setting$link, identity = factor, inverse = 1 / factor, 1)
  shift <- if (setting$link == "log") log(factor) else 0
  unit <- attr(data, "unit") / stretch
  family <- if (setting$family == "negative_binomial") glmmTMB::nbinom2(setting$link) else sweep_family(setting)
  rescaled <- replace(data, c("y", "x"), list(data$y / factor, (data$x - 10) * unit))
  peer <- glmmTMB::glmmTMB(
    reformulate(c("x * f", sprintf("(1 | %s)", random)), "y"), rescaled, family,
    weights = rescaled$trials, se = FALSE,
    start = list(
      beta = c((attr(data, "centre") - shift) / stretch, 0, 0, 0), theta = rep(log(0.2 * unit), length(random))
    )
  )
  beta <- glmmTMB::fixef(peer)$cond * stretch * c(1, unit, 1, unit)
  spread <- sigma(peer)
  list(
    coef = beta - 10 * c(beta[2], 0, beta[4], 0) + c(shift, 0, 0, 0),
    sd = stretch * sqrt(vapply(glmmTMB::VarCorr(peer)$cond, c, numeric(1))),
    dispersion = switch(setting$family, gaussian = (factor * spread)^2, Gamma = spread^2, 1 / spread)
  )
}

glm_coefficients <- function(setting, data, dispersion) {
  control <- glm.control(1e-12, 200)
  start <- c(attr(data, "centre"), 0, 0, 0)
  coef(glm(y ~ x * f, sweep_family(setting, dispersion), data, data$trials, start = start, control = control))
}

fit_estimates <- function(fit) {
  list(
    coef = coef(fit), sd = sqrt(vapply(fit$random_cov, c, numeric(1))),
    dispersion = if (is.null(fit[["theta"]])) fit$sigma2 else 1 / fit$theta
  )
}

# Each model's call, and by how much a fit of it is worse than the peer: in log-likelihood, or for correlated
# equations in standard errors. A log-likelihood that was reported wrongly counts as that much worse.
sweep_models <- function(setting, data) {
  delayedAssign("one", tmb_estimates(setting, data, "id"))
  delayedAssign("two", tmb_estimates(setting, data, c("id", "item")))
  likelihood <- function(peer, integrate = FALSE) {
    function(fit) {
      ours <- dense_loglik(setting, data, fit_estimates(fit), integrate)
      max(dense_loglik(setting, data, peer, integrate) - ours, if (!integrate) abs(fit$loglik - ours))
    }
  }
  # A path is held to the model's own fit at lambda 0, as its refits keep only their log-likelihood.
  end_of_path <- function(direct) {
    function(fit) {
      full <- fit$path$refit_loglik[fit$path$n_terms == 3]
      models[[direct]][[1]](NULL)$loglik - full[length(full)][1]
    }
  }
  against_glm <- function(fit) {
    ours <- fit_estimates(fit)
    ours$dispersion <- if (setting$family %in% c("binomial", "poisson")) 1 else ours$dispersion
    peer <- modifyList(ours, list(coef = glm_coefficients(setting, data, ours$dispersion)))
    dense_loglik(setting, data, peer) - dense_loglik(setting, data, ours)
  }
  against_geeglm <- function(fit) {
    peer <- geepack::geese.fit(
      model.matrix(~ x * f, data), data$y, data$id,
      weights = data$trials, family = sweep_family(setting), corstr = "exchangeable",
      b = glm_coefficients(setting, data, 1), gm = fit$sigma2,
      control = geepack::geese.control(1e-9 * attr(data, "unit"), maxit = 100)
    )
    if (peer$error == 0) max(abs(peer$beta - coef(fit)) / sqrt(diag(peer$vbeta))) else NA
  }
  fitter <- function(model, random, ..., lambda = 0) {
    formula <- reformulate(c("x * f", sprintf("(1 | %s)", random)), "y")
    function(start) {
      model(
        formula, data, ...,
        family = setting$family, link = setting$link, weights = "trials", lambda = lambda, start = start, threads = 1
      )
    }
  }
  models <- list(
    "glmm_lasso, no random effect" = list(fitter(glmm_lasso, NULL), against_glm),
    "glmm_lasso" = list(fitter(glmm_lasso, "id"), likelihood(one)),
    "glmm_lasso, crossed" = list(fitter(glmm_lasso, c("id", "item")), likelihood(two)),
    "glmm_lasso, a path" = list(fitter(glmm_lasso, "id", lambda = NULL, n_lambda = 20), end_of_path("glmm_lasso")),
    "gsmm" = list(fitter(gsmm, "id"), likelihood(one, integrate = TRUE)),
    "gsmm, a path" = list(fitter(gsmm, "id", lambda = NULL, n_lambda = 20), end_of_path("gsmm")),
    "pgee" = list(fitter(pgee, NULL, id = "id"), against_glm),
    "pgee, exchangeable" = list(fitter(pgee, NULL, id = "id", corstr = "exchangeable"), against_geeglm)
  )
  if (setting$family == "negative_binomial") models[1:4] else models
}

# A row for each model and start. `gap` is missing where the fit did not converge or the peer failed.
sweep_setting <- function(setting) {
  data <- sweep_data(setting)
  models <- sweep_models(setting, data)
  starts <- sweep_starts(setting, data)
  runs <- expand.grid(start = names(starts), model = names(models), stringsAsFactors = FALSE)
  outcomes <- Map(function(start, model) {
    fit <- tryCatch(suppressWarnings(models[[model]][[1]](starts[[start]])), mixedlasso_error = function(e) NULL)
    converged <- isTRUE(fit$converged)
    gap <- if (converged) tryCatch(suppressWarnings(models[[model]][[2]](fit)), error = function(e) NA) else NA
    data.frame(converged, warned = is.null(fit) || length(fit$warnings) > 0, gap)
  }, runs$start, runs$model)
  data.frame(setting, runs, do.call(rbind, outcomes), row.names = NULL)
}

# Far below anything that matters to inference, and above the error of the dense formulas.
sweep_tolerance <- 1e-3
