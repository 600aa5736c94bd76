#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* The same rotations as the persistent tree, done in place. */
typedef struct Node {
  bool red;
  long key;
  struct Node *child[2];
} Node;

/* No node is ever dropped, so they come from one block. */
static Node *unused;

static bool is_red(const Node *node) { return node && node->red; }

/* Lifts the child on `side` above `node`. */
static Node *lift(Node *node, int side) {
  Node *top = node->child[side];
  node->child[side] = top->child[!side];
  top->child[!side] = node;
  return top;
}

static Node *descend(Node *node, long key) {
  if (!node) {
    node = unused++;
    *node = (Node){.red = true, .key = key};
    return node;
  }
  if (key == node->key) return node;
  int side = key > node->key;
  Node *below = node->child[side] = descend(node->child[side], key);
  if (node->red || !below->red) return node;
  if (is_red(below->child[!side])) node->child[side] = lift(below, !side);
  else if (!is_red(below->child[side])) return node;
  node = lift(node, side);
  node->child[side]->red = false;
  return node;
}

static long depths(const Node *node, long depth) {
  return node ? depth + depths(node->child[0], depth + 1) + depths(node->child[1], depth + 1) : 0;
}

int main(int argc, char **argv) {
  Node *tree = NULL;
  long n = atol(argv[1]);
  unused = malloc(n * sizeof *unused);
  for (long i = 0; i < n; i++) {
    tree = descend(tree, i * 2654435761 % 4294967296);
    tree->red = false;
  }
  printf("%ld\n", depths(tree, 1));
}
