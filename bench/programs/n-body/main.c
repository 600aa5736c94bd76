#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  double x, y, z, vx, vy, vz, mass;
} Body;

static Body planet(int k) {
  double radius = 4.0 * k;
  return (Body){.x = radius, .z = 0.1 * radius, .vy = sqrt(40.0 / radius), .mass = 0.04 / k};
}

static void advance(Body *bodies, int n, double dt) {
  for (Body *a = bodies; a < bodies + n; a++) {
    for (Body *b = a + 1; b < bodies + n; b++) {
      double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
      double square = dx * dx + dy * dy + dz * dz;
      double pull = dt / (square * sqrt(square));
      double on_a = b->mass * pull, on_b = a->mass * pull;
      a->vx -= dx * on_a, a->vy -= dy * on_a, a->vz -= dz * on_a;
      b->vx += dx * on_b, b->vy += dy * on_b, b->vz += dz * on_b;
    }
  }
  for (Body *c = bodies; c < bodies + n; c++) c->x += dt * c->vx, c->y += dt * c->vy, c->z += dt * c->vz;
}

static double energy(const Body *bodies, int n) {
  double total = 0;
  for (const Body *a = bodies; a < bodies + n; a++) {
    total += 0.5 * a->mass * (a->vx * a->vx + a->vy * a->vy + a->vz * a->vz);
    for (const Body *b = a + 1; b < bodies + n; b++) {
      double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
      total -= a->mass * b->mass / sqrt(dx * dx + dy * dy + dz * dz);
    }
  }
  return total;
}

int main(int argc, char **argv) {
  Body bodies[] = {{.mass = 40.0}, planet(1), planet(2), planet(3), planet(4)};
  for (long steps = atol(argv[1]); steps > 0; steps--) advance(bodies, 5, 0.01);
  printf("%.9f\n", energy(bodies, 5));
}
