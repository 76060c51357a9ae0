# A small fit spends much of its time in R on short lists, where Filter(), setdiff() and the methods of a data
# frame cost many times the work itself. These do that work alone.

passes <- function(items, test) {
  flags <- rep(FALSE, length(items))
  for (i in seq_along(flags)) flags[i] <- test(.subset2(items, i))
  flags
}

those <- function(items, test) items[passes(items, test)]
without_nulls <- function(items) items[!passes(items, is.null)]
names_where <- function(items, test) names(items)[passes(items, test)]

# Unlike intersect() and setdiff(), these keep repeats.
among <- function(names, set) names[match(names, set, 0L) > 0L]
apart_from <- function(names, set) names[match(names, set, 0L) == 0L]

# A plain list, in the data's order.
columns_named <- function(data, names) .subset(data, match(names(data), names, 0L) > 0L)
