/* Lets a fit recognise its data without keeping it. Saved fits hold these numbers, so the rule is fixed.
 * Integers count as the same doubles, and a factor as its labels. */
#include "checksums.h"

#include <stdint.h>
#include <string.h>

static const uint64_t missing = UINT64_MAX;

static uint64_t mix(uint64_t sum, uint64_t value) {
    sum = (sum ^ value) * UINT64_C(0x9E3779B97F4A7C15);
    return sum ^ (sum >> 32);
}

static uint64_t of_number(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return ISNAN(value) ? missing : bits;
}

static uint64_t of_text(SEXP text) {
    uint64_t sum = 1;
    for (const char *byte = CHAR(text); *byte != '\0'; byte++)
        sum = mix(sum, (unsigned char)*byte);
    return text == NA_STRING ? missing : sum;
}

static uint64_t of_code(int code, SEXP levels) {
    if (TYPEOF(levels) != STRSXP)
        return code == NA_INTEGER ? missing : of_number(code);
    return code < 1 || code > XLENGTH(levels) ? missing : of_text(STRING_ELT(levels, code - 1));
}

static uint64_t add_rows(uint64_t sum, SEXP column, R_xlen_t first, R_xlen_t end, R_xlen_t step) {
    if (TYPEOF(column) == REALSXP) {
        const double *values = REAL_RO(column);
        for (R_xlen_t i = first; i < end; i += step)
            sum = mix(sum, of_number(values[i]));
    } else if (TYPEOF(column) == INTSXP || TYPEOF(column) == LGLSXP) {
        const int *codes = TYPEOF(column) == INTSXP ? INTEGER_RO(column) : LOGICAL_RO(column);
        SEXP levels = Rf_getAttrib(column, R_LevelsSymbol);
        for (R_xlen_t i = first; i < end; i += step)
            sum = mix(sum, of_code(codes[i], levels));
    } else if (TYPEOF(column) == STRSXP) {
        for (R_xlen_t i = first; i < end; i += step)
            sum = mix(sum, of_text(STRING_ELT(column, i)));
    }
    return sum;
}

/* Single rows a few apart touch as much memory as all rows do, so a long column is sampled in runs. */
static uint64_t of_column(SEXP column, R_xlen_t step) {
    const R_xlen_t run = 256, fewest_runs = 16;
    R_xlen_t length = Rf_xlength(column);
    uint64_t sum = (uint64_t)length;
    if (length < fewest_runs * run * step)
        return add_rows(sum, column, 0, length, step);
    for (R_xlen_t first = 0; first < length; first += run * step)
        sum = add_rows(sum, column, first, first + run < length ? first + run : length, 1);
    return sum;
}

SEXP checksums(SEXP columns, SEXP step) {
    SEXP sums = PROTECT(Rf_allocVector(REALSXP, XLENGTH(columns)));
    for (R_xlen_t j = 0; j < XLENGTH(columns); j++)
        REAL(sums)[j] = (double)(of_column(VECTOR_ELT(columns, j), (R_xlen_t)Rf_asReal(step)) >> 11);
    UNPROTECT(1);
    return sums;
}
