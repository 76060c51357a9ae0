# How the columns of a table are stored, without a call in R for each one.

# "classed", or for a vector without dimensions "double", "integer" or "character", or else "other".
column_kinds <- function(columns) .Call(C_column_kinds, columns)

which_classed <- function(columns) which(column_kinds(columns) == "classed")

is_plain <- function(column) is.numeric(column) && !is.object(column) && is.null(dim(column))
are_plain <- function(columns) column_kinds(columns) %in% c("double", "integer")
