/* Fits a file a thousand times, from threads that come and go, and counts the answers that differ. */
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "mixedlasso.h"

enum { THREADS = 4, ROUNDS = 25, FITS_IN_A_THREAD = 10, MOST_COEFFICIENTS = 64 };

/* Not an argument, which Windows would not pass as UTF-8. */
static const char file[] = "étude 数据.csv";
static const char options[] = "{\"model\": \"glmm_lasso\", \"formula\": \"y ~ . + (1 | id)\", "
                              "\"family\": \"poisson\", \"n_lambda\": 4, \"threads\": 2}";
static double expected[MOST_COEFFICIENTS];
static atomic_int agreed;

static int fit_into(double *coefficients) {
    nml_handle table = 0, fit = 0;
    int64_t length;
    int done = nml_table_read_csv(file, NULL, &table) == NML_OK &&
               nml_fit(table, options, NULL, NULL, &fit) == NML_OK &&
               nml_result_array(fit, "coef", coefficients, MOST_COEFFICIENTS, &length) == NML_OK;
    if (!done) {
        char message[1024];
        nml_last_error(message, sizeof message);
        fprintf(stderr, "%s\n", message);
    }
    nml_free(fit);
    nml_free(table);
    return done;
}

/* A refusal unwinds the runtime's frames on this thread, and its message is this thread's alone. */
static int is_refused(void) {
    char name[64], message[256];
    nml_handle table;
    snprintf(name, sizeof name, "absent%p.csv", (void *)name);
    return nml_table_read_csv(name, NULL, &table) == NML_INVALID_INPUT &&
           nml_last_error(message, sizeof message) == NML_OK && strstr(message, name) != NULL;
}

static void work(void) {
    for (int i = 0; i < FITS_IN_A_THREAD; i++) {
        double found[MOST_COEFFICIENTS] = {0};
        agreed += fit_into(found) && memcmp(found, expected, sizeof found) == 0 && is_refused();
    }
}

#ifdef _WIN32
#include <windows.h>
typedef HANDLE thread;
static DWORD WINAPI enter(void *unused) { return work(), unused != NULL; }
static void start(thread *own) { *own = CreateThread(NULL, 0, enter, NULL, 0, NULL); }
static void join(thread own) { WaitForSingleObject(own, INFINITE), CloseHandle(own); }
#else
#include <pthread.h>
typedef pthread_t thread;
static void *enter(void *unused) { return work(), unused; }
static void start(thread *own) { pthread_create(own, NULL, enter, NULL); }
static void join(thread own) { pthread_join(own, NULL); }
#endif

int main(void) {
    if (!fit_into(expected))
        return 1;
    for (int round = 0; round < ROUNDS; round++) {
        thread threads[THREADS];
        for (int i = 0; i < THREADS; i++)
            start(&threads[i]);
        for (int i = 0; i < THREADS; i++)
            join(threads[i]);
    }
    printf("%d fits agreed\n", agreed);
    return agreed != THREADS * ROUNDS * FITS_IN_A_THREAD;
}
