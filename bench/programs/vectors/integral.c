#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  long steps = 1000 * atol(argv[1]);
  double width = 1.0 / steps, sum = 0;
  for (long i = 0; i < steps; i++) {
    double x = (i + 0.5) * width;
    sum += 4.0 / (1.0 + x * x);
  }
  printf("%.12f\n", width * sum);
}
