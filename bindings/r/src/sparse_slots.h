/* The arrays of Matrix's dgCMatrix. They live as long as the matrix does. */
#ifndef MIXEDLASSO_SPARSE_SLOTS_H
#define MIXEDLASSO_SPARSE_SLOTS_H

#define R_NO_REMAP
#include <Rinternals.h>

typedef struct {
    int length, columns;
    /* Column j has the entries from starts[j] up to starts[j + 1]. */
    const int *starts, *rows;
    const double *values;
} sparse_slots;

static inline sparse_slots sparse_slots_of(SEXP matrix) {
    const int *shape = INTEGER_RO(R_do_slot(matrix, Rf_install("Dim")));
    return (sparse_slots){.length = shape[0],
                          .columns = shape[1],
                          .starts = INTEGER_RO(R_do_slot(matrix, Rf_install("p"))),
                          .rows = INTEGER_RO(R_do_slot(matrix, Rf_install("i"))),
                          .values = REAL_RO(R_do_slot(matrix, Rf_install("x")))};
}

#endif
