#include <stdio.h>
#include <stdlib.h>

static int safe(const long *queens, long row, long column) {
  for (long distance = 1; distance <= row; distance++) {
    long other = queens[row - distance];
    if (other == column || labs(other - column) == distance) return 0;
  }
  return 1;
}

static long place(long n, long row, long *queens) {
  if (row == n) return 1;
  long count = 0;
  for (long column = 0; column < n; column++) {
    if (!safe(queens, row, column)) continue;
    queens[row] = column;
    count += place(n, row + 1, queens);
  }
  return count;
}

int main(int argc, char **argv) {
  long n = atol(argv[1]), queens[n];
  printf("%ld\n", place(n, 0, queens));
}
