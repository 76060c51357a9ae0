/* A whole C client: client FILE.csv OPTIONS ARRAY prints one array of a fit, a number per line. */
#include <stdio.h>
#include <stdlib.h>

#include "mixedlasso.h"

static void check(int32_t status) {
    if (status == NML_OK)
        return;
    char message[1024];
    nml_last_error(message, sizeof message);
    fprintf(stderr, "%s\n", message);
    exit(status);
}

int main(int count, char **arguments) {
    if (count != 4) {
        fprintf(stderr, "Usage: client FILE.csv OPTIONS ARRAY\n");
        return 64;
    }
    nml_handle table, fit;
    check(nml_table_read_csv(arguments[1], NULL, &table));
    check(nml_fit(table, arguments[2], NULL, NULL, &fit));

    int64_t length;
    check(nml_result_array(fit, arguments[3], NULL, 0, &length));
    double *values = malloc((size_t)length * sizeof *values);
    check(nml_result_array(fit, arguments[3], values, length, &length));
    for (int64_t i = 0; i < length; i++)
        printf("%.17g\n", values[i]);

    free(values);
    check(nml_free(fit));
    check(nml_free(table));
    return 0;
}
