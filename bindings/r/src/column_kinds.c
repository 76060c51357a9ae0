/* In R this takes three calls for each column, which adds up in a wide table. */
#include "column_kinds.h"

enum { KIND_CLASSED, KIND_DOUBLE, KIND_INTEGER, KIND_CHARACTER, KIND_OTHER, KINDS };
static const char *const spellings[KINDS] = {"classed", "double", "integer", "character", "other"};

static int kind_of(SEXP column) {
    if (Rf_isObject(column))
        return KIND_CLASSED;
    if (Rf_isArray(column))
        return KIND_OTHER;
    switch (TYPEOF(column)) {
    case REALSXP:
        return KIND_DOUBLE;
    case INTSXP:
        return KIND_INTEGER;
    case STRSXP:
        return KIND_CHARACTER;
    default:
        return KIND_OTHER;
    }
}

SEXP column_kinds(SEXP columns) {
    SEXP words = PROTECT(Rf_allocVector(STRSXP, KINDS));
    for (int kind = 0; kind < KINDS; kind++)
        SET_STRING_ELT(words, kind, Rf_mkChar(spellings[kind]));
    R_xlen_t count = Rf_xlength(columns);
    SEXP kinds = PROTECT(Rf_allocVector(STRSXP, count));
    for (R_xlen_t j = 0; j < count; j++)
        SET_STRING_ELT(kinds, j, STRING_ELT(words, kind_of(VECTOR_ELT(columns, j))));
    UNPROTECT(2);
    return kinds;
}
