#include <stdio.h>
#include <stdlib.h>

typedef enum { NUM, X, ADD, MUL, POW, LN } Kind;

typedef const struct Expr {
  Kind kind;
  union {
    long value;
    const struct Expr *a;
  };
  const struct Expr *b;
} Expr;

/* Nodes are shared, so they come from an arena that each round empties. */
static struct Expr arena[1 << 20], *unused;
static Expr zero = {NUM, {0}}, one = {NUM, {1}}, minus_one = {NUM, {-1}}, x = {X};

static Expr *num(long value) { return *unused = (Expr){NUM, {value}}, unused++; }
static Expr *node(Kind kind, Expr *a, Expr *b) { return *unused = (Expr){kind, {.a = a}, b}, unused++; }
static int is(Expr *e, long value) { return e->kind == NUM && e->value == value; }

static Expr *plus(Expr *a, Expr *b) {
  if (a->kind == NUM && b->kind == NUM) return num(a->value + b->value);
  return is(a, 0) ? b : is(b, 0) ? a : node(ADD, a, b);
}

static Expr *times(Expr *a, Expr *b) {
  if (a->kind == NUM && b->kind == NUM) return num(a->value * b->value);
  return is(a, 0) ? a : is(b, 0) || is(a, 1) ? b : is(b, 1) ? a : node(MUL, a, b);
}

static Expr *derive(Expr *e) {
  switch (e->kind) {
  case NUM: return &zero;
  case X: return &one;
  case ADD: return plus(derive(e->a), derive(e->b));
  case MUL: return plus(times(e->a, derive(e->b)), times(e->b, derive(e->a)));
  case POW:
    return times(e, plus(times(times(e->b, derive(e->a)), node(POW, e->a, &minus_one)),
                         times(node(LN, e->a, NULL), derive(e->b))));
  default: return times(derive(e->a), node(POW, e->a, &minus_one));
  }
}

static long leaves(Expr *e) { return e->kind <= X ? 1 : e->kind == LN ? leaves(e->a) : leaves(e->a) + leaves(e->b); }

int main(int argc, char **argv) {
  long total = 0;
  for (long k = 0, n = atol(argv[1]); k < n; k++) {
    unused = arena;
    Expr *e = node(POW, plus(&x, num(k)), &x);
    for (int i = 0; i < 7; i++) e = derive(e);
    total += leaves(e);
  }
  printf("%ld\n", total);
}
