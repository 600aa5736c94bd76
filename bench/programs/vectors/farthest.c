#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 2000 };

static long farthest(const long *points, long from) {
  long most = 0;
  for (long i = 0; i < SIZE; i++) {
    long distance = labs(points[i] - from);
    most = distance > most ? distance : most;
  }
  return most;
}

int main(int argc, char **argv) {
  long *points = malloc(SIZE * sizeof *points), total = 0;
  for (long i = 0; i < SIZE; i++) points[i] = i * i % 10007;
  for (long from = 0, n = atol(argv[1]); from < n; from++) total += farthest(points, from);
  printf("%ld\n", total);
}
