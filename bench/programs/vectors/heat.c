#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 120 };
typedef double Row[SIDE];

static void spread(Row *restrict from, Row *restrict to) {
  for (long i = 1; i < SIDE - 1; i++)
    for (long j = 1; j < SIDE - 1; j++)
      to[i][j] = 0.25 * (from[i - 1][j] + from[i + 1][j] + from[i][j - 1] + from[i][j + 1]);
}

static Row *plate(void) {
  Row *rows = malloc(SIDE * sizeof *rows);
  for (long i = 0; i < SIDE; i++)
    for (long j = 0; j < SIDE; j++) rows[i][j] = 1.0 + i % 7;
  return rows;
}

int main(int argc, char **argv) {
  Row *from = plate(), *to = plate();
  for (long steps = atol(argv[1]); steps > 0; steps--) {
    spread(from, to);
    Row *spare = from;
    from = to, to = spare;
  }
  double sum = 0;
  for (long i = 0; i < SIDE; i++)
    for (long j = 0; j < SIDE; j++) sum += from[i][j];
  printf("%.6f\n", sum);
}
