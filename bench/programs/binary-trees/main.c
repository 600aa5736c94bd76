#include <stdio.h>
#include <stdlib.h>

typedef struct Tree {
  struct Tree *left, *right;
} Tree;

/* Nodes come from an arena, and a tree is dropped by giving its part of the arena back. */
static Tree *unused;

static Tree *make(int depth) {
  Tree *tree = unused++;
  tree->left = depth ? make(depth - 1) : NULL;
  tree->right = depth ? make(depth - 1) : NULL;
  return tree;
}

static long size(const Tree *tree) { return tree ? 1 + size(tree->left) + size(tree->right) : 0; }

static long size_of_new(int depth) {
  Tree *tree = make(depth);
  long found = size(tree);
  unused = tree;
  return found;
}

int main(int argc, char **argv) {
  int deepest = atoi(argv[1]);
  unused = malloc(sizeof *unused << (deepest + 2));
  printf("%ld\n", size_of_new(deepest + 1));
  Tree *kept = make(deepest);
  for (int depth = 4; depth <= deepest; depth += 2) {
    long total = 0;
    for (long i = 0; i < 1L << (deepest - depth + 4); i++) total += size_of_new(depth);
    printf("%ld\n", total);
  }
  printf("%ld\n", size(kept));
}
