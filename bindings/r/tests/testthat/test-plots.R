data <- small_study()
fit <- em_lasso(y ~ . + (1 + time | id), data)
kept <- c("x1", "x2", "armlow", "armmid")
noise <- transform(data, y = sin(seq_along(y)^2))
empty <- em_lasso(y ~ x3 + x4 + (1 | id), noise)

test_that("the forest plot has the kept coefficients, with the intervals of confint()", {
  drawing <- record_plot(plot(fit, "coef", level = 0.9))
  expect_identical(row_labels(drawing), kept)
  expect_close(last_points(drawing)$x, coef(fit)[kept], 1e-12)
  expect_close(last_bars(drawing), confint(fit, kept, 0.9), 1e-12)
  expect_match(words_of(drawing), "ignore the selection.*90% interval")
  expect_match(words_of(record_plot(plot(empty, "coef"))), "No term was kept")
})

test_that("the forest plot says what its intervals are", {
  expect_false(grepl("selection", words_of(record_plot(plot(update(fit, lambda = 0), "coef")))))
  adaptive <- update(fit, lambda = 0, penalty = "adaptive")
  expect_match(words_of(record_plot(plot(adaptive, "coef"))), "ignore the selection")
  expect_match(words_of(record_plot(plot(update(fit, average = TRUE), "coef"))), "sets averaged")
  shrunken <- expect_silent(record_plot(plot(update(fit, refit = FALSE), "coef")))
  expect_length(calls_of(shrunken, "segments"), 0)
  expect_match(words_of(shrunken), "no standard errors")
  slab <- bayes_select(y ~ . + (1 + time | id), data)
  drawing <- record_plot(plot(slab, "coef"))
  expect_identical(row_labels(drawing), kept)
  expect_close(last_bars(drawing), confint(slab, kept), 1e-12)
  expect_match(words_of(drawing), "95% credible interval")
})

test_that("ratios have a logarithmic axis, which a separated coefficient does not stretch", {
  binary <- transform(data, y = y > 0, rare = as.numeric(y > 0 & x3 > 1))
  own <- suppressWarnings(glmm_lasso(y ~ x1 + rare + (1 | id), binary, family = "binomial", lambda = 0))
  drawing <- expect_silent(record_plot(plot(own, "coef", exponentiate = TRUE)))
  expect_true(drawing$xlog)
  expect_close(last_bars(drawing)[1, ], exp(confint(own, "x1")), 1e-12)
  expect_lt(10^drawing$usr[2], 2 * exp(confint(own, "x1")[2]))
  expect_length(calls_of(drawing, "arrows"), 1)
  expect_match(words_of(drawing), "separation.*Odds ratio")
})

test_that("the forest plot leaves out a smooth's columns, and all but the largest of many", {
  smooth <- em_lasso(y ~ x1 + s(x3) + (1 | id), data)
  expect_identical(row_labels(record_plot(plot(smooth, "coef"))), "x1")
  many <- em_lasso(y ~ . - time + (1 | id), simulate_data("oliveira", columns = 45), lambda = 0)
  drawing <- record_plot(plot(many, "coef"))
  expect_identical(row_labels(drawing), names(sort(-abs(coef(many)[-1])))[1:30])
  expect_match(words_of(drawing), "30 largest of 45")
})

test_that("the caterpillar plot sorts each effect, and names the groups or the extreme ones", {
  few <- em_lasso(distance ~ age + (1 + age | Subject), orthodont)
  drawing <- expect_silent(record_plot(plot(few, "ranef")))
  slopes <- ranef(few)$Subject[order(-ranef(few)$Subject$age), ]
  expect_match(words_of(drawing), "\\(Intercept\\) \\| Subject.*age \\| Subject")
  expect_identical(row_labels(drawing), rownames(slopes))
  expect_identical(last_points(drawing)$x, slopes$age)
  errors <- sqrt(attr(ranef(few, condVar = TRUE)$Subject, "postVar")[2, 2, order(-ranef(few)$Subject$age)])
  expect_close(last_bars(drawing), slopes$age + outer(errors, qnorm(c(0.025, 0.975))), 1e-12)

  large <- em_lasso(y ~ x1 + (1 | id), simulate_data("oliveira", subjects = 2000, columns = 2, effects = 1))
  effects <- ranef(large)$id
  drawing <- record_plot(plot(large, "ranef"))
  expect_lt(length(last_points(drawing)$x), 500)
  expect_identical(range(last_points(drawing)$x), range(effects))
  expect_match(words_of(drawing), paste0("Highest groups: ", rownames(effects)[which.max(effects[[1]])], ",.*of 2,000"))
})

test_that("a fit that the release saved has both plots", {
  old <- readRDS(source_file("tests", "saved", "v1", "em_lasso.rds"))
  expect_match(words_of(record_plot(plot(old, "coef"))), "ignore the selection")
  drawing <- expect_silent(record_plot(plot(old, "ranef")))
  expect_length(calls_of(drawing, "segments"), 0)
  expect_match(words_of(drawing), "No intervals")
})

test_that("the legend stands beside the curves, and the title above the top axis", {
  drawing <- record_plot(plot(fit, "path", main = "Title"))
  legend <- rev(calls_of(drawing, "text"))[[1]]
  expect_setequal(legend[[2]], kept)
  expect_true(all(legend[[1]]$x < 10^drawing$usr[2]))
  title <- Filter(function(call) identical(call[[1]], "Title"), calls_of(drawing, "title"))
  axis_label <- Filter(function(call) identical(call[[1]], "Terms kept"), calls_of(drawing, "mtext"))
  expect_gt(title[[1]][[5]], axis_label[[1]][[3]] + 1)
  expect_length(gregexpr("Title", words_of(record_plot(plot(fit, main = "Title"))))[[1]], 1)
})

test_that("the criterion's scale is that of its minimum, unless ylim is given", {
  scores <- fit$path$criterion
  drawing <- record_plot(plot(fit, "criterion"))
  expect_lt(diff(drawing$usr[3:4]), diff(range(scores)) / 2)
  expect_true(drawing$usr[3] < min(scores) && drawing$usr[4] > scores[length(scores)])
  expect_match(words_of(drawing), "above the scale.*chosen")
  expect_identical(last_points(drawing)$x[1], fit$path$lambda[1])
  expect_false(grepl("above the scale", words_of(record_plot(plot(fit, "criterion", ylim = range(scores))))))
  expect_match(words_of(record_plot(plot(update(fit, tune = "cv"), "criterion"))), "chosen 1 SE rule")
  expect_match(words_of(record_plot(plot(update(fit, tune = "cv_1se"), "criterion"))), "chosen minimum")
})

test_that("the grid follows the shape of the page", {
  grid_of_three <- function(width, height) {
    grid <- NULL
    setHook("plot.new", function() grid <<- graphics::par("mfrow"))
    on.exit(setHook("plot.new", utils::head(getHook("plot.new"), -1), "replace"))
    record_plot(plot(fit, c("path", "criterion", "coef")), width, height)
    grid
  }
  expect_identical(grid_of_three(7, 7), c(2L, 2L))
  expect_identical(grid_of_three(12, 4), c(1L, 3L))
  expect_identical(grid_of_three(2.5, 2), c(2L, 2L))
})

test_that("plots restore par, and one panel takes its place in the user's layout", {
  record_plot({
    graphics::par(mfrow = c(1, 3), cex = 0.9, mar = c(1, 2, 3, 4), oma = rep(1, 4))
    settings <- c("mfrow", "cex", "mex", "mar", "mai", "oma", "mgp", "xpd", "las", "new")
    before <- graphics::par(settings)
    plot(fit, main = quote(beta))
    expect_identical(graphics::par(settings), before)
    plot(fit, "coef")
    plot(fit, "path")
    expect_identical(graphics::par("mfg"), c(1L, 2L, 1L, 3L))
    expect_error(plot(fit, "coef", xlim = NA), "xlim")
    expect_identical(graphics::par(settings), before)
  })
})

test_that("long names lose their middle", {
  long <- stats::setNames(data, sub("^x", strrep("pressure_", 12), names(data)))
  labels <- row_labels(record_plot(plot(em_lasso(y ~ . + (1 + time | id), long), "coef")))
  expect_match(labels[1:2], "^pressure_.{0,20}[.]{3}.{0,20}pressure_[12]$")
})

test_that("outlying subjects are named", {
  study <- transform(simulate_data("guney", scenario = 1), id = paste0("p", id))
  own <- suppressWarnings(robust_meancov(y ~ x1 + x2, study, id = "id", time = "time", lambda = 0))
  named <- rev(calls_of(record_plot(plot(own, "weights")), "text"))[[1]][[2]]
  expect_setequal(named, names(sort(own$subject_weights))[1:10])
})

test_that("the stability plot labels its threshold, and leaves out the terms never kept", {
  stable <- stability(fit, data, resamples = 10, threshold = 0.8)
  drawing <- record_plot(plot(stable, color = "red", pt.cex = 2))
  never <- stable$table$frequency == 0
  expect_identical(row_labels(drawing), stable$table$term[!never])
  expect_match(words_of(drawing), paste0("not shown: ", sum(never), ".*threshold 0.8"))
  stable$table$frequency <- 0
  expect_match(words_of(record_plot(plot(stable))), "No term was kept")
})

test_that("a plot that the fit lacks, or a bad argument, is refused", {
  refused <- function(code, message) expect_error(record_plot(code), message, class = "mixedlasso_error")
  refused(plot(em_lasso(y ~ x1 + x2, data), "ranef"), "offers: path, criterion, coef, residuals")
  refused(plot(fit, "coef", level = 95), "'level'")
  refused(plot(fit, exponentiate = TRUE), "applies only")
  refused(plot(em_lasso(y ~ I(x1 / 1e4) + (1 | id), data), "coef", exponentiate = TRUE), "too large")
})
