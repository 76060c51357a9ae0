/* The promises of mixedlasso.h: statuses for bad calls, cancellation, and fits after fork. */
#define _GNU_SOURCE
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef _WIN32
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "mixedlasso.h"

/* Large enough that the fit starts threads. */
enum { ROWS = 600, COLUMNS = 1500, VISITS = 5 };

static const char options[] =
    "{\"model\": \"em_lasso\", \"formula\": \"y ~ . + (1 | id)\", \"n_lambda\": 5, "
    "\"max_terms\": 20, \"threads\": 2}";
static double matrix[COLUMNS][ROWS], response[ROWS];
static int32_t subject[ROWS];
static int passed, failed;

#define EXPECT(condition)                                                                          \
    ((condition) ? (void)passed++ : (void)(failed++, printf("line %d: %s\n", __LINE__, #condition)))

static int says(const char *fragment) {
    char message[512];
    return nml_last_error(message, sizeof message) == NML_OK && strstr(message, fragment) != NULL;
}

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

static void make_data(void) {
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++)
            matrix[j][i] = uniform();
        subject[i] = i / VISITS;
        response[i] = 3 * matrix[0][i] + sin(subject[i]) + uniform();
    }
}

static nml_handle make_table(void) {
    char name[16], levels[8 * ROWS] = "[";
    nml_handle table = 0;
    nml_table_new(ROWS, &table);
    for (int j = 0; j < COLUMNS; j++) {
        snprintf(name, sizeof name, "x%d", j);
        nml_table_add_numeric(table, name, matrix[j], ROWS);
    }
    for (int level = 0; level < ROWS / VISITS; level++)
        sprintf(levels + strlen(levels), "\"s%d\"%c", level, level + 1 < ROWS / VISITS ? ',' : ']');
    nml_table_add_factor(table, "id", subject, ROWS, levels);
    nml_table_add_numeric(table, "y", response, ROWS);
    return table;
}

/* The first slope, or NaN if any step fails. */
static double fitted_slope(void) {
    double coefficients[COLUMNS + 1] = {0, NAN};
    nml_handle table = make_table(), fit = 0;
    int64_t length;
    if (nml_fit(table, options, NULL, NULL, &fit) == NML_OK)
        nml_result_array(fit, "coef", coefficients, COLUMNS + 1, &length);
    nml_free(fit);
    nml_free(table);
    return coefficients[1];
}

static int32_t cancel(double fraction, void *calls) { return ++*(int *)calls > 0 && fraction >= 0; }

static void check_bad_calls(void) {
    nml_handle table = make_table(), fit = 0, other = 1;
    int64_t length;
    double one;
    int calls = 0;
    EXPECT(nml_table_new(-1, &other) == NML_INVALID_INPUT && other == 0);
    EXPECT(nml_table_new(1LL << 40, &other) == NML_INVALID_INPUT);
    EXPECT(nml_table_new(1, NULL) == NML_INVALID_INPUT);
    EXPECT(nml_table_read_csv(NULL, NULL, &other) == NML_INVALID_INPUT);
    EXPECT(nml_table_read_csv("absent.csv", NULL, &other) == NML_INVALID_INPUT && says("absent"));
    EXPECT(nml_table_add_numeric(table, "z", NULL, ROWS) == NML_INVALID_INPUT);
    EXPECT(nml_table_add_numeric(table, NULL, response, ROWS) == NML_INVALID_INPUT);
    EXPECT(nml_table_add_numeric(table, "\xff", response, ROWS) == NML_INVALID_INPUT);
    EXPECT(nml_table_add_numeric(table, "z", response, 7) == NML_INVALID_INPUT && says("7 values"));
    EXPECT(nml_table_add_factor(table, "z", subject, 1 << 30, "[]") == NML_INVALID_INPUT);
    EXPECT(nml_table_add_factor(table, "z", subject, ROWS, "[\"a\"]") == NML_INVALID_INPUT);
    EXPECT(nml_fit(table, "{", NULL, NULL, &fit) == NML_INVALID_INPUT && says("JSON"));
    EXPECT(nml_fit(table, NULL, NULL, NULL, &fit) == NML_INVALID_INPUT && says("'model'"));
    EXPECT(nml_fit(12345, options, NULL, NULL, &fit) == NML_INVALID_INPUT && says("handle"));
    EXPECT(nml_fit(table, options, cancel, &calls, &fit) == NML_CANCELLED && calls == 1);
    EXPECT(nml_predict("{}", table, NULL, &other) == NML_INVALID_INPUT);
    EXPECT(nml_predict(NULL, table, NULL, &other) == NML_INVALID_INPUT);
    EXPECT(nml_load(NULL, &other) == NML_INVALID_INPUT);
    EXPECT(nml_load("absent.json", &other) == NML_INVALID_INPUT && says("absent"));
    EXPECT(nml_table_columns(table, NULL) == NML_INVALID_INPUT);
    EXPECT(nml_table_add_factor(table, "z", NULL, ROWS, "[]") == NML_INVALID_INPUT);
    EXPECT(nml_table_add_factor(table, "z", subject, ROWS, NULL) == NML_INVALID_INPUT);
    EXPECT(nml_fit(table, options, NULL, NULL, NULL) == NML_INVALID_INPUT);
    EXPECT(nml_version(NULL, 32) == NML_INVALID_INPUT);
    EXPECT(nml_last_error(NULL, 32) == NML_INVALID_INPUT);
    EXPECT(nml_simulate(NULL, &other) == NML_INVALID_INPUT);

    EXPECT(nml_fit(table, options, NULL, NULL, &fit) == NML_OK);
    EXPECT(nml_result_array(fit, "coef", &one, 1, &length) == NML_INVALID_INPUT);
    EXPECT(length == COLUMNS + 1);
    EXPECT(nml_result_array(fit, "cof", NULL, 0, &length) == NML_INVALID_INPUT && says("'coef'"));
    EXPECT(nml_result_report(fit, NULL, 0, NULL) == NML_INVALID_INPUT);
    EXPECT(nml_result_report(table, NULL, 0, &length) == NML_INVALID_INPUT);
    EXPECT(nml_free(fit) == NML_OK && nml_free(fit) == NML_INVALID_INPUT);
    EXPECT(nml_free(table) == NML_OK && nml_free(0) == NML_OK);
}

static int32_t cancel_under_way(double fraction, void *calls) {
    return ++*(int *)calls >= 3 && fraction < 1;
}

/* A ridge path this long would take minutes. */
static void check_compact_columns(void) {
    const int32_t rows[] = {2, 0, 2};
    const double values[] = {1, -4, 0.5};
    const int8_t bytes[] = {-128, 0, 127};
    double sparse[3] = {0}, widened[3] = {0};
    nml_handle table = 0, columns = 0;
    int64_t length;
    nml_table_new(3, &table);
    EXPECT(nml_table_add_sparse(table, "s", rows, values, 3, 3) == NML_OK);
    EXPECT(nml_table_add_bytes(table, "b", bytes, 3, 1) == NML_OK);
    EXPECT(nml_table_add_sparse(table, "zeros", NULL, NULL, 0, 3) == NML_OK);
    EXPECT(nml_table_add_sparse(table, "null", NULL, values, 1, 3) == NML_INVALID_INPUT && says("null"));
    EXPECT(nml_table_add_bytes(table, "short", bytes, 2, 0) == NML_INVALID_INPUT && says("2 values"));
    nml_table_columns(table, &columns);
    nml_result_array(columns, "column.0", sparse, 3, &length);
    nml_result_array(columns, "column.1", widened, 3, &length);
    EXPECT(sparse[0] == -4 && sparse[1] == 0 && sparse[2] == 1.5 && widened[0] == -128 && widened[2] == 127);
    nml_free(columns);
    nml_free(table);
}

static void check_cancelling(double slope) {
    static const char slow[] = "{\"model\": \"em_lasso\", \"formula\": \"y ~ . + (1 | id)\", "
                               "\"penalty\": \"ridge\", \"n_lambda\": 5000, \"threads\": 2}";
    nml_handle table = make_table(), fit = 1;
    int calls = 0;
    EXPECT(nml_fit(table, slow, cancel_under_way, &calls, &fit) == NML_CANCELLED);
    EXPECT(calls == 3 && fit == 0);
    EXPECT(nml_free(table) == NML_OK && fitted_slope() == slope);
}

#ifdef __linux__
static int deny_memory_files;

/* Stands in for libc's, to act as a kernel or sandbox that lacks the call. */
int memfd_create(const char *name, unsigned flags) {
    return deny_memory_files ? (errno = ENOSYS, -1) : (int)syscall(SYS_memfd_create, name, flags);
}
#endif

#ifndef _WIN32
/* Whether a child, and each of its descendants in turn, gets the parent's answer. */
static int descendants_agree(int generations, double expected, nml_handle inherited) {
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        int agrees = fitted_slope() == expected && nml_free(inherited) == NML_INVALID_INPUT;
        exit(!(agrees && (generations == 1 || descendants_agree(generations - 1, expected, inherited))));
    }
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static void check_forks(double slope) {
    nml_handle table = make_table();
    for (int trial = 0; trial < 10; trial++)
        EXPECT(fitted_slope() == slope && descendants_agree(3, slope, table));
#ifdef __linux__
    deny_memory_files = 1;
#endif
    setenv("TMPDIR", "/no/such/folder", 1);
    EXPECT(descendants_agree(2, slope, table));
}
#endif

int main(void) {
    char version[32];
    EXPECT(nml_version(version, sizeof version) == NML_OK && strcmp(version, NML_VERSION) == 0);
    make_data();
    double slope = fitted_slope();
    EXPECT(fabs(slope - 3) < 0.2);
    check_bad_calls();
    check_compact_columns();
    check_cancelling(slope);
#ifndef _WIN32
    if (getenv("SKIP_FORKS") == NULL)
        check_forks(slope);
#endif

    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}
