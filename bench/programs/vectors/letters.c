#include <stdio.h>
#include <stdlib.h>

enum { SIZE = 32 * 250 };

static long count(const unsigned char *text, unsigned char letter) {
  unsigned found = 0;
  for (long i = 0; i < SIZE; i++) found += (text[i] == letter) | (text[i] >= '0' && text[i] <= '9');
  return found;
}

int main(int argc, char **argv) {
  unsigned char *text = malloc(SIZE);
  for (long i = 0; i < SIZE; i++) text[i] = "pack my box with 60 liquor jugs."[i % 32];
  long total = 0;
  for (long round = 0, n = atol(argv[1]); round < n; round++) total += count(text, 'a' + round % 26);
  printf("%ld\n", total);
}
