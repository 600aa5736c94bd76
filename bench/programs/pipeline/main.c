#include <stdio.h>
#include <stdlib.h>

static long score(long start) {
  long sum = 0;
  for (long x = start; x < start + 1000; x++) {
    long y = x * x + 1;
    if (y % 3 != 1) sum += y % 1000;
  }
  return sum;
}

int main(int argc, char **argv) {
  long total = 0;
  for (long start = 0, n = atol(argv[1]); start < n; start++) total += score(start);
  printf("%ld\n", total);
}
