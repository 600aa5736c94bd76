#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 2000 };

int main(int argc, char **argv) {
  double *cells = malloc(SIZE * sizeof *cells), *next = calloc(SIZE, sizeof *next), total = 0;
  for (long i = 0; i < SIZE; i++) cells[i] = i * i % 101 / 100.0;
  for (long round = 0, n = atol(argv[1]); round < n; round++) {
    for (long i = 1; i < SIZE - 1; i++) {
      double mean = (cells[i - 1] + cells[i] + cells[i + 1]) / 3.0;
      next[i] = mean;
      total += mean > 0.5 ? mean : 0.0;
    }
    next[round % SIZE] = 1.0;
    double *spare = cells;
    cells = next, next = spare;
  }
  printf("%.6f\n", total);
}
