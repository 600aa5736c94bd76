#include <stdio.h>
#include <stdlib.h>

typedef const struct Scope {
  long value;
  const struct Scope *outer;
} Scope;

typedef const struct Closure {
  long (*code)(const struct Closure *, Scope *);
  const struct Closure *a, *b, *c;
  long number;
} Closure;

static long run(Closure *f, Scope *scope) { return f->code(f, scope); }

static long num(Closure *self, Scope *scope) { return self->number; }
static long add(Closure *self, Scope *scope) { return run(self->a, scope) + run(self->b, scope); }
static long mul(Closure *self, Scope *scope) { return run(self->a, scope) * run(self->b, scope); }
static long half(Closure *self, Scope *scope) { return run(self->a, scope) / 2; }
static long if_odd(Closure *self, Scope *scope) { return run(run(self->a, scope) % 2 == 1 ? self->b : self->c, scope); }
static long let(Closure *self, Scope *scope) { return run(self->b, &(Scope){run(self->a, scope), scope}); }

static long var(Closure *self, Scope *scope) {
  for (long depth = self->number; scope; depth--, scope = scope->outer)
    if (!depth) return scope->value;
  return 0;
}

static long steps(Closure *self, Scope *scope) {
  long count = 0;
  for (long value = run(self->a, scope); value != 1; count++) value = run(self->b, &(Scope){value, scope});
  return count;
}

static Closure *on_heap(Closure closure) {
  struct Closure *made = malloc(sizeof *made);
  *made = closure;
  return made;
}

#define NEW(...) on_heap((Closure){__VA_ARGS__})
#define NUM(n) NEW(num, .number = n)
#define VAR(n) NEW(var, .number = n)

int main(int argc, char **argv) {
  Closure *next = NEW(if_odd, VAR(0), NEW(add, NEW(mul, VAR(1), VAR(0)), NUM(1)), NEW(half, VAR(0)));
  Closure *program = NEW(let, NUM(3), NEW(steps, NEW(add, VAR(1), NUM(1)), next));
  long total = 0;
  for (long i = 0, n = atol(argv[1]); i < n; i++) total += run(program, &(Scope){i, NULL});
  printf("%ld\n", total);
}
