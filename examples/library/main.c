/* irisc build --lib stats.iris -o libstats.so
 * cc main.c -I. -L. -lstats -Wl,-rpath,'$ORIGIN' -o stats && ./stats
 */
#include <inttypes.h>
#include <stdio.h>

#include "libstats.h"

int main(void) {
    const int64_t primes[] = {2, 3, 5, 7, 11}, unsorted[] = {3, 1, 2};
    const double heights[] = {1.5, 1.75, 2.0};
    int64_t rank;
    double mean, *centred;
    char *label, *message;
    size_t length;

    if (stats_rank(primes, 5, 6, &rank, NULL) == IRIS_OK) {
        printf("%" PRId64 " primes are below 6\n", rank);
    }
    if (stats_mean(heights, 3, &mean, NULL) == IRIS_OK && stats_label("mean", 4, mean, &label, &length, NULL) == IRIS_OK) {
        puts(label);
        stats_free(label);
    }
    if (stats_centred(heights, 3, &centred, &length, NULL) == IRIS_OK) {
        printf("from %g to %g\n", centred[0], centred[length - 1]);
        stats_free(centred);
    }

    /* C knows nothing of the contract, so the library tests it. */
    if (stats_rank(unsorted, 3, 2, &rank, &message) != IRIS_OK) {
        puts(message ? message : "out of memory");
        stats_free(message);
    }
    return 0;
}
