# Times whole fits beside their peers, from R. Usage: Rscript bench.R [workload ...]
# A ratio is our time on two threads over the peer's.
library(mixedlasso)
timing <- new.env()
sys.source("benchmarks/timing.R", timing)
calls <- new.env()
sys.source("benchmarks/rows.R", calls)

true_terms <- function(count) paste0("x", seq_len(count))
finds <- function(count) function(fit) setequal(setdiff(selected(fit), "t"), true_terms(count))
keeps_effects <- function(fit) all(true_terms(5) %in% selected(fit))
candidates <- function(data) setdiff(names(data), c("id", "y"))
full_formula <- function(data, ...) reformulate(c(candidates(data), ...), "y")
near_truth <- function(coefficients, count, effect = 1) all(abs(coefficients[true_terms(count)] - effect) < 0.3)

time_row <- function(row, check, data = row$input()) {
  # Or a slow call, which runs once, would be charged for making its data.
  force(data)
  timing$ours(row$label, function(threads) row$fit(data, threads), check)
}

# The peer's conversion of the data frame is timed, as ours is.
time_glmnet <- function(data, ours, target, count = 10, ...) {
  run <- function() glmnet::glmnet(as.matrix(data[candidates(data)]), data$y, ...)
  keeps <- function(fit) all(fit$beta[true_terms(count), length(fit$lambda)] > 0)
  timing$peer("glmnet", "glmnet", run, ours, target, keeps)
}

# Three lambdas, scaled to 100.
time_glmmlasso <- function(data, ours, target, random, family) {
  data$id <- factor(data$id)
  run <- function() {
    lapply(c(100, 30, 10), function(lambda) glmmLasso::glmmLasso(full_formula(data), random, data, lambda, family))
  }
  keeps <- function(fits) all(coef(fits[[3]])[true_terms(5)] > 0)
  timing$peer("glmmLasso path", "glmmLasso", run, ours, target, keeps, 100 / 3)
}

time_other_paths <- function(data, ours) {
  x <- cbind(1, as.matrix(data[candidates(data)]))
  z <- x[, 1:2]
  path <- function(label, package, lambdas, fit) {
    timing$peer(label, package, function() lapply(lambdas, fit), ours, scale = 100 / length(lambdas))
  }
  path("lmmlasso path", "lmmlasso", c(100, 30, 10), function(lambda) {
    lmmlasso::lmmlasso(x = x, y = data$y, z = z, grp = data$id, lambda = lambda, pdMat = "pdSym")
  })
  path("splmm path", "splmm", c(0.3, 0.1, 0.03), function(lambda) {
    splmm::splmm(x, data$y, z, data$id, lam1 = lambda, lam2 = 0.1, penalty.b = "lasso", penalty.L = "lasso")
  })

  # EMLMLasso is a script, not a package.
  if (file.exists(Sys.getenv("EMLMLASSO"))) {
    authors <- list2env(list(glmnet = glmnet::glmnet, dmvnorm = getExportedValue("mvtnorm", "dmvnorm")))
    sys.source(Sys.getenv("EMLMLASSO"), authors)
    path("EMLMLasso path", "glmnet", c(0.3, 0.1, 0.03), function(lambda) {
      authors$EMLasso_LMM(data$y, x[, -1], z, as.vector(table(data$id)), lambda)
    })
  } else {
    timing$skip("EMLMLasso path", "the variable EMLMLASSO does not name its script")
  }

  csv <- tempfile(fileext = ".csv")
  write.csv(data, csv, row.names = FALSE)
  seconds <- system2("artifacts/venv/bin/python", c("-Wignore", "benchmarks/statsmodels_path.py", csv), stdout = TRUE)
  stopifnot(is.null(attr(seconds, "status")))
  timing$report_ratio("statsmodels path", as.numeric(seconds) * 100 / 3, ours)
}

time_lmer <- function(data, ours, target = NA) {
  run <- function() lme4::lmer(full_formula(data, "(1 + t | id)"), data, REML = FALSE)
  timing$peer("one lmer fit", "lme4", run, ours, target, function(fit) near_truth(lme4::fixef(fit), 10))
}

time_slopes <- function(row, target, data = row$input()) {
  ours <- time_row(row, function(fit) finds(5)(fit) && all(fit$random_sd$id[true_terms(3)] > 0), data)
  run <- function() glmmsel::glmmsel(as.matrix(data[candidates(data)]), data$y, data$id, max.nnz = 30, warn = FALSE)
  timing$peer("glmmsel", "glmmsel", run, ours, target, function(fit) all(fit$gamma[1:3, ncol(fit$gamma)] > 0))
}

time_gpboost <- function(data, rows, targets) {
  run <- function() {
    x <- cbind(1, as.matrix(data[true_terms(10)]))
    gpboost::fitGPModel(group_data = data[c("s", "i")], y = data$y, X = x)
  }
  near <- function(variances) all(abs(variances - c(1, 0.25, 0.25)) < 0.05)
  is_right <- function(fit) near(c(fit$sigma2, unlist(fit$random_cov))) && abs(coef(fit)[["x2"]] - 0.5) < 0.05
  ours <- lapply(rows, time_row, is_right, data)
  seconds <- timing$peer("gpboost", "gpboost", run, ours[[1]], targets[1], function(fit) near(fit$get_cov_pars()))
  for (k in seq_along(ours)[-1]) if (!is.null(seconds)) timing$report_ratio("gpboost", seconds, ours[[k]], targets[k])
}

time_crossed_path <- function(row, formula, target, kept, data = row$input()) {
  ours <- time_row(row, function(fit) fit$solver == "exact" && all(kept %in% selected(fit)), data)
  timing$peer("one lmer fit", "lme4", function() lme4::lmer(formula, data, REML = FALSE), ours, target)
}

time_growth <- function(smaller, larger) {
  before <- time_row(smaller, finds(10))
  timing$report_ratio("a tenth of the size", before$seconds, time_row(larger, finds(10)), 12)
}

# Each takes the rows of its workload.
benchmarks <- list(
  small = function(rows, data = rows$em_lasso$input()) {
    ours <- time_row(rows$em_lasso, finds(10), data)
    time_glmmlasso(data, ours, 1 / 3000, list(id = ~ 1 + t), gaussian())
    time_lmer(data, ours, 0.25)
    time_other_paths(data, ours)
  },
  wide = function(rows, data = rows$em_lasso$input()) {
    time_glmnet(data, time_row(rows$em_lasso, finds(10), data), 1, dfmax = 100)
  },
  tall = function(rows, data = rows$em_lasso$input()) {
    ours <- time_row(rows$em_lasso, finds(10), data)
    time_glmnet(data, ours, 0.5)
    x <- as.matrix(data[candidates(data)])
    timing$peer("one crossprod(x)", "base", function() crossprod(x), ours)
    time_lmer(data, ours)
  },
  ar1 = function(rows, data = rows$reml_em$input()) {
    peer <- timing$measure(function() {
      nlme::lme(full_formula(data), data, ~ t | id, correlation = nlme::corCAR1(form = ~ t | id))
    }, patience = 10)
    agrees <- function(fit) abs(logLik(fit) - logLik(peer$value)) < 1e-4
    timing$report_ratio("one lme fit", peer$seconds, time_row(rows$reml_em, agrees, data), 1 / 100)
    timing$report_ratio("one lme fit", peer$seconds, time_row(rows$reml_lasso, finds(6), data), 1 / 50)
    by_visits <- lapply(rows[c("few_visits", "many_visits")], time_row, function(fit) abs(fit$rho - 0.8) < 0.1)
    timing$report_ratio("a tenth of the visits", by_visits[[1]]$seconds, by_visits[[2]], 12)
  },
  binary = function(rows, data = rows$glmm_lasso$input()) {
    ours <- time_row(rows$glmm_lasso, finds(5), data)
    time_glmmlasso(data, ours, 1 / 200, list(id = ~1), binomial())
    run <- function() lme4::glmer(full_formula(data, "(1 | id)"), data, binomial)
    timing$peer("one glmer fit", "lme4", run, ours, 1 / 100, function(fit) near_truth(lme4::fixef(fit), 5, 0.5))

    ours <- time_row(rows$pgee, function(fit) near_truth(coef(fit), 5, 0.45), data)
    run <- function() {
      do.call(geepack::geeglm, list(full_formula(data), binomial, data, id = data$id, corstr = "exchangeable"))
    }
    timing$peer("one geeglm fit", "geepack", run, ours, 3, function(fit) near_truth(coef(fit), 5, 0.45))
    run <- function() {
      given <- list(full_formula(data), data$id, data, family = binomial(), corstr = "exchangeable", lambda = 0.1)
      do.call(PGEE::PGEE, c(given, pindex = 1))
    }
    timing$peer("PGEE, one lambda", "PGEE", run, ours, check = function(fit) near_truth(coef(fit), 5, 0.45))
  },
  counts = function(rows, data = rows$gsmm$input()) {
    time_glmnet(data, time_row(rows$gsmm, finds(3), data), 10, 3, family = "poisson", dfmax = 100)
  },
  insteval = function(rows, data = rows$em_lasso$input()) {
    peer <- timing$measure(function() lme4::lmer(calls$insteval_formula, data, REML = FALSE))
    agrees <- function(fit) abs(logLik(fit) - logLik(peer$value)) < 1e-4
    timing$report_ratio("one lmer fit", peer$seconds, time_row(rows$em_lasso, agrees, data), 1)
  },
  cd4 = function(rows, data = rows$robust_meancov$input()) {
    recorded <- jsonlite::read_json("../shared/reference/jmcm.json")$fits[[2]]
    ours <- time_row(rows$robust_meancov, function(fit) abs(logLik(fit) - recorded$loglik) < 1e-4, data)
    run <- function() jmcm::jmcm(I(sqrt(cd4)) | id | time ~ 1 | 1, data, triple = c(3, 1, 3), cov.method = "mcd")
    timing$peer("jmcm", "jmcm", run, ours, 1 / 50, function(fit) abs(jmcm::getJMCM(fit, "beta")[1] - 28.72) < 0.01)
  },
  ncaa = function(rows, data = rows$bayes_select$input()) {
    ours <- time_row(rows$bayes_select, function(fit) fit$inclusion_probability[["x3"]] > 0.5, data)
    run <- function() BMS::bms(data[c(20, 1:19)], mcmc = "enumerate", g = "UIP", mprior = "uniform", user.int = FALSE)
    timing$peer("BMS enumeration", "BMS", run, ours, 1 / 3, function(fit) coef(fit)["x3", "PIP"] > 0.5)
  },
  spike_slab = function(rows, case = calls$inputs$regime_data("wide", 1)) {
    beats_zeros <- function(estimates) {
      calls$inputs$model_error(estimates[-1], case) < calls$inputs$model_error(0, case)
    }
    ours <- time_row(rows$bayes_select, function(fit) beats_zeros(coef(fit)), case$data)
    run <- function() glmnet::cv.glmnet(as.matrix(case$data[candidates(case$data)]), case$data$y)
    timing$peer("cv.glmnet", "glmnet", run, ours, 2, function(fit) beats_zeros(coef(fit, "lambda.min")[, 1]))
  },
  random_slopes = function(rows) {
    time_slopes(rows$few, 0.3)
    time_slopes(rows$many, 1)
  },
  growth = function(rows) {
    time_growth(rows$few_subjects, rows$many_subjects)
    time_growth(rows$few_columns, rows$many_columns)
    time_row(rows$million_rows, finds(10))
    time_row(rows$million_irregular, finds(10))
  },
  loading = function(rows) {
    seconds <- timing$load_seconds(rows$alone$loaded)
    cat(sprintf("  %s: %.3f s%s\n", rows$alone$label, seconds, timing$verdict(seconds, 0.05)))
    cat(sprintf("  %s: %.3f s\n", rows$with_imports$label, timing$load_seconds(rows$with_imports$loaded)))
  }
)

source("benchmarks/shapes.R")
source("benchmarks/responses.R")
source("benchmarks/covariances.R")
benchmarks <- c(benchmarks, shape_benchmarks, response_benchmarks, covariance_benchmarks)

cat("The solver is the build ", timing$solver_build(), "\n", sep = "")
chosen <- commandArgs(trailingOnly = TRUE)
for (name in calls$chosen(chosen)) {
  cat(name, "\n", sep = "")
  benchmarks[[name]](calls$workloads[[name]])
}
if (length(chosen) == 0) {
  source("benchmarks/chart.R")
  write_chart(unlist(as.list(timing$shares_of_target)), "artifacts/performance.svg")
}
