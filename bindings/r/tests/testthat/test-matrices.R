set.seed(1)
genotypes <- matrix(rbinom(41 * 7, 2, 0.3), 41, dimnames = list(100 + 1:41, paste0("rs", 1:7)))
genotypes[sample(length(genotypes), 15)] <- NA
person <- sample(rep(1:41, 4))
filled <- apply(genotypes, 2, function(counts) replace(counts, is.na(counts), mean(counts, na.rm = TRUE)))[person, ]
dimnames(filled) <- list(NULL, paste0(colnames(filled), "_A"))
counts <- matrix(rbinom(164 * 7, 3, 0.1), 164)
study <- data.frame(IID = 100 + person, t = runif(164), w = c(0, runif(163) + 0.5), arm = c("a", "b"))
study$y <- replace(filled[, 1] + 2 * counts[, 2] + rnorm(41)[person] + rnorm(164), 2, NA)
study$n <- round(exp(study$y / 4))

models <- list(
  function(x) em_lasso(y ~ arm + (1 | IID), study, x = x, weights = w, subset = t > 0.05),
  function(x) em_lasso(y ~ (1 | IID), study, x = x, folds = 3, n_lambda = 10),
  function(x) reml_em(y ~ t + (1 | IID), study, x = x),
  function(x) reml_lasso(y ~ t + (1 | IID), study, x = x, n_lambda = 10),
  function(x) glmm_lasso(n ~ t + (1 | IID), study, x = x, family = "poisson", weights = w, n_lambda = 10),
  function(x) pgee(y ~ t, study, x = x, id = "IID", folds = 3, n_lambda = 5),
  function(x) gsmm(n ~ s(t) + (1 | IID), study, x = x, family = "poisson", n_lambda = 4),
  function(x) joint_lasso(y ~ t + (1 + t || IID), study, x = x, n_lambda = 5),
  function(x) robust_meancov(y ~ t, study, x = x, id = "IID", time = "t", n_lambda = 4),
  function(x) bayes_select(y ~ t, study, x = x),
  function(x) bayes_select(y ~ t + (1 | IID), study, x = x, draws = 200)
)

numbers <- function(fit) {
  parts <- c("coefficients", "coef_table", "vcov", "path_coef", "fitted", "ranef", "rows")
  values <- unlist(c(fit[parts], fit$path["criterion"]))
  values[!is.na(values)]
}

expect_same_fit <- function(model, stored, dense) {
  expected <- suppressWarnings(model(dense))
  fit <- suppressWarnings(model(stored))
  testthat::expect_identical(names(numbers(fit)), names(numbers(expected)))
  expect_close(numbers(fit), numbers(expected), 1e-8, scale = 1)
  same <- c("selected", "warnings", "dropped_by_column")
  testthat::expect_identical(c(fit[same], fit$recipe["x"]), c(expected[same], expected$recipe["x"]))
  saved <- unserialize(serialize(fit, NULL))
  testthat::expect_equal(predict(saved, study, x = stored), predict(expected, study, x = dense), tolerance = 1e-10)
}

test_that("every model gives the dense answer from a sparse matrix, bytes and a .bed file", {
  skip_if_not_installed("Matrix")
  gapped <- replace(counts, c(7, 400), NA)
  for (model in models) {
    expect_same_fit(model, Matrix::Matrix(gapped, sparse = TRUE), gapped)
    expect_same_fit(model, `storage.mode<-`(counts, "raw"), counts)
    expect_same_fit(model, write_bed(genotypes), filled)
  }
})

test_that("resampling, update and the model matrix take each form", {
  skip_if_not_installed("Matrix")
  forms <- list(Matrix::Matrix(counts, sparse = TRUE), `storage.mode<-`(counts, "raw"), write_bed(genotypes))
  for (x in forms) {
    dense <- if (is.character(x)) filled else counts
    fit <- em_lasso(y ~ t + (1 | IID), study, x = x, n_lambda = 10)
    expected <- em_lasso(y ~ t + (1 | IID), study, x = dense, n_lambda = 10)
    for (method in c(stability, split_inference)) {
      table_of <- function(fit, x) method(fit, study, x = x, resamples = 4)$table
      expect_equal(table_of(fit, x), table_of(expected, dense), tolerance = 1e-10)
    }
    expect_close(coef(update(fit, lambda = 0.1)), coef(update(expected, lambda = 0.1)), 1e-8)
    if (is.character(x)) {
      expect_error(model.matrix(fit), "stay in the .bed file")
      expect_error(stability(fit, study, x = write_bed(2 - genotypes)), "must be the matrix")
    } else {
      expect_identical(model.matrix(fit), model.matrix(expected))
      expect_identical(fit$origin$x_checksum, expected$origin$x_checksum)
    }
  }
})

test_that("every sparse class means what its dense form does", {
  skip_if_not_installed("Matrix")
  data <- data.frame(y = sin(1:12))
  i <- c(11L, 3L, 3L, 0L, 5L, 7L, 2L)
  j <- c(0L, 0L, 0L, 1L, 1L, 2L, 2L)
  triplets <- methods::new("dgTMatrix", i = i, j = j, x = c(1, 2, 0.5, 0, -1, 4, 1), Dim = c(12L, 3L))
  unsorted <- methods::as(triplets, "CsparseMatrix")
  attributes(unsorted)[c("i", "p", "x")] <- list(i, c(0L, 3L, 5L, 7L), triplets@x)
  square <- Matrix::tcrossprod(triplets)
  forms <- list(
    triplets, methods::as(triplets, "RsparseMatrix"), square, Matrix::Diagonal(12),
    methods::new("ngTMatrix", i = i, j = j, Dim = c(12L, 3L)),
    methods::new("lgTMatrix", i = i, j = j, x = i > 0, Dim = c(12L, 3L)),
    methods::new("dtTMatrix", i = 0L, j = 5L, x = 2, diag = "U", Dim = c(12L, 12L)),
    methods::as(rep(1:3, 4), "indMatrix")
  )
  coefficients <- function(x) coef(em_lasso(y ~ 1, data, x = x, penalty = "ridge", lambda = 0.1))
  for (x in forms) expect_close(coefficients(x), coefficients(as.matrix(x)), 1e-8)
  expect_close(coefficients(unsorted), coefficients(as.matrix(triplets)), 1e-8)
  expect_identical(unsorted@i, i)

  unsorted@x[6] <- NA
  expect_error(em_lasso(y ~ 1, data, x = unsorted, na.action = na.fail), "'x3' is missing in row 8")
  unsorted@i[1] <- 12L
  expect_error(coefficients(unsorted), "entry in row 13")
  unsorted@p[4] <- 8L
  expect_error(coefficients(unsorted), "slots")
})

test_that("a sparse matrix that could never be dense is fitted", {
  skip_if_not_installed("Matrix")
  rows <- 200000
  x <- Matrix::sparseMatrix(c(1:500, 1:50000), c(rep(1, 500), 1:50000), x = 1, dims = c(rows, 50000))
  data <- data.frame(y = c(NA, 5 * x[-1, 1] + runif(rows - 1)))
  fit <- em_lasso(y ~ 1, data, x = x, lambda = 0.1, max_terms = 5)
  expect_identical(fit$selected, "x1")
  expect_close(predict(fit, x = x)[-1], fitted(fit), 1e-8)
})

test_that("bytes without column names are not copied", {
  x <- matrix(as.raw(1:200), 20000, 2000)
  data <- data.frame(y = sin(1:20000))
  before <- gc(reset = TRUE)["Vcells", "used"]
  em_lasso(y ~ 1, data, x = x, lambda = 10, max_terms = 5)
  expect_lt(8 * (gc()["Vcells", "max used"] - before), length(x) / 2)
})

test_that("a .bed file is matched by label, and keeps the fit's alleles and means", {
  data <- cbind(study[c("y", "IID")], group = person)
  fit <- em_lasso(y ~ . + (1 | group), data, x = write_bed(genotypes), lambda = 0)
  expect_identical(names(coef(fit))[-1], colnames(filled))
  expect_match(fit$notes, "replaced by their variant's mean: 15 in all", all = FALSE)
  other <- write_bed(2 - genotypes[20:1, 7:1], first = "G", second = "A")
  shown <- person <= 20
  expected <- cbind(1, filled[shown, ]) %*% coef(fit)
  expect_close(predict(fit, study[shown, ], x = other, random = FALSE), expected, 1e-8)
  expect_error(predict(fit, study[order(person), ], x = other, random = FALSE), "'121', '122'")
  expect_error(em_lasso(y ~ t, study[-1], x = other), "needs a column 'IID'")
})

test_that("a large factor is sent as codes, and gives the fit of its model matrix", {
  study$`my f` <- factor(c("only here", "a", NA, sample(c(letters[1:13], "a`b"), 161, TRUE)))
  study$g <- ordered(sample(12, 164, TRUE))
  formulas <- c(y ~ arm * t + `my f`, y ~ 0 + `my f` + arm, y ~ 0 + arm + `my f` + g, y ~ factor(person %% 12) + t)
  for (formula in formulas) {
    expect_length(indicator_names(training_design(formula, study, NULL, NULL, NULL, list())$columns), 1)
    fit <- em_lasso(formula, study, lambda = 0, weights = w)
    used <- droplevels(study[study$w > 0 & !is.na(study$y), ])
    used$person <- person[as.integer(row.names(used))]
    peer <- lm(formula, used, weights = w)
    expect_identical(names(coef(fit)), gsub("`", "", names(coef(peer))))
    expect_close(coef(fit), coef(peer), 1e-8)
    expect_close(model.matrix(fit), model.matrix(peer), 1e-12)
  }
  fit <- em_lasso(y ~ t + `my f` + (1 | IID), study, weights = w, unpenalized = "`my f`")
  expect_identical(fit$dropped_by_column[["my f"]], 1L)
  expect_identical(unname(is.na(predict(fit, study[3:4, ]))), c(TRUE, FALSE))
  expect_close(predict(fit, study[fit$rows, ]), fitted(fit), 1e-8)

  contrasts(study$g) <- "contr.sum"
  expect_length(indicator_names(training_design(y ~ g, study, NULL, NULL, NULL, list())$columns), 0)
})

test_that("a model matrix that has no room is refused before it is made", {
  # To the runtime this is a container of 1 GB.
  output <- run_r(c(
    "Sys.setenv(DOTNET_GCTotalPhysicalMemory = '40000000')",
    "data <- data.frame(y = sin(1:1e5), a = gl(40, 1, 1e5), b = gl(40, 40, 1e5))",
    "cat(tryCatch(em_lasso(y ~ a * b, data), mixedlasso_error = conditionMessage))"
  ))
  expect_match(output, "2.4 GB of memory, and (0.9|1.0) GB is available. The largest part is the term 'a:b'")
})
