#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An open-addressed table whose keys point into the strand. */
typedef struct {
  const char *key;
  long count;
} Slot;

static Slot *find(Slot *slots, size_t capacity, const char *key, int k) {
  size_t hash = 0;
  for (int i = 0; i < k; i++) hash = (hash ^ key[i]) * 0x9E3779B97F4A7C15;
  for (hash >>= 32;; hash++) {
    Slot *slot = &slots[hash & (capacity - 1)];
    if (!slot->key || !memcmp(slot->key, key, k)) return slot;
  }
}

static void report(const char *dna, long n, int k) {
  size_t capacity = 16, size = 0;
  Slot *slots = calloc(capacity, sizeof *slots);
  for (long i = 0; i + k <= n; i++) {
    Slot *slot = find(slots, capacity, dna + i, k);
    if (slot->count++) continue;
    slot->key = dna + i;
    if (++size * 2 <= capacity) continue;
    Slot *larger = calloc(capacity * 2, sizeof *larger);
    for (size_t old = 0; old < capacity; old++)
      if (slots[old].key) *find(larger, capacity * 2, slots[old].key, k) = slots[old];
    free(slots);
    slots = larger, capacity *= 2;
  }
  printf("%zu %ld\n", size, find(slots, capacity, dna, k)->count);
  free(slots);
}

int main(int argc, char **argv) {
  long n = atol(argv[1]), state = 42;
  char *dna = malloc(n);
  for (long i = 0; i < n; i++) {
    state = (state * 1103515245 + 12345) % 2147483648;
    dna[i] = "acgt"[state / 65536 % 4];
  }
  int lengths[] = {1, 2, 3, 4, 6, 9};
  for (int i = 0; i < 6; i++) report(dna, n, lengths[i]);
}
