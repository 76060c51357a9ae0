# Takes an lme4-style formula apart. The fixed part is left as signed pieces for fixed_terms().
split_formula <- function(formula) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- stats::as.formula(formula, env = globalenv())
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("'formula' needs a response and a right side, as in y ~ x + (1 | id).")
  }
  c(list(formula = formula, response = formula[[2]]), split_sum(bracketed_bar(formula[[3]])))
}

is_bar <- function(expr) is_call_to(expr, c("|", "||"))

# A bar, or one inside the name of its covariance structure, as in diag(1 + x | id).
is_random_term <- function(expr) {
  is_bar(expr) || (is_call_to(expr, structures) && length(expr) > 1 && is_bar(unbracket(expr[[2]])))
}

# A bar that stands alone needs no brackets. In y ~ x + 1 | id it would take x too, which is seldom meant.
bracketed_bar <- function(side) {
  if (!is_bar(side)) {
    return(side)
  }
  effects <- signed_pieces(side[[2]])$pieces
  ambiguous <- (length(effects) > 1 && !is.numeric(effects[[1]])) || is_call_to(side[[3]], c("+", "-"))
  if (ambiguous || has_special(side[[2]])) refuse("A random effect needs brackets, as in (1 | id).")
  call("(", side)
}

is_call_to <- function(expr, names) {
  is.call(expr) && is.symbol(expr[[1]]) && any(as.character(expr[[1]]) == names)
}

unbracket <- function(expr) {
  while (is_call_to(expr, "(")) expr <- expr[[2]]
  expr
}

# A loop, not recursion, because a pasted formula may hold thousands of terms.
signed_pieces <- function(expr) {
  pieces <- list()
  added <- logical()
  while (is_call_to(expr, c("+", "-"))) {
    pieces[[length(pieces) + 1]] <- expr[[length(expr)]]
    added[length(added) + 1] <- is_call_to(expr, "+")
    expr <- if (length(expr) == 3) expr[[2]]
  }
  list(pieces = rev(c(pieces, expr)), added = rev(c(added, if (!is.null(expr)) TRUE)))
}

join_pieces <- function(pieces, added) {
  sum <- NULL
  for (i in seq_along(pieces)) {
    sign <- as.symbol(if (added[i]) "+" else "-")
    sum <- if (is.null(sum) && added[i]) pieces[[i]] else as.call(c(sign, sum, pieces[[i]]))
  }
  sum
}

special_calls <- c("|", "||", "offset", "s")
structures <- c("us", "diag", "cs", "ar1")

is_special <- function(expr) is_call_to(expr, special_calls) || is_random_term(expr)

has_special <- function(expr) {
  is_special(expr) ||
    (is_call_to(expr, c("+", "-", "*", ":", "/", "^", "(", "%in%")) &&
      any(special_calls %in% all.names(expr)) &&
      any(vapply(as.list(expr)[-1], has_special, logical(1))))
}

# Moves random terms, offsets and smooths out of a sum, and out of the sums inside it.
split_sum <- function(expr) {
  sum <- signed_pieces(expr)
  specials <- list()
  for (i in which(passes(sum$pieces, has_special))) {
    piece <- unbracket(sum$pieces[[i]])
    inner <- if (is_call_to(piece, c("+", "-"))) {
      split_sum(piece)
    } else if (is_special(piece)) {
      list(specials = list(if (is_call_to(piece, structures)) supported_structure(piece) else piece))
    } else {
      refuse("A random effect, an offset or s() can only be added, not used in ", deparse1(piece), ".")
    }
    specials <- if (sum$added[i]) union(specials, inner$specials) else setdiff(specials, inner$specials)
    sum$pieces[i] <- list(join_pieces(inner$pieces, inner$added))
  }
  kept <- !passes(sum$pieces, is.null)
  list(pieces = sum$pieces[kept], added = sum$added[kept], specials = specials)
}

# us() is the plain bar, and diag() stays around it.
supported_structure <- function(term) {
  name <- as.character(term[[1]])
  if (name %in% c("cs", "ar1")) {
    refuse(
      "The covariance structure ", name, "() is not supported. ",
      "Use us() or diag(), or for serial correlation reml_lasso with 'time'."
    )
  }
  if (length(term) > 2 && !identical(as.list(term)[-(1:2)], list(hom = FALSE))) {
    refuse(name, "() gives each effect its own variance, so it takes only hom = FALSE.")
  }
  if (name == "us") unbracket(term[[2]]) else call("diag", unbracket(term[[2]]))
}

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

bar_of <- function(term) if (is_call_to(term, "diag")) term[[2]] else term

random_groups <- function(terms) {
  groups <- unique(do.call(c, lapply(terms, function(term) group_variables(bar_of(term)[[3]]))))
  if ("." %in% variable_names(groups)) refuse("The dot cannot name the groups of a random effect.")
  groups
}

# One entry per s() term: its variable, its knots if given, and whether it is penalized.
smooth_terms <- function(parts) {
  lapply(those(parts$specials, function(term) is_call_to(term, "s")), function(term) {
    arguments <- tryCatch(match.call(function(x, knots, penalized) NULL, term), error = function(error) {
      refuse("s() takes one variable, and then 'knots' and 'penalized', unlike ", label(term), ".")
    })
    knots <- eval(arguments$knots, environment(parts$formula))
    if (!is.null(knots) && !is.numeric(knots)) refuse("The knots of s() must be a count or their places.")
    penalized <- eval(arguments$penalized, environment(parts$formula))
    if (!is.null(penalized) && !isTRUE(penalized) && !isFALSE(penalized)) refuse("'penalized' must be TRUE or FALSE.")
    # R would match mgcv's k, which counts the basis, to 'knots'.
    if (isTRUE(penalized) && "k" %in% names(term)) refuse("s() takes 'knots', which is mgcv's 'k' less 4.")
    list(variable = arguments$x, knots = knots, penalized = isTRUE(penalized))
  })
}

# The variables of a grouping expression such as school/class.
group_variables <- function(expr) {
  if (!is_call_to(expr, c(":", "/", "(", "+", "*"))) {
    return(list(expr))
  }
  do.call(c, lapply(as.list(expr)[-1], group_variables))
}

# A one-sided formula as text for the solver, which evaluates it on rows or on pairs of rows.
solver_side <- function(formula) {
  if (is.character(formula)) formula <- stats::as.formula(formula)
  if (!inherits(formula, "formula") || length(formula) != 2) refuse("A one-sided formula is needed, as in ~ lag.")
  rewrite <- function(expr) {
    if (is.symbol(expr) && !identical(expr, quote(lag))) {
      return(as.symbol(mark_role(as.character(expr))))
    }
    if (is_call_to(expr, "poly")) {
      arguments <- match.call(function(x, degree = 1, raw = FALSE) NULL, expr)
      if (!isTRUE(eval(arguments$raw, environment(formula)))) refuse("Here poly() needs raw = TRUE.")
      degree <- max(1, eval(arguments$degree, environment(formula)))
      powers <- lapply(seq_len(degree)[-1], function(k) call("I", call("^", arguments$x, as.numeric(k))))
      expr <- call("(", join_pieces(c(arguments$x, powers), rep(TRUE, degree)))
    }
    if (is.call(expr)) expr[-1] <- lapply(as.list(expr)[-1], rewrite)
    expr
  }
  side <- rewrite(formula[[2]])
  list(text = paste("~", deparse1(side, backtick = TRUE)), variables = unmark(apart_from(all.vars(side), "lag")))
}
