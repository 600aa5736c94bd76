#include <stdio.h>
#include <stdlib.h>

static long escape(double cx, double cy) {
  long steps = 0;
  for (double x = 0, y = 0; steps < 100 && x * x + y * y <= 4.0; steps++) {
    double next = x * x - y * y + cx;
    y = 2.0 * x * y + cy;
    x = next;
  }
  return steps;
}

int main(int argc, char **argv) {
  long n = atol(argv[1]), total = 0;
  for (long row = 0; row < n; row++)
    for (long column = 0; column < n; column++) total += escape(2.0 * column / n - 1.5, 2.0 * row / n - 1.0);
  printf("%ld\n", total);
}
