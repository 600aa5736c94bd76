#include <stdio.h>
#include <stdlib.h>

static double *matrix(long n, long shift) {
  double *cells = malloc(n * n * sizeof *cells);
  for (long i = 0; i < n; i++)
    for (long j = 0; j < n; j++) cells[i * n + j] = (i * j + shift) % 17 / 16.0;
  return cells;
}

static double *product(long n, const double *a, const double *b) {
  double *cells = calloc(n * n, sizeof *cells);
  for (long i = 0; i < n; i++)
    for (long k = 0; k < n; k++) {
      double scale = a[i * n + k];
      for (long j = 0; j < n; j++) cells[i * n + j] += scale * b[k * n + j];
    }
  return cells;
}

int main(int argc, char **argv) {
  long n = atol(argv[1]);
  double *cells = product(n, matrix(n, 1), matrix(n, 2)), sum = 0;
  for (long i = 0; i < n * n; i++) sum += cells[i];
  printf("%.3f\n", sum);
}
