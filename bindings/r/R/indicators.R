# A large factor goes to the solver as its codes, and not as the indicator columns of a model matrix.

# Fewer indicators than this are as fast in doubles. The solver's own formulas have the same bound.
fewest_indicators <- 10

# The positions in `frame` of the large factors that have treatment contrasts, and only a main effect.
indicator_factors <- function(terms, frame, contrasts = NULL) {
  roles <- attr(terms, "factors")
  Filter(function(j) {
    values <- .subset2(frame, j)
    usual <- as.character(getOption("contrasts"))[1 + is.ordered(values)]
    contrast <- without_nulls(list(contrasts[[names(frame)[j]]], attr(values, "contrasts"), usual))[[1]]
    identical(unname(contrast), "contr.treatment") && identical(attr(terms, "order")[roles[j, ] > 0], 1L)
  }, which(passes(frame, function(values) nlevels(values) > fewest_indicators)))
}

# With two levels in place of many, model.matrix codes every other term as it would have.
with_stand_ins <- function(frame, factors) {
  for (j in factors) {
    frame[[j]] <- structure(factor(rep(1, nrow(frame)), 1:2), contrasts = "contr.treatment")
  }
  frame
}

# The model matrix without the columns of `factors`. Its attributes "columns" and "term" describe all
# columns, and "indicators" holds those factors, with the names of their columns as the levels after the first.
compact_matrix <- function(terms, frame, factors, contrasts = NULL) {
  matrix <- model_matrix(terms, with_stand_ins(frame, factors), contrasts)
  if (length(factors) == 0) {
    return(matrix)
  }
  labels <- attr(terms, "term.labels")
  term <- attr(matrix, "term")
  columns <- split(colnames(matrix), factor(term, seq_along(labels)))
  coded <- vapply(factors, function(j) which(attr(terms, "factors")[j, ] > 0), integer(1))
  indicators <- list()
  for (k in seq_along(factors)) {
    values <- frame[[factors[k]]]
    # Without an intercept the first factor has no reference level.
    references <- 2L - sum(term == coded[k])
    names <- unquote(paste0(labels[coded[k]], utils::tail(levels(values), nlevels(values) - references)))
    columns[[coded[k]]] <- names
    indicators[[k]] <- structure(as.integer(values) - references, levels_json = json_string_list(c("", names)))
  }
  # With one mark it would be the variable itself, which the solver also gets.
  names(indicators) <- mark_role(mark_role(labels[coded]))
  kept <- matrix[, !term %in% coded, drop = FALSE]
  attributes(kept) <- c(attributes(kept), list(
    columns = unlist(columns, use.names = FALSE), term = rep(seq_along(labels), lengths(columns)),
    contrasts = attr(matrix, "contrasts"), indicators = indicators
  ))
  kept
}

coded_names <- function(matrix) if (is.null(attr(matrix, "columns"))) colnames(matrix) else attr(matrix, "columns")

indicator_names <- function(columns) names(attr(columns[["(fixed)"]], "indicators"))
