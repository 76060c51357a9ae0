# Times whole fits beside their peers, from R. Usage: Rscript bench.R [workload ...]
# A ratio is our time on two threads over the peer's.
library(mixedlasso)
timing <- new.env()
sys.source("benchmarks/timing.R", timing)
inputs <- new.env()
if (!file.exists("../shared/bench/workloads.R")) stop("The benchmark's inputs, in ../shared/bench, are absent.")
sys.source("../shared/bench/workloads.R", inputs)

true_terms <- function(count) paste0("x", seq_len(count))
finds <- function(count) function(fit) setequal(setdiff(selected(fit), "t"), true_terms(count))
candidates <- function(data) setdiff(names(data), c("id", "y"))
full_formula <- function(data, ...) reformulate(c(candidates(data), ...), "y")
near_truth <- function(coefficients, count, effect = 1) all(abs(coefficients[true_terms(count)] - effect) < 0.3)

time_lasso <- function(name, data, ...) {
  run <- function(threads) em_lasso(y ~ . + (1 + t | id), data, threads = threads, ...)
  timing$ours(paste0(name, ": em_lasso"), run, finds(10))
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

time_growth <- function(label, smaller, larger, ...) {
  before <- time_lasso(paste("a tenth of", label), smaller, ...)
  timing$report_ratio("a tenth of the size", before$seconds, time_lasso(label, larger, ...), 12)
}

benchmarks <- list(
  small = function(data = inputs$workloads$small()) {
    ours <- time_lasso("small", data)
    time_glmmlasso(data, ours, 1 / 3000, list(id = ~ 1 + t), gaussian())
    time_lmer(data, ours, 0.25)
    time_other_paths(data, ours)
  },
  wide = function(data = inputs$workloads$wide()) {
    time_glmnet(data, time_lasso("wide", data, max_terms = 100), 1, dfmax = 100)
  },
  tall = function(data = inputs$workloads$tall()) {
    ours <- time_lasso("tall", data)
    time_glmnet(data, ours, 0.5)
    x <- as.matrix(data[candidates(data)])
    timing$peer("one crossprod(x)", "base", function() crossprod(x), ours)
    time_lmer(data, ours)
  },
  ar1 = function(data = inputs$workloads$ar1()) {
    peer <- timing$measure(function() {
      nlme::lme(full_formula(data), data, ~ t | id, correlation = nlme::corCAR1(form = ~ t | id))
    }, patience = 10)
    run <- function(model, own = data) function(threads) model(y ~ . + (1 + t | id), own, time = "t", threads = threads)
    agrees <- function(fit) abs(logLik(fit) - logLik(peer$value)) < 1e-4
    timing$report_ratio("one lme fit", peer$seconds, timing$ours("reml_em", run(reml_em), agrees), 1 / 100)
    timing$report_ratio("one lme fit", peer$seconds, timing$ours("reml_lasso", run(reml_lasso), finds(6)), 1 / 50)
    by_visits <- lapply(c(10, 100), function(visits) {
      longer <- inputs$clustered(200, visits, 100, 6, rho = 0.8)
      timing$ours(paste("reml_em,", visits, "visits"), run(reml_em, longer), function(fit) abs(fit$rho - 0.8) < 0.1)
    })
    timing$report_ratio("a tenth of the visits", by_visits[[1]]$seconds, by_visits[[2]], 12)
  },
  binary = function(data = inputs$workloads$binary()) {
    run <- function(threads) glmm_lasso(y ~ . + (1 | id), data, binomial, threads = threads)
    ours <- timing$ours("glmm_lasso", run, finds(5))
    time_glmmlasso(data, ours, 1 / 200, list(id = ~1), binomial())
    run <- function() lme4::glmer(full_formula(data, "(1 | id)"), data, binomial)
    timing$peer("one glmer fit", "lme4", run, ours, 1 / 100, function(fit) near_truth(lme4::fixef(fit), 5, 0.5))

    run <- function(threads) pgee(y ~ ., data, id = "id", family = binomial, corstr = "exchangeable", threads = threads)
    ours <- timing$ours("pgee", run, function(fit) near_truth(coef(fit), 5, 0.45))
    run <- function() {
      do.call(geepack::geeglm, list(full_formula(data), binomial, data, id = data$id, corstr = "exchangeable"))
    }
    timing$peer("one geeglm fit", "geepack", run, ours, 3, function(fit) near_truth(coef(fit), 5, 0.45))
    run <- function() {
      own <- list(full_formula(data), data$id, data, family = binomial(), corstr = "exchangeable", lambda = 0.1)
      do.call(PGEE::PGEE, c(own, pindex = 1))
    }
    timing$peer("PGEE, one lambda", "PGEE", run, ours, check = function(fit) near_truth(coef(fit), 5, 0.45))
  },
  counts = function(data = inputs$workloads$counts()) {
    run <- function(threads) gsmm(y ~ . + s(t) + (1 | id), data, family = poisson, max_terms = 100, threads = threads)
    time_glmnet(data, timing$ours("gsmm", run, finds(3)), 10, 3, family = "poisson", dfmax = 100)
  },
  insteval = function(data = lme4::InstEval) {
    formula <- y ~ service + lectage + studage + (1 | s) + (1 | d)
    peer <- timing$measure(function() lme4::lmer(formula, data, REML = FALSE))
    run <- function(threads) em_lasso(formula, data, lambda = 0, threads = threads)
    agrees <- function(fit) abs(logLik(fit) - logLik(peer$value)) < 1e-4
    timing$report_ratio("one lmer fit", peer$seconds, timing$ours("InstEval: em_lasso", run, agrees), 1)
  },
  cd4 = function(data = read.csv("../shared/data/cd4.csv")) {
    recorded <- jsonlite::read_json("../shared/reference/jmcm.json")$fits[[2]]
    run <- function(threads) {
      robust_meancov(
        sqrt(cd4) ~ poly(time, 3, raw = TRUE), data,
        id = "id", time = "time", innovation = ~time, autoregressive = ~ poly(lag, 3, raw = TRUE),
        df = Inf, lambda = 0, threads = threads
      )
    }
    ours <- timing$ours("robust_meancov", run, function(fit) abs(logLik(fit) - recorded$loglik) < 1e-4)
    run <- function() jmcm::jmcm(I(sqrt(cd4)) | id | time ~ 1 | 1, data, triple = c(3, 1, 3), cov.method = "mcd")
    timing$peer("jmcm", "jmcm", run, ours, 1 / 50, function(fit) abs(jmcm::getJMCM(fit, "beta")[1] - 28.72) < 0.01)
  },
  ncaa = function(data = read.csv("../shared/data/ncaa.csv")) {
    run <- function(threads) suppressWarnings(bayes_select(y ~ ., data, threads = threads))
    ours <- timing$ours("bayes_select", run, function(fit) fit$inclusion_probability[["x3"]] > 0.5)
    run <- function() BMS::bms(data[c(20, 1:19)], mcmc = "enumerate", g = "UIP", mprior = "uniform", user.int = FALSE)
    timing$peer("BMS enumeration", "BMS", run, ours, 1 / 3, function(fit) coef(fit)["x3", "PIP"] > 0.5)
  },
  growth = function() {
    by_size <- function(subjects, visits, columns) inputs$clustered(subjects, visits, columns, 10, x_cor = 0.5)
    time_growth("200,000 x 200", by_size(2000, 10, 200), inputs$workloads$tall())
    time_growth("1,000 x 100,000", inputs$workloads$wide(), by_size(200, 5, 100000), max_terms = 100)
    time_lasso("1,000,000 x 200", by_size(100000, 10, 200))
  },
  loading = function() {
    own <- timing$load_seconds(c("generics", "jsonlite", "nlme"))
    cat(sprintf("  package and solver: %.3f s%s\n", own, timing$verdict(own, 0.05)))
    cat(sprintf("  with the R packages that it imports: %.3f s\n", timing$load_seconds(NULL)))
  }
)

chosen <- commandArgs(trailingOnly = TRUE)
for (name in if (length(chosen) > 0) match.arg(chosen, names(benchmarks), TRUE) else names(benchmarks)) {
  cat(name, "\n", sep = "")
  benchmarks[[name]]()
}
if (length(chosen) == 0) {
  source("benchmarks/chart.R")
  write_chart(unlist(as.list(timing$shares_of_target)), "artifacts/performance.svg")
}
