#include <stdio.h>
#include <stdlib.h>

static long *letters(long state, long n) {
  long *made = malloc(n * sizeof *made);
  for (long i = 0; i < n; i++) {
    state = (state * 1103515245 + 12345) % 2147483648;
    made[i] = state / 65536 % 4;
  }
  return made;
}

static long min(long a, long b) { return a < b ? a : b; }

int main(int argc, char **argv) {
  long n = atol(argv[1]), *source = letters(1, n), *target = letters(2, n);
  long *above = malloc((n + 1) * sizeof *above), *row = malloc((n + 1) * sizeof *row);
  for (long j = 0; j <= n; j++) above[j] = j;
  for (long i = 0; i < n; i++) {
    row[0] = above[0] + 1;
    for (long j = 0; j < n; j++) row[j + 1] = min(above[j] + (target[j] != source[i]), min(above[j + 1], row[j]) + 1);
    long *spare = above;
    above = row, row = spare;
  }
  printf("%ld\n", above[n]);
}
