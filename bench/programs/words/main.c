#include <stdio.h>
#include <stdlib.h>

static int is_space(unsigned char byte) { return (byte == ' ') | (byte == '\n') | (byte == '\t'); }

/* A word starts after a space. Without a flag or a branch, gcc can use vectors. */
static long count(const unsigned char *text, long size) {
  unsigned found = (text[0] == '\n') + !is_space(text[0]);
  for (long i = 1; i < size; i++) found += (text[i] == '\n') + (is_space(text[i - 1]) & !is_space(text[i]));
  return found;
}

int main(int argc, char **argv) {
  FILE *file = fopen(argv[1], "rb");
  fseek(file, 0, SEEK_END);
  long size = ftell(file), total = 0;
  unsigned char *text = malloc(size);
  rewind(file);
  if (fread(text, 1, size, file) != (size_t)size) return 1;
  for (long round = 0, n = atol(argv[2]); round < n; round++) total += count(text + round, size - round);
  printf("%ld\n", total);
}
