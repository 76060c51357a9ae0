# Each shortcut must give what R's general function gives.

columns_of_every_kind <- list(
  double = c(1.5, NA), double = c(a = 1), double = structure(1, label = "x"), double = as.double(1:3),
  integer = 1:3, integer = integer(), character = c("a", NA),
  classed = factor("a"), classed = as.Date("2020-01-01"), classed = I(1), classed = data.frame(a = 1),
  classed = structure(1, class = "integer64"), classed = I(matrix(1)),
  other = matrix(1), other = array(1L), other = matrix("a"), other = NA, other = 1i, other = list(1), other = NULL
)

test_that("columns are told apart by class, dimensions and storage", {
  columns <- unname(columns_of_every_kind)
  expect_identical(mixedlasso:::column_kinds(columns), names(columns_of_every_kind))
  expect_identical(mixedlasso:::are_plain(columns), vapply(columns, mixedlasso:::is_plain, logical(1)))
  expect_identical(mixedlasso:::which_classed(columns), which(vapply(columns, is.object, logical(1))))
  expect_identical(mixedlasso:::column_kinds(data.frame(a = 1, b = "b")), c("double", "character"))
  expect_identical(mixedlasso:::column_kinds(list()), character())
  expect_identical(mixedlasso:::column_kinds(NULL), character())
})

test_that("the kinds of columns survive a collection at every allocation", {
  kinds_of <- mixedlasso:::column_kinds
  gctorture(TRUE)
  kinds <- tryCatch(kinds_of(columns_of_every_kind), finally = gctorture(FALSE))
  expect_identical(kinds, names(columns_of_every_kind))
})

test_that("ASCII is recognised in every encoding", {
  text <- c("a", "", NA, "\177", "caf\u00e9", iconv("caf\u00e9", "UTF-8", "latin1"), "caf\xe9")
  expect_identical(mixedlasso:::is_ascii(text), rep(c(TRUE, FALSE), c(4, 3)))
  expect_identical(mixedlasso:::is_ascii(NULL), logical())
})

test_that("text in options arrives as it was, whether or not it needs escapes", {
  for (text in c("plain", "", "a\"b", "a\\b", "a\tb", "caf\u00e9", iconv("caf\u00e9", "UTF-8", "latin1"))) {
    options <- list(one = text, absent = NULL, two = c("a", text), none = character(), start = c(key = text))
    expect_identical(
      jsonlite::parse_json(mixedlasso:::to_json(options)),
      list(one = text, two = list("a", text), none = list(), start = list(key = text))
    )
  }
  expect_error(mixedlasso:::to_json(list(penalty = NA_character_)), "'penalty' must be a vector with no missing")
})

test_that("plain main effects are coded as model.matrix codes them", {
  data <- data.frame(a = c(1.5, NA, 3), b = c(NA, 2L, 5L))
  for (formula in c(~a, ~b, ~ 0 + b + a, ~ log(a) + b, ~ a - b, ~ a * b)) {
    terms <- terms(formula)
    frame <- model.frame(terms, data, na.action = na.pass)
    full <- model.matrix(terms, frame)
    term <- attr(full, "assign")
    expected <- structure(`rownames<-`(full[, term > 0, drop = FALSE], NULL), term = term[term > 0])
    expect_identical(mixedlasso:::model_matrix(terms, frame), expected)
  }
})

test_that("a raw polynomial is kept as the probes would keep it, and a user's own poly() is still probed", {
  fit <- em_lasso(distance ~ poly(age, 2, raw = TRUE) + (1 | Subject), orthodont, lambda = 0)
  probed <- em_lasso(distance ~ stats::poly(age, 2, raw = TRUE) + (1 | Subject), orthodont, lambda = 0)
  expect_identical(fit$recipe$transforms[[1]], list(call = quote(poly(age, 2, raw = TRUE))))
  expect_identical(probed$recipe$transforms[[1]], list(call = quote(stats::poly(age, 2, raw = TRUE))))
  expect_identical(predict(fit, orthodont[3, ]), predict(probed, orthodont[3, ]))

  poly <- function(x, degree, raw) (x - mean(x))^degree
  own <- em_lasso(distance ~ poly(age, 2, raw = TRUE) + (1 | Subject), orthodont, lambda = 0)
  expect_error(predict(own, orthodont[3, ]), "depends on other rows")
})
