# Expands the pieces of a formula into R's terms: the fixed part, and each block of random effects.

# R's own expansion is quadratic in the number of terms, and cannot be interrupted.
most_terms <- 25000

# An upper bound, without expanding anything.
count_terms <- function(expr) {
  expr <- unbracket(expr)
  if (is_call_to(expr, c("+", "-"))) {
    sum <- signed_pieces(expr)
    return(sum(vapply(sum$pieces[sum$added], count_terms, numeric(1))))
  }
  if (!is_call_to(expr, c(":", "*", "/", "^"))) {
    return(1)
  }
  left <- count_terms(expr[[2]])
  right <- count_terms(expr[[3]])
  switch(as.character(expr[[1]]),
    ":" = left * right,
    "*" = left * right + left + right,
    "/" = left + right,
    "^" = sum(choose(left, seq_len(min(left, if (is.numeric(expr[[3]])) expr[[3]] else 1))))
  )
}

one_sided <- function(expr, env) {
  if (count_terms(expr) > most_terms) {
    refuse("The formula expands to more than 25,000 terms that are not plain numeric columns. Pass them as 'x'.")
  }
  # as.formula() takes longer than terms() does.
  formula <- call("~", if (is.null(expr)) 1 else expr)
  attributes(formula) <- list(class = "formula", .Environment = env)
  stats::terms(formula)
}

# Sorts the fixed part into `plain` numeric columns, which need no model matrix, and the `terms` of
# all else. `order` lists the main effects of both kinds as they were written.
fixed_terms <- function(parts, data, dot) {
  env <- environment(parts$formula)
  bare <- passes(parts$pieces, is.symbol)
  pieces <- parts$pieces
  pieces[!bare] <- lapply(pieces[!bare], expand_dot, dot)
  names <- lapply(pieces[bare], function(name) if (name == quote(.)) dot else as.character(name))
  require_known(unlist(names), data, env)

  # A variable that other pieces mention affects their coding, so it stays with them.
  tangled <- variable_names(pieces[!bare])
  free <- apart_from(kept_names(names, parts$added[bare]), tangled)
  is_free_and_plain <- free %in% names(data)[are_plain(data)]
  plain <- free[is_free_and_plain]

  labels <- vector("list", length(pieces))
  labels[bare] <- names
  labels[!bare] <- lapply(pieces[!bare], function(piece) term_labels(one_sided(piece, env)))
  others <- lapply(pieces, list)
  wanted <- c(tangled, free[!is_free_and_plain])
  others[bare] <- lapply(names, function(piece) lapply(among(piece, wanted), as.symbol))
  rest <- join_pieces(do.call(c, others), rep(parts$added, lengths(others)))
  list(plain = plain, terms = one_sided(rest, env), order = unique(unlist(labels[parts$added])))
}

term_labels <- function(terms) unquote(attr(terms, "term.labels"))

unquote <- function(names) gsub("`", "", names, fixed = TRUE)

expand_dot <- function(expr, dot) {
  if (!"." %in% all.vars(expr)) {
    return(expr)
  }
  if (length(dot) == 0) refuse("The dot in ", deparse1(expr), " stands for no column.")
  sum <- join_pieces(lapply(dot, as.symbol), rep(TRUE, length(dot)))
  do.call(substitute, list(expr, list(. = call("(", sum))))
}

# The names whose last mention adds them.
kept_names <- function(names, added) {
  all <- as.character(unlist(names))
  if (all(added)) {
    return(unique(all))
  }
  last <- !duplicated(all, fromLast = TRUE)
  intersect(all, all[last & rep(added, lengths(names))])
}

require_known <- function(names, data, env) {
  for (name in apart_from(names, names(data))) {
    value <- get0(name, envir = env)
    if (is.null(value) || is.function(value)) refuse("The data has no column '", name, "'.")
  }
}

# One entry per block of random effects: its terms, its grouping expression, and the bar for the solver.
# The solver sees each column as a term, so its double bar parts the columns of a factor, as diag() must.
random_blocks <- function(terms, data, dot, env) {
  blocks <- lapply(terms, function(term) {
    diagonal <- is_call_to(term, "diag")
    bar <- bar_of(term)
    effects <- one_sided(expand_dot(bar[[2]], dot), env)
    block <- function(terms, parted) list(terms = terms, group = bar[[3]], bar = if (parted) " || " else " | ")
    labels <- attr(effects, "term.labels")
    if (is_call_to(bar, "|") || length(labels) == 0) {
      return(list(block(effects, diagonal)))
    }
    # Neighbours that are plain numbers are coded together, since a frame for each of 1,000 slopes is slow.
    plain <- unquote(labels) %in% names(data)[are_plain(data)]
    runs <- split(seq_along(labels), cumsum(!plain | !c(FALSE, plain[-length(plain)])))
    slopes <- lapply(unname(runs), function(run) {
      side <- join_pieces(c(0, lapply(labels[run], str2lang)), rep(TRUE, length(run) + 1))
      block(one_sided(side, env), diagonal || length(run) > 1)
    })
    c(if (attr(effects, "intercept") == 1) list(block(one_sided(1, env), diagonal)), slopes)
  })
  do.call(c, blocks)
}
