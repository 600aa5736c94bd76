#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 1000 };

static double clip(double x) { return x > 1.0 ? 1.0 : x < -1.0 ? -1.0 : x; }

static double *wave(long period) {
  double *samples = malloc(SIZE * sizeof *samples);
  for (long i = 0; i < SIZE; i++) samples[i] = (i % period - period / 2) / 50.0;
  return samples;
}

int main(int argc, char **argv) {
  double *signal = wave(101), *other = wave(37), sum = 0;
  for (long rounds = atol(argv[1]); rounds > 0; rounds--)
    for (long i = 0; i < SIZE; i++) signal[i] = clip(0.5 * signal[i] + 1.75 * other[i]);
  for (long i = 0; i < SIZE; i++) sum += signal[i];
  printf("%.6f\n", sum);
}
