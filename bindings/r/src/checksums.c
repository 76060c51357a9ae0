/* Lets a fit recognise its data without keeping it. Saved fits hold these numbers, so the rule is fixed.
 * Integers, bytes and a sparse matrix count as the same doubles, and a factor as its labels. */
#include "checksums.h"

#include <stdint.h>
#include <string.h>

#include "sparse_slots.h"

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

static int is_sparse(SEXP column) { return TYPEOF(column) == S4SXP && Rf_inherits(column, "dgCMatrix"); }

/* The first entry of a column in `row` or a later one. */
static int entry_from(sparse_slots slots, R_xlen_t column, R_xlen_t row) {
    int low = slots.starts[column], high = slots.starts[column + 1];
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (slots.rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t add_sparse_cells(uint64_t sum, sparse_slots slots, R_xlen_t cell, R_xlen_t end, R_xlen_t step) {
    while (cell < end) {
        R_xlen_t column = cell / slots.length, row = cell % slots.length;
        int entry = entry_from(slots, column, row), stop = slots.starts[column + 1];
        for (; row < slots.length && cell < end; row += step, cell += step) {
            while (entry < stop && slots.rows[entry] < row)
                entry++;
            sum = mix(sum, of_number(entry < stop && slots.rows[entry] == row ? slots.values[entry] : 0));
        }
    }
    return sum;
}

static R_xlen_t cells_of(SEXP column) {
    if (!is_sparse(column))
        return Rf_xlength(column);
    sparse_slots slots = sparse_slots_of(column);
    return (R_xlen_t)slots.length * slots.columns;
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
    } else if (TYPEOF(column) == RAWSXP && Rf_isMatrix(column)) {
        const Rbyte *bytes = DATAPTR_RO(column);
        for (R_xlen_t i = first; i < end; i += step)
            sum = mix(sum, of_number(bytes[i]));
    } else if (is_sparse(column)) {
        sum = add_sparse_cells(sum, sparse_slots_of(column), first, end, step);
    } else if (TYPEOF(column) == STRSXP) {
        for (R_xlen_t i = first; i < end; i += step)
            sum = mix(sum, of_text(STRING_ELT(column, i)));
    }
    return sum;
}

/* Single rows a few apart touch as much memory as all rows do, so a long column is sampled in runs. */
static uint64_t of_column(SEXP column, R_xlen_t step) {
    const R_xlen_t run = 256, fewest_runs = 16;
    R_xlen_t length = cells_of(column);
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
