#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void sort(long *xs, long length, long *left) {
  long half = length / 2;
  if (!half) return;
  sort(xs, half, left);
  sort(xs + half, length - half, left);
  memcpy(left, xs, half * sizeof *xs);
  /* The comparison moves the positions without a branch. */
  long i = 0, j = half, k = 0;
  while (i < half && j < length) {
    long a = left[i], b = xs[j], from_left = a <= b;
    xs[k++] = from_left ? a : b;
    i += from_left, j += !from_left;
  }
  while (i < half) xs[k++] = left[i++];
}

int main(int argc, char **argv) {
  long n = atol(argv[1]), *xs = malloc(n * sizeof *xs), state = 7, hash = 0;
  for (long i = 0; i < n; i++) xs[i] = state = (state * 1103515245 + 12345) % 2147483648;
  sort(xs, n, malloc(n / 2 * sizeof *xs));
  for (long i = 0; i < n; i++) hash = (hash * 31 + xs[i]) % 1000000007;
  printf("%ld\n", hash);
}
