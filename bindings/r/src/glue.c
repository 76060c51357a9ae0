/* Carries R vectors to the C interface and back. No handle outlives a call, however it ends. */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <setjmp.h>

#include "checksums.h"
#include "column_kinds.h"
#include "mixedlasso.h"
#include "sparse_slots.h"

typedef struct {
    SEXP columns, rows, options, predictor, progress, path;
    nml_handle table, result;
    int32_t status;
    double fraction;
    /* Where an error or an interrupt during the fit was bound, if `jumped`. */
    SEXP destination;
    int jumped;
} call_state;

static const char *text(SEXP strings, R_xlen_t i) { return Rf_translateCharUTF8(STRING_ELT(strings, i)); }

static int succeeds(call_state *call, int32_t status) { return (call->status = status) == NML_OK; }

/* Matrix's dgCMatrix, whose offsets R has checked. */
static int32_t add_sparse(nml_handle table, SEXP matrix) {
    sparse_slots slots = sparse_slots_of(matrix);
    SEXP names = VECTOR_ELT(R_do_slot(matrix, Rf_install("Dimnames")), 1);
    int32_t status = NML_OK;
    for (int j = 0; j < slots.columns && status == NML_OK; j++) {
        int start = slots.starts[j];
        status = nml_table_add_sparse(table, text(names, j), slots.rows + start, slots.values + start,
                                      slots.starts[j + 1] - start, slots.length);
    }
    return status;
}

/* An element is a double vector, integer codes with levels, or a double, raw or sparse matrix with
 * column names. */
static int32_t add_column(nml_handle table, const char *name, SEXP column) {
    if (TYPEOF(column) == S4SXP)
        return add_sparse(table, column);
    if (TYPEOF(column) == INTSXP) {
        SEXP levels = Rf_getAttrib(column, Rf_install("levels_json"));
        return nml_table_add_factor(table, name, INTEGER(column), XLENGTH(column), text(levels, 0));
    }
    if (!Rf_isMatrix(column))
        return nml_table_add_numeric(table, name, REAL(column), XLENGTH(column));

    /* Naming the columns may have wrapped the matrix, and then even RAW_RO copies it in R 4.2. */
    const void *cells = DATAPTR_RO(column);
    R_xlen_t rows = Rf_nrows(column), count = Rf_ncols(column);
    int32_t status = NML_OK;
    for (R_xlen_t j = 0; j < count && status == NML_OK; j++) {
        const char *label = text(VECTOR_ELT(Rf_getAttrib(column, R_DimNamesSymbol), 1), j);
        status = TYPEOF(column) == RAWSXP
                     ? nml_table_add_bytes(table, label, (const Rbyte *)cells + j * rows, rows, 0)
                     : nml_table_add_numeric(table, label, (const double *)cells + j * rows, rows);
    }
    return status;
}

static int build_table(call_state *call) {
    SEXP names = Rf_getAttrib(call->columns, R_NamesSymbol);
    int built = succeeds(call, nml_table_new(Rf_asInteger(call->rows), &call->table));
    for (R_xlen_t j = 0; built && j < XLENGTH(call->columns); j++)
        built = succeeds(call, add_column(call->table, text(names, j), VECTOR_ELT(call->columns, j)));
    return built;
}

static SEXP poll_r(void *state) {
    call_state *call = state;
    R_CheckUserInterrupt();
    if (call->progress != R_NilValue) {
        SEXP fraction = PROTECT(Rf_ScalarReal(call->fraction));
        Rf_eval(PROTECT(Rf_lang2(call->progress, fraction)), R_BaseEnv);
        UNPROTECT(2);
    }
    return R_NilValue;
}

static void hold_back(void *resume, Rboolean jumping) {
    if (jumping)
        longjmp(*(jmp_buf *)resume, 1);
}

/* A jump must not cross the solver's frames. It waits here until the cancelled fit has returned. */
static int32_t on_progress(double fraction, void *state) {
    call_state *call = state;
    jmp_buf resume;
    call->fraction = fraction;
    if (setjmp(resume))
        call->jumped = 1;
    else
        R_UnwindProtect(poll_r, call, hold_back, &resume, call->destination);
    return call->jumped;
}

static SEXP failure(int32_t status) {
    char message[8192] = "";
    nml_last_error(message, sizeof message);
    const char *names[] = {"status", "message", ""};
    SEXP outcome = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(outcome, 0, Rf_ScalarInteger(status));
    SET_VECTOR_ELT(outcome, 1, Rf_ScalarString(Rf_mkCharCE(message, CE_UTF8)));
    UNPROTECT(1);
    return outcome;
}

static SEXP read_array(call_state *call, const char *name) {
    int64_t length = 0;
    if (!succeeds(call, nml_result_array(call->result, name, NULL, 0, &length)))
        return R_NilValue;
    SEXP values = Rf_allocVector(REALSXP, length);
    succeeds(call, nml_result_array(call->result, name, REAL(values), length, &length));
    return values;
}

static SEXP read_result(call_state *call) {
    int64_t length = 0;
    if (!succeeds(call, nml_result_report(call->result, NULL, 0, &length)))
        return failure(call->status);
    char *json = R_alloc((size_t)length, 1);
    if (!succeeds(call, nml_result_report(call->result, json, length, &length)))
        return failure(call->status);

    /* The report names the arrays, so R parses it while the result is still alive. */
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("mixedlasso"))));
    SEXP source = PROTECT(Rf_ScalarString(Rf_mkCharCE(json, CE_UTF8)));
    SEXP outcome = PROTECT(Rf_eval(PROTECT(Rf_lang2(Rf_install("parse_report"), source)), package));
    SEXP arrays = VECTOR_ELT(outcome, 0), names = Rf_getAttrib(arrays, R_NamesSymbol);
    for (R_xlen_t i = 0; i < XLENGTH(arrays) && call->status == NML_OK; i++)
        SET_VECTOR_ELT(arrays, i, read_array(call, text(names, i)));
    UNPROTECT(5);
    return call->status == NML_OK ? outcome : failure(call->status);
}

static SEXP run(void *state) {
    call_state *call = state;
    if (build_table(call)) {
        const char *options = text(call->options, 0);
        call->status = call->predictor == R_NilValue
                           ? nml_fit(call->table, options, on_progress, call, &call->result)
                           : nml_predict(text(call->predictor, 0), call->table, options, &call->result);
    }
    if (call->jumped)
        R_ContinueUnwind(call->destination);
    return call->status == NML_OK ? read_result(call) : failure(call->status);
}

static void free_handles(void *state) {
    call_state *call = state;
    nml_free(call->result);
    nml_free(call->table);
}

/* Fits when `predictor` is NULL, and predicts otherwise. */
static SEXP call_solver(SEXP columns, SEXP rows, SEXP options, SEXP predictor, SEXP progress) {
    call_state call = {.columns = columns, .rows = rows, .options = options, .predictor = predictor,
                       .progress = progress, .destination = PROTECT(R_MakeUnwindCont())};
    SEXP outcome = R_ExecWithCleanup(run, &call, free_handles, &call);
    UNPROTECT(1);
    return outcome;
}

static SEXP run_simulation(void *state) {
    call_state *call = state;
    call->status = nml_simulate(text(call->options, 0), &call->result);
    return call->status == NML_OK ? read_result(call) : failure(call->status);
}

static SEXP simulate(SEXP options) {
    call_state call = {.options = options};
    return R_ExecWithCleanup(run_simulation, &call, free_handles, &call);
}

static SEXP run_reader(void *state) {
    call_state *call = state;
    if (succeeds(call, nml_table_read_csv(text(call->path, 0), text(call->options, 0), &call->table)))
        call->status = nml_table_columns(call->table, &call->result);
    return call->status == NML_OK ? read_result(call) : failure(call->status);
}

static SEXP read_csv(SEXP path, SEXP options) {
    call_state call = {.path = path, .options = options};
    return R_ExecWithCleanup(run_reader, &call, free_handles, &call);
}

void R_init_mixedlasso(DllInfo *library) {
    static const R_CallMethodDef methods[] = {
        {"call_solver", (DL_FUNC)(void (*)(void))call_solver, 5},
        {"simulate", (DL_FUNC)(void (*)(void))simulate, 1},
        {"read_csv", (DL_FUNC)(void (*)(void))read_csv, 2},
        {"checksums", (DL_FUNC)(void (*)(void))checksums, 2},
        {"column_kinds", (DL_FUNC)(void (*)(void))column_kinds, 1},
        {NULL, NULL, 0},
    };
    R_registerRoutines(library, NULL, methods, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
