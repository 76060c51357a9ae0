# Our own timed calls, by workload, for bench.R and against.R.
inputs <- new.env()
if (!file.exists("../shared/bench/workloads.R")) stop("The benchmark's inputs, in ../shared/bench, are absent.")
sys.source("../shared/bench/workloads.R", inputs)
sys.source("../shared/bench/regimes.R", inputs)
sys.source("benchmarks/related.R", inputs)

# `input` is a function, so that only the data of the row in hand takes memory.
new_row <- function(label, input, fit) list(label = label, input = input, fit = fit)

lasso_row <- function(name, input, ...) {
  new_row(paste0(name, ": em_lasso"), input, function(data, threads) {
    mixedlasso::em_lasso(y ~ . + (1 + t | id), data, threads = threads, ...)
  })
}

reml_row <- function(label, model, input = inputs$workloads$ar1) {
  new_row(label, input, function(data, threads) model(y ~ . + (1 + t | id), data, time = "t", threads = threads))
}

visits_row <- function(visits) {
  input <- function() inputs$clustered(200, visits, 100, 6, rho = 0.8)
  reml_row(paste("reml_em,", visits, "visits"), mixedlasso::reml_em, input)
}

# Six visits with dropout, serial errors that grow with time, and a curve in u.
trial_data <- function() {
  set.seed(1)
  data <- data.frame(id = rep(1:400, each = 6), t = 1:6, u = stats::runif(2400))
  data[paste0("x", 1:50)] <- stats::rnorm(2400 * 50, 10)
  errors <- t(matrix(stats::rnorm(2400), 400) %*% chol(0.5^abs(outer(1:6, 1:6, "-")))) * exp(1:6 / 10)
  data$y <- rowSums(data[paste0("x", 1:5)]) / 2 + sin(6 * data$u) + stats::rnorm(400)[data$id] + c(errors)
  data[data$t <= sample(3:8, 400, TRUE)[data$id], ]
}

errors_rows <- function(label, formula, ..., time = "t") {
  row_of <- function(model) {
    new_row(paste0(label, ": ", model), trial_data, function(data, threads) {
      getExportedValue("mixedlasso", model)(formula, data, ..., time = time, threads = threads)
    })
  }
  list(reml = row_of("reml_lasso"), ml = row_of("em_lasso"))
}

related_row <- function(label, subjects, markers, formula, family = "gaussian") {
  new_row(label, function() inputs$related_subjects(subjects, markers), function(study, threads) {
    related <- list(id = study$relatedness)
    mixedlasso::glmm_lasso(formula, study$data, family, x = study$x, relatedness = related, threads = threads)
  })
}

slopes_row <- function(columns) {
  new_row(paste("joint_lasso,", columns, "slopes"), function() inputs$random_slopes(columns), function(data, threads) {
    mixedlasso::joint_lasso(y ~ . + (1 + . || id), data, threads = threads)
  })
}

binary_row <- function(label, input, link = "logit") {
  new_row(paste0(label, ": glmm_lasso"), input, function(data, threads) {
    mixedlasso::glmm_lasso(y ~ . + (1 | id), data, binomial(link), threads = threads)
  })
}

crossed_row <- function(label, rows, first, second, ...) {
  new_row(paste0(label, ": em_lasso"), function() inputs$crossed(rows, first, second), function(data, threads) {
    mixedlasso::em_lasso(y ~ . + (1 | s) + (1 | i), data, threads = threads, ...)
  })
}

factor_row <- function(levels) {
  input <- function() {
    set.seed(1)
    data <- data.frame(id = rep(1:3000, each = 10), x = rnorm(30000), f = factor(sample(levels, 30000, TRUE)))
    cbind(data, y = data$x + rnorm(levels)[data$f] + rnorm(3000)[data$id] + rnorm(30000))
  }
  new_row(paste("a factor of", levels, "levels: em_lasso"), input, function(data, threads) {
    mixedlasso::em_lasso(y ~ x + f + (1 | id), data, threads = threads)
  })
}

responses <- new.env()
sys.source("bindings/r/tests/testthat/helper-responses.R", responses)
sys.source("bindings/r/tests/testthat/helper-cox.R", responses)

# 2,000 x 50, with five effects and subjects of unequal size. `case` is an entry of `response_cases`.
response_row <- function(name, case = responses$response_cases[[name]], random = "(1 | id)") {
  input <- function() {
    data <- inputs$clustered(200, 10, 50, 5)[-(2:3)]
    data$id <- sort(sample(200, 2000, TRUE))
    linear <- 0.5 + 0.5 * rowSums(data[2:6]) + rnorm(200, 0, 0.7)[data$id]
    responses$with_response(data, case, linear, -1, responses$usual_values)
  }
  case <- lapply(case, function(option) if (inherits(option, "formula")) ~1 else option)
  formula <- reformulate(c(paste0("x", 1:50), random), "y")
  new_row(paste0(name, ": glmm_lasso"), input, function(data, threads) {
    do.call(mixedlasso::glmm_lasso, c(list(formula, data, threads = threads), case))
  })
}

# The same shape, with tied times. Half of the rows have a `start` after the outset.
cox_row <- function(name, groups, response = quote(Surv(stop, status))) {
  input <- function() {
    data <- inputs$clustered(200, 10, 50, 5)[-(2:3)]
    data$id <- sort(sample(max(1, groups), 2000, TRUE))
    data <- responses$with_times(data, 0.5 * rowSums(data[2:6]) + rnorm(max(1, groups), 0, 0.7)[data$id])
    transform(data, stop = signif(stop, 3), start = stop * runif(2000, 0, 0.6) * (runif(2000) < 0.5))
  }
  formula <- reformulate(c(paste0("x", 1:50), if (groups > 0) "(1 | id)"), response)
  new_row(paste0(name, ": glmm_lasso"), input, function(data, threads) {
    mixedlasso::glmm_lasso(formula, data, "cox", threads = threads)
  })
}

made_irregular <- function(name) function() inputs$irregular(inputs$workloads[[name]]())
by_size <- function(subjects, visits, columns) function() inputs$clustered(subjects, visits, columns, 10, x_cor = 0.5)
shared_file <- function(name) function() read.csv(file.path("../shared/data", name))
insteval_formula <- y ~ service + lectage + studage + (1 | s) + (1 | d)
ratings_formula <- y ~ service * dept + studage + lectage + (1 | s) + (1 | d)

workloads <- list(
  small = list(em_lasso = lasso_row("small", inputs$workloads$small)),
  wide = list(em_lasso = lasso_row("wide", inputs$workloads$wide, max_terms = 100)),
  tall = list(em_lasso = lasso_row("tall", inputs$workloads$tall)),
  ar1 = list(
    reml_em = reml_row("reml_em", mixedlasso::reml_em),
    reml_lasso = reml_row("reml_lasso", mixedlasso::reml_lasso),
    few_visits = visits_row(10),
    many_visits = visits_row(100)
  ),
  binary = list(
    glmm_lasso = new_row("glmm_lasso", inputs$workloads$binary, function(data, threads) {
      mixedlasso::glmm_lasso(y ~ . + (1 | id), data, binomial, threads = threads)
    }),
    pgee = new_row("pgee", inputs$workloads$binary, function(data, threads) {
      mixedlasso::pgee(y ~ ., data, id = "id", family = binomial, corstr = "exchangeable", threads = threads)
    })
  ),
  counts = list(gsmm = new_row("gsmm", inputs$workloads$counts, function(data, threads) {
    mixedlasso::gsmm(y ~ . + s(t) + (1 | id), data, family = poisson, max_terms = 100, threads = threads)
  })),
  insteval = list(em_lasso = new_row("InstEval: em_lasso", function() lme4::InstEval, function(data, threads) {
    mixedlasso::em_lasso(insteval_formula, data, lambda = 0, threads = threads)
  })),
  cd4 = list(robust_meancov = new_row("robust_meancov", shared_file("cd4.csv"), function(data, threads) {
    mixedlasso::robust_meancov(
      sqrt(cd4) ~ poly(time, 3, raw = TRUE), data,
      id = "id", time = "time", innovation = ~time, autoregressive = ~ poly(lag, 3, raw = TRUE),
      df = Inf, lambda = 0, threads = threads
    )
  })),
  ncaa = list(bayes_select = new_row("bayes_select", shared_file("ncaa.csv"), function(data, threads) {
    suppressWarnings(mixedlasso::bayes_select(y ~ ., data, threads = threads))
  })),
  spike_slab = list(bayes_select = new_row(
    "spike and slab", function() inputs$regime_data("wide", 1)$data,
    function(data, threads) mixedlasso::bayes_select(y ~ . + (1 | id), data, threads = threads)
  )),
  random_slopes = list(few = slopes_row(30), many = slopes_row(500)),
  irregular = list(
    small = lasso_row("small, irregular", made_irregular("small")),
    wide = lasso_row("wide, irregular", made_irregular("wide"), max_terms = 100),
    tall = lasso_row("tall, irregular", inputs$workloads$tall_irregular),
    ar1 = reml_row("irregular: reml_lasso", mixedlasso::reml_lasso, made_irregular("ar1"))
  ),
  wide_path = list(em_lasso = lasso_row("wide, whole path", inputs$workloads$wide)),
  large_binary = list(
    logit = binary_row("binary, tall", inputs$workloads$binary_tall),
    probit = binary_row("probit, tall", inputs$workloads$binary_tall, "probit"),
    wide = binary_row("binary, wide", inputs$workloads$binary_wide)
  ),
  sparse = list(em_lasso = new_row("sparse: em_lasso", inputs$sparse_columns, function(input, threads) {
    mixedlasso::em_lasso(y ~ (1 | id), input$data, x = input$x, max_terms = 100, threads = threads)
  })),
  crossed = list(
    exact = crossed_row("1,000 x 1,000, path", 1e4, 1000, 1000),
    ratings = new_row("InstEval, path: em_lasso", function() lme4::InstEval, function(data, threads) {
      mixedlasso::em_lasso(ratings_formula, data, threads = threads)
    })
  ),
  large_crossed = list(
    medium = crossed_row("5,000 x 5,000", 5e4, 5000, 5000, lambda = 0),
    large = crossed_row("50,000 x 20,000", 1e6, 50000, 20000, lambda = 0),
    path = crossed_row("50,000 x 20,000, path", 1e6, 50000, 20000)
  ),
  large_factor = list(few = factor_row(300), many = factor_row(3000)),
  responses = list(
    ordinal = response_row("ordinal"), adjacent = response_row("adjacent"),
    linear = response_row("negative_binomial1"), inflated = response_row("inflated negative_binomial"),
    hurdle = response_row("hurdle poisson"), censored = response_row("censored"),
    tobit = response_row("censored, no random effect", responses$response_cases$censored, NULL)
  ),
  cox = list(
    plain = cox_row("cox", 0), late = cox_row("cox, late entry", 0, quote(Surv(start, stop, status))),
    centres = cox_row("cox, 20 frailties", 20), subjects = cox_row("cox, 200 frailties", 200)
  ),
  covariances = c(
    variance = errors_rows("unequal variances", y ~ . - u + (1 | id), variance = ~t, time = NULL),
    exchangeable = errors_rows("exchangeable", y ~ . - u, id = "id", correlation = "exchangeable"),
    arma = errors_rows("ARMA(1, 1)", y ~ . - u + (1 | id), correlation = "arma"),
    unstructured = errors_rows("unstructured", y ~ . - u, id = "id", correlation = "unstructured"),
    smooth = errors_rows("penalized smooth", y ~ . + s(u, penalized = TRUE) + (1 | id), time = NULL)
  ),
  relatedness = list(
    wide = related_row("related, 2,000 x 50,000", 2000, 50000, y ~ (1 | id)),
    small = related_row("related, 600 x 1,000", 600, 1000, y ~ (1 | id)),
    centres = related_row("the same, with centres", 600, 1000, y + centre / 4 ~ (1 | id) + (1 | centre)),
    binary = related_row("the same, binary", 600, 1000, y > 0 ~ (1 | id), "binomial")
  ),
  growth = list(
    few_subjects = lasso_row("a tenth of 200,000 x 200", by_size(2000, 10, 200)),
    many_subjects = lasso_row("200,000 x 200", inputs$workloads$tall),
    few_columns = lasso_row("a tenth of 1,000 x 100,000", inputs$workloads$wide, max_terms = 100),
    many_columns = lasso_row("1,000 x 100,000", by_size(200, 5, 100000), max_terms = 100),
    million_rows = lasso_row("1,000,000 x 200", by_size(100000, 10, 200)),
    million_irregular = lasso_row("the same, irregular", function() inputs$irregular(by_size(111111, 10, 200)()))
  ),
  # These rows time the start of a process that has `loaded` these packages already.
  loading = list(
    alone = list(label = "package and solver", loaded = c("generics", "jsonlite", "nlme")),
    with_imports = list(label = "with the R packages that it imports", loaded = character())
  )
)

# The workloads that the command line names, or else all.
chosen <- function(names) if (length(names) > 0) match.arg(names, names(workloads), TRUE) else names(workloads)
