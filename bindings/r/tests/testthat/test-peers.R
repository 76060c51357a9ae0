skip_if_not_installed("lme4")
skip_if_not_installed("glmnet")

for (algorithm in c("fast", "em")) {
  test_that(paste(algorithm, "matches lmer at lambda 0"), {
    cases <- list(
      list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
      list(Reaction ~ Days + (Days || Subject), lme4::sleepstudy),
      list(Reaction ~ Days + (1 | Subject), lme4::sleepstudy[-(1:15 * 7), ]),
      list(distance ~ age * Sex + (age | Subject), orthodont),
      list(distance ~ 0 + Sex + poly(age, 2) + (1 | Subject), orthodont),
      list(Yield ~ 1 + (1 | Batch), lme4::Dyestuff2)
    )
    for (case in cases) {
      fit <- em_lasso(case[[1]], case[[2]], lambda = 0, algorithm = algorithm)
      peer <- careful_lmer(case[[1]], case[[2]])
      expect_matches_lmer(fit, peer)
      expect_identical(names(coef(fit)), names(lme4::fixef(peer)))
      expect_identical(fit$singular, lme4::isSingular(peer))
      expect_close(c(AIC(fit), BIC(fit)), c(AIC(peer), BIC(peer)), 1e-9)
    }
  })

  test_that(paste(algorithm, "matches the authors' code on both scales"), {
    reference <- shared_reference("emlmlasso.json")
    data <- shared_data(reference$data)
    for (expected in reference$fits) {
      for (scale in c("glmnet", "likelihood")) {
        lambda <- expected[[if (scale == "glmnet") "lambda" else "lambda_likelihood"]]
        fit <- em_lasso(
          reference$formula, data,
          lambda = lambda, lambda_scale = scale, algorithm = algorithm
        )
        expect_close(c(coef(fit), fit$sigma2, fit$random_cov), expected[c("coef", "sigma2", "random_cov")], 1e-5)
        expect_lt(abs(logLik(fit) - expected$loglik), 1e-5)
        expect_identical(coef(fit) == 0, unlist(expected$coef) == 0)
        expect_close(fit$path[c("lambda", "lambda_likelihood")], expected[c("lambda", "lambda_likelihood")], 1e-6)
      }
    }
  })
}

test_that("weights, offsets and three random effects match lmer", {
  data <- small_study(visits = 8)
  data$w <- 1 + seq_len(nrow(data)) %% 4
  data$y <- data$y + sin(data$id) * data$x3
  formula <- y ~ x1 + arm + offset(x2) + (1 + time + x3 | id)
  expect_matches_lmer(em_lasso(formula, data, weights = w, lambda = 0), careful_lmer(formula, data, weights = data$w))
})

test_that("the tuned model is lmer's fit of the selected terms, at the lowest EBIC", {
  data <- small_study()
  fit <- em_lasso(y ~ . + (1 + time | id), data)
  expect_setequal(selected(fit), c("x1", "x2", "arm"))
  peer <- careful_lmer(y ~ x1 + x2 + arm + (1 + time | id), data)
  expect_matches_lmer(fit, peer)
  expect_close(min(fit$path$criterion), BIC(peer) + 2 * lchoose(8, 3), 1e-9)
  expect_identical(fit$lambda, fit$path$lambda[which.min(fit$path$criterion)])
  expect_close(coef(fit, penalized = TRUE), coef(update(fit, lambda = fit$lambda)), 1e-6)
})

test_that("the paper's rule scores shrunken fits and counts subjects", {
  fit <- em_lasso(y ~ . + (1 + time | id), small_study(), tune = "bic", refit = FALSE)
  df <- rowSums(fit$path_coef != 0) + 4
  expect_close(fit$path$criterion, -2 * fit$path$loglik + log(40) * df, 1e-12)
  expect_identical(coef(fit), coef(fit, penalized = TRUE))
  expect_warning(expect_true(all(is.na(vcov(fit)))), "shrunken")
})

test_that("with no random effect the path matches glmnet", {
  settings <- expand.grid(alpha = c(1, 0.3, 0), columns = c(12, 300), plain = c(TRUE, FALSE))
  for (i in seq_len(nrow(settings))) {
    with(settings[i, ], {
      data <- simulate_data("oliveira", columns = columns, seed = i)
      x <- sweep(as.matrix(data[-(1:3)]) + 1, 2, 1 + seq_len(columns) %% 3, `*`)
      w <- if (plain) rep(1, nrow(x)) else data$time
      fit <- em_lasso(y ~ 1, data, x = x, weights = w, l1_ratio = alpha, standardize = plain, n_lambda = 30)
      peer <- function(...) {
        glmnet::glmnet(x, data$y, weights = w, alpha = alpha, standardize = plain, thresh = 1e-22, ...)
      }
      expect_close(fit$path$lambda[1:5] / peer(nlambda = 30)$lambda[1:5], rep(1, 5), 1e-8)
      expected <- t(as.matrix(coef(peer(lambda = fit$path$lambda))))
      expect_close(fit$path_coef, expected[, colnames(fit$path_coef)], 1e-5)
      expect_true(all(abs(expected[, !colnames(expected) %in% colnames(fit$path_coef)]) < 1e-9))
    })
  }
})
