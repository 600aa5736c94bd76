#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LIMIT = 16 };

static int flips(const int *start) {
  int items[LIMIT], count = 0;
  memcpy(items, start, sizeof items);
  for (; items[0]; count++) {
    for (int low = 0, high = items[0]; low < high; low++, high--) {
      int held = items[low];
      items[low] = items[high];
      items[high] = held;
    }
  }
  return count;
}

int main(int argc, char **argv) {
  int n = atoi(argv[1]), items[LIMIT], turns[LIMIT] = {0}, most = 0;
  long checksum = 0;
  for (int i = 0; i < LIMIT; i++) items[i] = i;
  for (int sign = 1, level = 0; level < n; sign = -sign) {
    int count = flips(items);
    checksum += sign * count;
    if (count > most) most = count;
    for (level = 1; level < n; level++) {
      int first = items[0];
      for (int i = 0; i < level; i++) items[i] = items[i + 1];
      items[level] = first;
      if (++turns[level] <= level) break;
      turns[level] = 0;
    }
  }
  printf("%ld\n%d\n", checksum, most);
}
