/* usage: measure COMMAND…   Runs it, and adds a last line to stderr: seconds, processor seconds, and peak kilobytes.
   A child inherits its parent's peak, so the parent has to be as small as this. */
#include <spawn.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>

extern char **environ;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  pid_t child;
  int status;
  struct rusage usage;
  double start = now();
  if (argc < 2 || posix_spawnp(&child, argv[1], NULL, NULL, argv + 1, environ) || wait4(child, &status, 0, &usage) < 0)
    return fprintf(stderr, "cannot run the command\n"), 127;
  double busy = usage.ru_utime.tv_sec + usage.ru_stime.tv_sec + (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
  fprintf(stderr, "\n%.9f %.6f %ld\n", now() - start, busy, usage.ru_maxrss);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
