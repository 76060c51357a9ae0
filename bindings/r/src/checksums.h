#ifndef MIXEDLASSO_CHECKSUMS_H
#define MIXEDLASSO_CHECKSUMS_H

#define R_NO_REMAP
#include <Rinternals.h>

/* A number for each vector of a list, from every `step`th value. */
SEXP checksums(SEXP columns, SEXP step);

#endif
