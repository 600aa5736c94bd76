/* Calls guest.iris, and a second library, in all the ways that must not harm a host. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include "libguest.h"

static __thread char *message;

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, message ? message : ""), _exit(1)))
#define FAILS(call, status, text) (CHECK((call) == (status) && strstr(message, text)), guest_free(message), message = NULL)

static void passes_values(void) {
    const int32_t small[] = {-1, 2};
    const float halves[] = {0.5f};
    const bool bools[] = {true, false};
    bool *negated;
    char *text;
    size_t length;
    int64_t number;
    float half;
    CHECK(guest_add(INT64_MIN, 5, &number, &message) == IRIS_OK && number == INT64_MIN + 5 && !message);
    CHECK(guest_halved(3, &half, &message) == IRIS_OK && half == 1.5f);
    CHECK(guest_mixed(-7, 1.5f, true, 2.25, "é!", 2, small, 2, halves, 1, &text, &length, &message) == IRIS_OK);
    CHECK(!strcmp(text, "(-7, 1.5, true, 2.25, \"é\", (-1, 2), (0.5,))") && length == strlen(text));
    guest_free(text);
    CHECK(guest_negated(bools, 2, &negated, &length, &message) == IRIS_OK && length == 2 && !negated[0] && negated[1]);
    guest_free(negated);
    CHECK(guest_total(NULL, 0, &number, &message) == IRIS_OK && number == 0);
    CHECK(guest_in_thread(21, &number, &message) == IRIS_OK && number == 42);
}

static void refuses_arguments(void) {
    const int64_t numbers[] = {4, -5};
    int64_t number = 77;
    char *text;
    size_t length;
    FAILS(guest_square(100, &text, &length, &message), IRIS_BAD_ARGUMENT, "requires 0 <= n && (n < 100");
    FAILS(guest_total(numbers, 2, &number, &message), IRIS_BAD_ARGUMENT, "naturals");
    FAILS(guest_total(NULL, 2, &number, &message), IRIS_BAD_ARGUMENT, "null");
    FAILS(guest_total(numbers, SIZE_MAX, &number, &message), IRIS_BAD_ARGUMENT, "long");
    FAILS(guest_add(1, 2, NULL, &message), IRIS_BAD_ARGUMENT, "null");
    FAILS(guest_pick(3, numbers, 2, 2, &number, &message), IRIS_BAD_ARGUMENT, "`xs`");
    FAILS(guest_pick(2, numbers, 2, 2, &number, &message), IRIS_BAD_ARGUMENT, "`int`");
    CHECK(number == 77 && guest_pick(2, numbers, 2, 1, &number, &message) == IRIS_OK && number == -5);
}

static void reports_failures(void) {
    int64_t number;
    FAILS(guest_quotient(1, 0, &number, &message), IRIS_ERROR, "division by zero\n  at guest.iris:");
    FAILS(guest_refuse(3, &number, &message), IRIS_EXCEPTION, "Refused(3)");
    FAILS(guest_leave(9, &number, &message), IRIS_EXIT, "status 9");
    CHECK(guest_refuse(1, &number, NULL) == IRIS_EXCEPTION);
}

static void recurses(void) {
    int64_t number;
    CHECK(guest_depth(20000, &number, &message) == IRIS_OK && number == 20000);
}

static void *works(void *unused) {
    for (int round = 0; round < 200; round++) {
        char *text;
        size_t length;
        CHECK(guest_square(round % 100, &text, &length, &message) == IRIS_OK && atoi(text) == round % 100 * (round % 100));
        guest_free(text);
    }
    const int64_t whole[] = {1, 2};
    double *floats;
    size_t count;
    CHECK(guest_floats(whole, 2, &floats, &count, &message) == IRIS_OK && count == 2 && floats[1] == 2.0);
    guest_free(floats);
    reports_failures();
    recurses();
    return unused;
}

static void on_threads_with_tiny_stacks(void) {
    pthread_t threads[4];
    pthread_attr_t tiny;
    pthread_attr_init(&tiny);
    CHECK(!pthread_attr_setstacksize(&tiny, PTHREAD_STACK_MIN));
    for (int at = 0; at < 4; at++) CHECK(!pthread_create(&threads[at], &tiny, works, NULL));
    for (int at = 0; at < 4; at++) pthread_join(threads[at], NULL);
}

static void in_a_coroutine(void) {
    static char stack[16 << 10];
    ucontext_t here, there;
    getcontext(&there);
    there.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    there.uc_link = &here;
    makecontext(&there, recurses, 0);
    swapcontext(&here, &there);
}

static size_t mapped_bytes(void) {
    size_t pages;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(fscanf(file, "%zu", &pages) == 1);
    fclose(file);
    return pages * sysconf(_SC_PAGESIZE);
}

/* Each round would lose some 50 KB. */
static void leaks_nothing(void) {
    size_t mapped = mapped_bytes(), allocated = mallinfo2().uordblks;
    for (int round = 0; round < 150; round++) reports_failures(), refuses_arguments();
    CHECK(mapped_bytes() <= mapped + (512 << 10) && mallinfo2().uordblks <= allocated + (8 << 10));
}

static size_t allocated_bytes(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }

/* It runs before any thread has left malloc an arena to spare. A lock that was kept would stop the last call. */
static void outgrows_the_reserve(void) {
    struct rlimit usual, tight;
    int64_t number;
    CHECK(guest_queued(10, &number, &message) == IRIS_OK);
    size_t allocated = allocated_bytes();
    getrlimit(RLIMIT_AS, &usual);
    tight = (struct rlimit){mapped_bytes() + (12 << 20), usual.rlim_max};
    CHECK(!setrlimit(RLIMIT_AS, &tight));
    FAILS(guest_keyed(1LL << 40, &number, &message), IRIS_EXHAUSTED, "out of memory");
    FAILS(guest_queued(1LL << 40, &number, &message), IRIS_EXHAUSTED, "out of memory");
    FAILS(guest_raised(1 << 28, &number, &message), IRIS_EXHAUSTED, "out of memory");
    setrlimit(RLIMIT_AS, &usual);
    CHECK(allocated_bytes() <= allocated + (64 << 10));
    CHECK(guest_queued(10, &number, &message) == IRIS_OK && number == 10);
}

static void runs_out_of_memory(void) {
    struct rlimit usual, tight;
    int64_t number;
    FAILS(guest_filled(1LL << 50, &number, &message), IRIS_EXHAUSTED, "out of memory");
    getrlimit(RLIMIT_AS, &usual);
    tight = (struct rlimit){mapped_bytes() + (24 << 20), usual.rlim_max};
    CHECK(!setrlimit(RLIMIT_AS, &tight));
    for (int round = 0; round < 2; round++) {
        FAILS(guest_doubled("ab", 2, 60, &number, &message), IRIS_EXHAUSTED, "out of memory");
        FAILS(guest_pushed(1LL << 40, &number, &message), IRIS_EXHAUSTED, "out of memory");
        CHECK(guest_pushed(1 << 20, &number, &message) == IRIS_OK && number == 3 << 19);
    }
    for (int round = 0; round < 2; round++) {
        FAILS(guest_linked(-1, &number, &message), IRIS_EXHAUSTED, "out of memory");
        CHECK(guest_pushed(1 << 20, &number, &message) == IRIS_OK && number == 3 << 19);
    }
    FAILS(guest_copied(&number, &message), IRIS_EXHAUSTED, "out of memory");
    CHECK(guest_linked(1000, &number, &message) == IRIS_OK && number == 1);
    setrlimit(RLIMIT_AS, &usual);
}

static void beside_another_library(void) {
    void *other = dlopen("./libother.so", RTLD_NOW | RTLD_GLOBAL);
    int64_t number;
    CHECK(other && !dlsym(other, "iris_call_export"));
    int (*which)(int64_t *, char **) = (int (*)(int64_t *, char **))dlsym(other, "other_which");
    CHECK(which(&number, &message) == IRIS_OK && number == 2);
    CHECK(guest_which(&number, &message) == IRIS_OK && number == 1);
    dlclose(other);
}

static void in_a_child(void) {
    int64_t number;
    int status;
    CHECK(guest_in_parallel(100, &number, &message) == IRIS_OK && number == 9900);
    if (fork() == 0) _exit(guest_in_parallel(10, &number, &message) != IRIS_OK || number != 90);
    CHECK(wait(&status) > 0 && status == 0);
}

static void prints_to_nobody(void) {
    int ends[2], output = dup(STDOUT_FILENO);
    CHECK(!pipe(ends) && !close(ends[0]) && dup2(ends[1], STDOUT_FILENO) >= 0);
    FAILS(guest_say("lost", 4, &message), IRIS_ERROR, "standard output");
    dup2(output, STDOUT_FILENO);
}

static void at_exit(void) {
    reports_failures();
    CHECK(guest_say("done", 4, &message) == IRIS_OK);
}

int main(void) {
    struct sigaction before[32], after;
    sigset_t blocked;
    int64_t number;
    signal(SIGPIPE, SIG_DFL);
    for (int signal = 1; signal < 32; signal++) sigaction(signal, NULL, &before[signal]);
    atexit(at_exit);
    outgrows_the_reserve();
    passes_values();
    refuses_arguments();
    reports_failures();
    leaks_nothing();
    runs_out_of_memory();
    FAILS(guest_depth(-1, &number, &message), IRIS_EXHAUSTED, "stack overflow");
    FAILS(guest_starve(&number, &message), IRIS_ERROR, "deadlock");
    on_threads_with_tiny_stacks();
    in_a_coroutine();
    beside_another_library();
    in_a_child();
    prints_to_nobody();
    for (int signal = 1; signal < 32; signal++) {
        CHECK(!sigaction(signal, NULL, &after) && after.sa_handler == before[signal].sa_handler);
    }
    CHECK(!sigprocmask(SIG_BLOCK, NULL, &blocked) && !sigismember(&blocked, SIGPIPE));
    return 0;
}
