#ifndef MIXEDLASSO_COLUMN_KINDS_H
#define MIXEDLASSO_COLUMN_KINDS_H

#define R_NO_REMAP
#include <Rinternals.h>

/* For each element of a list: "classed", or for a vector without dimensions "double", "integer" or "character",
 * or else "other". */
SEXP column_kinds(SEXP columns);

#endif
