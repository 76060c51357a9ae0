/* mixedlasso: variable selection for longitudinal and clustered data.
 *
 * Build a table, fit it, read the result, and free both. Link with -lmixedlasso.
 * docs/c-interface.md lists the options and the contents of a result.
 *
 * - Text is UTF-8 and ends with a zero byte. Options are a JSON object; NULL means none.
 * - A function that fails returns a status other than NML_OK, and nml_last_error says why.
 * - The library never prints, exits or writes into its inputs.
 * - Any number of threads may call it at once, but only one may add to a given table.
 * - It works after fork(). Handles stay with the process that made them.
 */
#ifndef MIXEDLASSO_H
#define MIXEDLASSO_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NML_VERSION "0.2.0"

enum {
    NML_OK = 0,
    NML_INVALID_INPUT = 1, /* the data, the formula, an option or an argument */
    NML_CANCELLED = 2,
    NML_OUT_OF_MEMORY = 3,
    NML_INTERNAL_ERROR = 4,
    NML_LOAD_FAILED = 5 /* the solver library could not be started */
};

/* A table or a result. Zero is never a handle. */
typedef int64_t nml_handle;

/* Receives the fraction done, from 0 to 1, on the thread that called nml_fit: at the start,
 * at the end, and about 20 times a second between. Return 0 to go on, or 1 to cancel.
 * It must return normally: no longjmp and no exception. */
typedef int32_t (*nml_progress)(double fraction, void *context);

/* Writes the library's version, such as "0.2.0". 32 bytes are enough. */
int32_t nml_version(char *buffer, int64_t capacity);

/* Copies the message of this thread's last failure, cut to fit. It is empty if there was none. */
int32_t nml_last_error(char *buffer, int64_t capacity);

/* Makes a table with no columns yet. */
int32_t nml_table_new(int64_t rows, nml_handle *table);

/* Reads delimited text, also packed with gzip, an .xlsx workbook or a Parquet file.
 * docs/files.md lists the options, for example {"na_values": ["NA", -999]}. More columns may be
 * added afterwards. */
int32_t nml_table_read_csv(const char *path, const char *options, nml_handle *table);

/* Adds a column of numbers, in which NaN is missing. The values are borrowed, not copied:
 * keep them alive and unchanged until the table is freed. For a column-major matrix,
 * add each column in turn. */
int32_t nml_table_add_numeric(nml_handle table, const char *name, const double *values,
                              int64_t length);

/* Adds a column of `length` numbers that are zero except in `count` rows. Rows count from 0 and
 * may come in any order. The values of a repeated row add up, and NaN is missing. Both arrays are
 * borrowed. For a matrix in compressed sparse columns, add each column in turn. */
int32_t nml_table_add_sparse(nml_handle table, const char *name, const int32_t *rows,
                             const double *values, int64_t count, int64_t length);

/* Adds a column of uint8_t, or of int8_t if `is_signed` is not 0. No value is missing.
 * The values are borrowed. */
int32_t nml_table_add_bytes(nml_handle table, const char *name, const void *values, int64_t length,
                            int32_t is_signed);

/* Adds a column of categories. `levels` is a JSON array of distinct strings, whose first is the
 * reference level. Codes are positions in it, from 0, and a negative code is missing.
 * The codes are copied. */
int32_t nml_table_add_factor(nml_handle table, const char *name, const int32_t *codes,
                             int64_t length, const char *levels);

/* Copies a table into a result, with an array for each column. */
int32_t nml_table_columns(nml_handle table, nml_handle *result);

/* Fits a model, for example with {"model": "em_lasso", "formula": "y ~ . + (1 | id)"}.
 * `progress` may be NULL. `context` is passed to it unread. */
int32_t nml_fit(nml_handle table, const char *options, nml_progress progress, void *context,
                nml_handle *result);

/* Predicts for every row of a table, into the array "prediction" of a new result.
 * `predictor` is the string of that name in a fit's report. */
int32_t nml_predict(const char *predictor, nml_handle table, const char *options,
                    nml_handle *result);

/* Reads a model file, as Python and the command write it, into the result of its fit. */
int32_t nml_load(const char *path, nml_handle *result);

/* Simulates a paper's design, for example {"design": "oliveira", "seed": 1}. The result has an
 * array for each column. */
int32_t nml_simulate(const char *options, nml_handle *result);

/* Read a result: its JSON report, and the arrays that the report's "arrays" names. Each sets
 * `length` to the capacity it needs, which for the report includes the final zero byte.
 * With a NULL buffer it does only that. */
int32_t nml_result_report(nml_handle result, char *buffer, int64_t capacity, int64_t *length);
int32_t nml_result_array(nml_handle result, const char *name, double *buffer, int64_t capacity,
                         int64_t *length);

/* Frees a table or a result. Freeing 0 does nothing. */
int32_t nml_free(nml_handle handle);

#ifdef __cplusplus
}
#endif

#endif
