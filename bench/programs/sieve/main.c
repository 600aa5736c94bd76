#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static long primes_below(long limit) {
  bool *composite = calloc(limit, sizeof *composite);
  long count = 0;
  for (long i = 2; i < limit; i++) {
    if (composite[i]) continue;
    count++;
    for (long multiple = i + i; multiple < limit; multiple += i) composite[multiple] = true;
  }
  free(composite);
  return count;
}

int main(int argc, char **argv) {
  long n = atol(argv[1]), total = 0;
  for (long extra = 0; extra < 50; extra++) total += primes_below(n + extra);
  printf("%ld\n", total);
}
