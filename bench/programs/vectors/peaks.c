#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 2000 };

static long peaks(const long *heights, long least) {
  long total = 0;
  for (long i = 1; i < SIZE - 1; i++) {
    long bend = 2 * heights[i] - heights[i - 1] - heights[i + 1];
    if (bend > least) total += bend;
  }
  return total;
}

int main(int argc, char **argv) {
  long *heights = malloc(SIZE * sizeof *heights), total = 0;
  for (long i = 0; i < SIZE; i++) heights[i] = i * i % 1009;
  for (long round = 0, n = atol(argv[1]); round < n; round++) total += peaks(heights, round % 500);
  printf("%ld\n", total);
}
