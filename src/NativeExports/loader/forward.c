/* Forwards each export to the solver library, which is loaded on first use and again after a fork. */
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "loader.h"
#include "mixedlasso.h"

#define FOR_EACH_EXPORT(X)                                                                         \
    X(nml_version) X(nml_last_error) X(nml_table_new) X(nml_table_read_csv)                        \
    X(nml_table_add_numeric) X(nml_table_add_factor) X(nml_table_columns) X(nml_fit)               \
    X(nml_predict) X(nml_load) X(nml_simulate) X(nml_result_report) X(nml_result_array)            \
    X(nml_table_add_sparse) X(nml_table_add_bytes) X(nml_free)

#define DECLARE(name) __typeof__(name) *name;
static struct { FOR_EACH_EXPORT(DECLARE) } solver;

static atomic_bool ready;
static char path[LOADER_LONGEST_PATH];
static void *library;
static bool runtime_started, hosted_by_dnne;
static _Thread_local char failure[LOADER_LONGEST_PATH + 1024];

bool loader_fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure, sizeof failure, format, arguments);
    va_end(arguments);
    return false;
}

/* Adds the remedy to a failure that is the fault of the solver's file. */
static bool advise(void) {
    size_t used = strlen(failure);
    snprintf(failure + used, sizeof failure - used, " %s", loader_advice());
    return false;
}

void loader_forget_runtime(void) { atomic_store(&ready, false); }

/* Unlike a first call, DNNE's preload reports a missing runtime without aborting. */
static bool start_runtime(void) {
    int (*preload)(void) = (int (*)(void))loader_symbol(library, "try_preload_runtime");
    hosted_by_dnne = preload != NULL;
    if (hosted_by_dnne && preload() != 0)
        return loader_fail("The DNNE build at '%s' could not start the .NET runtime.", path);

    char version[32] = "";
    runtime_started = true;
    solver.nml_version(version, sizeof version);
    if (strcmp(version, NML_VERSION) == 0)
        return true;
    loader_fail("'%s' is version %s, but version %s is needed.", path, version, NML_VERSION);
    return advise();
}

static bool start_quietly(void) {
    bool started = loader_start_keeping_signals(start_runtime);
    /* DNNE's runtime works between calls too, so it keeps its handlers. */
    if (!hosted_by_dnne || !runtime_started)
        loader_release_signals();
    return started;
}

static bool open_solver(void) {
    if (!loader_choose_library(path, sizeof path))
        return false;

    if ((library = loader_open(path, runtime_started)) == NULL)
        return false;

#define RESOLVE(name)                                                                              \
    if ((solver.name = (__typeof__(name) *)loader_symbol(library, #name)) == NULL)                 \
        return loader_fail("'%s' is not a mixedlasso solver: it lacks %s.", path, #name);
    FOR_EACH_EXPORT(RESOLVE)

    /* Naming the loader itself would make it call itself for ever. */
    return loader_symbol(library, "nml_is_loader") == NULL ||
           loader_fail("'%s' is the loader, not a solver library.", path);
}

static bool load(void) {
    if (hosted_by_dnne && runtime_started)
        return loader_fail("The DNNE build cannot start twice, as in a forked process. Use the "
                           "default build, or start workers without fork.");
    if (open_solver())
        return loader_start_within_limit(start_quietly);
    /* A file that has run once is not at fault. */
    return runtime_started ? false : advise();
}

const char nml_is_loader = 1;

static bool ensure_loaded(void) {
    failure[0] = '\0';
    if (atomic_load(&ready))
        return true;
    loader_lock();
    bool loaded = atomic_load(&ready) || load();
    if (loaded)
        failure[0] = '\0';
    atomic_store(&ready, loaded);
    loader_unlock();
    return loaded;
}

/* A live handle holds the signals too: a wide table takes too many calls to swap them in each. */
typedef enum { KEEPS_HANDLES, MAKES_HANDLE, FREES_HANDLE } handle_effect;

static bool enter(void) {
    loader_hold_signals();
    return loader_unblock_pauses();
}

static int32_t leave(bool was_blocked, handle_effect effect, int32_t status) {
    if (was_blocked)
        loader_block_pauses();
    if (status != NML_OK || effect != MAKES_HANDLE)
        loader_release_signals();
    if (status == NML_OK && effect == FREES_HANDLE)
        loader_release_signals();
    return status;
}

#define FORWARD(effect, name, ...)                                                                 \
    if (!ensure_loaded())                                                                          \
        return NML_LOAD_FAILED;                                                                    \
    bool was_blocked = enter();                                                                    \
    return leave(was_blocked, effect, solver.name(__VA_ARGS__))

int32_t nml_last_error(char *buffer, int64_t capacity) {
    if (buffer == NULL || capacity < 1)
        return NML_INVALID_INPUT;
    if (failure[0] == '\0' && atomic_load(&ready)) {
        FORWARD(KEEPS_HANDLES, nml_last_error, buffer, capacity);
    }
    snprintf(buffer, (size_t)capacity, "%s", failure);
    return NML_OK;
}

int32_t nml_version(char *buffer, int64_t capacity) {
    FORWARD(KEEPS_HANDLES, nml_version, buffer, capacity);
}

int32_t nml_table_new(int64_t rows, nml_handle *table) {
    FORWARD(MAKES_HANDLE, nml_table_new, rows, table);
}

int32_t nml_table_read_csv(const char *file, const char *options, nml_handle *table) {
    FORWARD(MAKES_HANDLE, nml_table_read_csv, file, options, table);
}

int32_t nml_table_add_numeric(nml_handle table, const char *name, const double *values,
                              int64_t length) {
    FORWARD(KEEPS_HANDLES, nml_table_add_numeric, table, name, values, length);
}

int32_t nml_table_add_sparse(nml_handle table, const char *name, const int32_t *rows,
                             const double *values, int64_t count, int64_t length) {
    FORWARD(KEEPS_HANDLES, nml_table_add_sparse, table, name, rows, values, count, length);
}

int32_t nml_table_add_bytes(nml_handle table, const char *name, const void *values, int64_t length,
                            int32_t is_signed) {
    FORWARD(KEEPS_HANDLES, nml_table_add_bytes, table, name, values, length, is_signed);
}

int32_t nml_table_add_factor(nml_handle table, const char *name, const int32_t *codes,
                             int64_t length, const char *levels) {
    FORWARD(KEEPS_HANDLES, nml_table_add_factor, table, name, codes, length, levels);
}

int32_t nml_table_columns(nml_handle table, nml_handle *result) {
    FORWARD(MAKES_HANDLE, nml_table_columns, table, result);
}

int32_t nml_fit(nml_handle table, const char *options, nml_progress progress, void *context,
                nml_handle *result) {
    FORWARD(MAKES_HANDLE, nml_fit, table, options, progress, context, result);
}

int32_t nml_predict(const char *predictor, nml_handle table, const char *options,
                    nml_handle *result) {
    FORWARD(MAKES_HANDLE, nml_predict, predictor, table, options, result);
}

int32_t nml_load(const char *file, nml_handle *result) {
    FORWARD(MAKES_HANDLE, nml_load, file, result);
}

int32_t nml_simulate(const char *options, nml_handle *result) {
    FORWARD(MAKES_HANDLE, nml_simulate, options, result);
}

int32_t nml_result_report(nml_handle result, char *buffer, int64_t capacity, int64_t *length) {
    FORWARD(KEEPS_HANDLES, nml_result_report, result, buffer, capacity, length);
}

int32_t nml_result_array(nml_handle result, const char *name, double *buffer, int64_t capacity,
                         int64_t *length) {
    FORWARD(KEEPS_HANDLES, nml_result_array, result, name, buffer, capacity, length);
}

int32_t nml_free(nml_handle handle) {
    if (handle == 0)
        return NML_OK;
    FORWARD(FREES_HANDLE, nml_free, handle);
}
