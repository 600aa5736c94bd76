#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double entry(long i, long j) { return 1.0 / ((i + j) * (i + j + 1) / 2 + i + 1); }

static void step(long n, const double *v, double *out) {
  double middle[n];
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long j = 0; j < n; j++) sum += entry(i, j) * v[j];
    middle[i] = sum;
  }
  for (long i = 0; i < n; i++) {
    double sum = 0;
    for (long j = 0; j < n; j++) sum += entry(j, i) * middle[j];
    out[i] = sum;
  }
}

static double dot(long n, const double *a, const double *b) {
  double sum = 0;
  for (long i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

int main(int argc, char **argv) {
  long n = atol(argv[1]);
  double u[n], v[n];
  for (long i = 0; i < n; i++) u[i] = 1;
  for (int round = 0; round < 10; round++) {
    step(n, u, v);
    step(n, v, u);
  }
  printf("%.9f\n", sqrt(dot(n, u, v) / dot(n, v, v)));
}
