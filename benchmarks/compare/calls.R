# Seeded calls over every model and option, for compare.R. They use only what the first release has.

# Unbalanced subjects at irregular times, with uncentred columns, a factor, a crossed factor and shuffled rows.
study <- function(seed, subjects = 40, columns = 6, scheduled = FALSE) {
  set.seed(seed)
  visits <- if (scheduled) rep(5, subjects) else sample(3:8, subjects, replace = TRUE)
  id <- rep(seq_len(subjects), visits)
  rows <- length(id)
  data <- data.frame(id = id, visit = sequence(visits), site = id %% 8, item = sample(9, rows, replace = TRUE))
  data$t <- data$visit + if (scheduled) 0 else runif(rows, 0, 0.7)
  data$g <- factor(sample(c("a", "b", "c"), rows, replace = TRUE))
  data$age <- round(rnorm(subjects, 50, 8))[id]
  x <- matrix(rnorm(rows * columns) + 0.5 * rnorm(rows), rows, dimnames = list(NULL, paste0("x", seq_len(columns))))
  linear <- 0.6 * x[, 1] - 0.4 * x[, 2] + 0.4 * (data$g == "b") + 0.02 * (data$age - 50) +
    rnorm(subjects, 0, 0.6)[id] + rnorm(subjects, 0, 0.1)[id] * data$t + rnorm(9, 0, 0.4)[data$item] +
    rnorm(8, 0, 0.4)[data$site + 1]
  serial <- as.numeric(stats::filter(rnorm(rows, 0, 0.7), 0.5, "recursive"))
  data <- cbind(data, sweep(x, 2, 10 * seq_len(columns), `+`),
    y = 20 + 2 * (linear + serial), binary = rbinom(rows, 1, plogis(linear)), events = rbinom(rows, 12, plogis(linear)),
    count = rpois(rows, exp(1 + linear / 2)), spread = rnbinom(rows, mu = exp(1 + linear / 2), size = 3),
    positive = rgamma(rows, 8, 8 / exp(1 + linear / 4)), w = runif(rows, 0.5, 2), exposure = runif(rows, 1, 3)
  )
  data$copy <- data$x1 - data$x3
  data[sample(rows), ]
}

# Every combination of some lists of arguments.
crossing <- function(...) {
  Reduce(function(left, right) {
    unlist(lapply(left, function(first) lapply(right, function(second) c(first, second))), recursive = FALSE)
  }, list(...))
}

each <- function(name, ...) lapply(list(...), function(value) stats::setNames(list(value), name))
only <- function(...) list(list(...))
unpenalized_or_tuned <- list(list(lambda = 0), list())

path_options <- c(
  each("penalty", "ridge", "elastic_net", "adaptive", "scad", "mcp", "bridge"),
  each("tune", "bic", "aic", "cv", "cv_1se"), each("lambda", 0, 0.05, c(0.2, 0.05, 0.01)),
  list(
    list(), list(l1_ratio = 0.3), list(n_lambda = 20, lambda_min_ratio = 0.05), list(max_terms = 3),
    list(unpenalized = "x3"), list(penalty_factor = c(x1 = 3, x4 = Inf)), list(standardize = FALSE),
    list(folds = 4, seed = 7, refit = TRUE), list(refit = FALSE), list(lambda = 0.02, start = c(x1 = 0.1)),
    list(tol = 1e-9), list(weights = "w"), list(threads = 1, max_iter = 500), list(extra = "copy", lambda = 0)
  )
)
without <- function(options, names) Filter(function(call) !any(names(call) %in% names), options)

responses <- c(
  crossing(only(family = "binomial", response = "binary"), each("link", "logit", "probit", "cloglog")),
  crossing(only(family = "poisson", response = "count"), c(each("link", "log", "sqrt"), each("weights", "w"))),
  crossing(only(family = "Gamma", response = "positive"), each("link", "log", "inverse")),
  only(family = "binomial", response = "cbind(events, 12 - events)"), only(family = "gaussian", link = "log"),
  only(family = "poisson", response = "count", extra = "offset(log(exposure))")
)
overdispersed <- only(family = "negative_binomial", response = "spread")
one_factor <- each("random", "(1 | id)", "(1 + t | id)", "(1 + t || id)")
several_factors <- each("random", "(1 | id) + (1 | item)", "(1 | site/id)", "(1 + t | id) + (1 | item)")
structures <- each("corstr", "independence", "exchangeable", "ar1", "m_dependent", "unstructured")
binary <- only(family = "binomial", response = "binary")

calls <- c(
  crossing(only(model = "em_lasso"), c(
    crossing(one_factor[2], c(path_options, each("algorithm", "em"), each("lambda_scale", "likelihood"))),
    crossing(c(only(), one_factor, several_factors), c(unpenalized_or_tuned, each("extra", "x1:g", "s(t)"))),
    crossing(several_factors[2], path_options),
    crossing(only(columns = 300), one_factor[1:2], each("tune", "ebic", "cv"), only(max_terms = 20))
  )),
  crossing(
    each("model", "reml_em", "reml_lasso"), c(only(id = "id"), one_factor, several_factors[2]),
    list(list(), list(time = "t"), list(time = "t", scheduled = TRUE), list(time = "t", weights = "w"))
  ),
  crossing(each("model", "reml_em", "reml_lasso"), c(
    crossing(several_factors[-2], list(list(), list(time = "t", id = "id"))),
    crossing(one_factor[1], only(time = "t"), list(list(algorithm = "em"), list(correlation = "none"))),
    crossing(one_factor[1], only(time = "t", columns = 300))
  )),
  crossing(only(model = "reml_lasso", random = "(1 | id)", time = "t"), path_options),
  crossing(only(model = "glmm_lasso"), c(
    crossing(c(responses, overdispersed), c(one_factor[1], several_factors[1]), unpenalized_or_tuned),
    crossing(binary, one_factor[1], path_options),
    crossing(c(binary, overdispersed), c(only(), one_factor[2]), each("n_quad", 1, 5), only(lambda = 0)),
    crossing(binary, only(columns = 300, max_terms = 10), one_factor[1]), one_factor[1]
  )),
  crossing(only(model = "pgee", id = "id", time = "visit"), c(
    crossing(responses, structures[2], unpenalized_or_tuned), crossing(structures, c(only(), binary)),
    crossing(structures[3], Filter(function(call) !isTRUE(call$tune %in% c("bic", "aic")), path_options)),
    list(list(corstr = "m_dependent", lags = 2), list(dispersion = 2), list(corstr = 0.4^abs(outer(1:8, 1:8, `-`))))
  )),
  crossing(only(model = "gsmm", random = "(1 | id)", time = "visit", extra = "s(t)"), c(
    responses, crossing(responses[4], c(structures, each("tune", "gcv", "cv"), each("n_quad", 5))),
    crossing(responses[4], only(e_step = "metropolis", draws = 200, seed = 3))
  )),
  crossing(
    only(model = "joint_lasso", random = "(1 + t + x3 | id)"), without(path_options, c("penalty", "l1_ratio", "start"))
  ),
  crossing(only(model = "robust_meancov", id = "id", time = "t"), c(
    path_options, each("df", 8, Inf, "estimate"), only(innovation = ~ t + g, autoregressive = ~lag)
  )),
  crossing(only(model = "bayes_select"), list(
    list(), list(power = 1), list(power = 0, inclusion = 0.3), list(model_prior = "uniform"), list(weights = "w"),
    list(sampler = "gibbs", draws = 1000, seed = 2)
  )),
  crossing(each("resample", "stability", "split_inference"), list(
    list(model = "em_lasso", random = "(1 | id)"), list(model = "em_lasso", random = "(1 | site/id)"),
    list(model = "reml_lasso", random = "(1 | id)", time = "t"), list(model = "joint_lasso", random = "(1 + t | id)"),
    list(model = "glmm_lasso", random = "(1 | id)", family = "poisson", response = "count"),
    list(model = "pgee", id = "id", corstr = "exchangeable"), list(model = "robust_meancov", id = "id", time = "t")
  ))
)

# The fit with what its verbs give, or its error's message.
run_call <- function(call, seed) {
  about_data <- intersect(names(call), c("columns", "scheduled"))
  data <- do.call(study, c(seed, call[about_data]))
  terms <- c("t", "g", "age", grep("^x", names(data), value = TRUE), call$extra, call$random)
  formula <- stats::as.formula(paste(c(call$response, "y")[1], "~", paste(terms, collapse = " + ")))
  if (identical(call$extra, "s(t)")) formula <- stats::update(formula, ~ . - t)
  options <- call[setdiff(names(call), c(about_data, "model", "response", "extra", "random", "resample"))]
  tryCatch(suppressWarnings({
    fit <- do.call(call$model, c(list(formula, data), options))
    if (!is.null(call$resample)) {
      return(unclass(do.call(call$resample, list(fit, data, resamples = 6))))
    }
    fields <- unclass(fit)[setdiff(names(fit), c("call", "formula", "recipe", "origin", "settings"))]
    fields$predictor <- jsonlite::parse_json(fit$predictor, simplifyVector = TRUE, simplifyDataFrame = FALSE)
    later <- data[1:20, ]
    later$t <- later$t - 0.25 * !isTRUE(call$scheduled)
    c(fields, list(predicted = stats::predict(fit, later), population = stats::predict(fit, later, random = FALSE)))
  }), error = function(error) list(error = conditionMessage(error)))
}
