// Usage: baseline MODE THREADS MILLISECONDS CPU...
// MODE is atomic, atomic-value, mutex or mutex-timed; or work-atomic:NS or work-mutex:NS, on one
// shared count.
// Prints each thread's operations, the seconds taken and the longest wait for the lock, as JSON.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST_THREADS = 256, BATCH = 1024, WORK_BATCH = 16, BURST = 16000, BURSTS = 35 };

static struct seat {
  _Alignas(128) atomic_llong cell;
  long long ops;
  double longest_wait, began, ended;
  int cpu;
  unsigned state;
} seats[MOST_THREADS];

static struct {
  _Alignas(128) pthread_mutex_t mutex;
  long long count;
} guarded = {PTHREAD_MUTEX_INITIALIZER, 0};

static _Alignas(128) atomic_llong shared[16];
static _Alignas(128) atomic_int stop;
static pthread_barrier_t start;
static void (*batch)(struct seat *);
static int batch_ops = BATCH, steps;
static volatile unsigned zero;

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void atomic_batch(struct seat *seat) {
  for (int op = 0; op < BATCH; op++) atomic_fetch_add(&seat->cell, 1);
}

// On x64 an add whose result is unused is `lock add`. This one is `lock xadd`, as Wasm's always is.
static void atomic_value_batch(struct seat *seat) {
  for (int op = 0; op < BATCH; op++) __asm__ volatile("" ::"r"(atomic_fetch_add(&seat->cell, 1)));
}

static void mutex_batch(struct seat *seat) {
  (void)seat;
  for (int op = 0; op < BATCH; op++) {
    pthread_mutex_lock(&guarded.mutex);
    guarded.count++;
    pthread_mutex_unlock(&guarded.mutex);
  }
}

static void timed_mutex_batch(struct seat *seat) {
  for (int op = 0; op < BATCH; op++) {
    double asked = seconds();
    pthread_mutex_lock(&guarded.mutex);
    double wait = seconds() - asked;
    guarded.count++;
    pthread_mutex_unlock(&guarded.mutex);
    if (wait > seat->longest_wait) seat->longest_wait = wait;
  }
}

// The same steps as lib/engine/kernels/shaped/work.wat, with the same zero at the end.
__attribute__((noinline)) static unsigned compute(struct seat *seat, int left) {
  unsigned x = seat->state;
  do x = (x ^ x >> 15) * 0x2c1b3c6d;
  while (--left > 0);
  seat->state = x;
  return x & zero;
}

static void work_atomic_batch(struct seat *seat) {
  for (int op = 0; op < batch_ops; op++)
    atomic_fetch_add(shared + (steps ? compute(seat, steps) : 0), 1);
}

static void work_mutex_batch(struct seat *seat) {
  for (int op = 0; op < batch_ops; op++) {
    pthread_mutex_lock(&guarded.mutex + (steps ? compute(seat, steps) : 0));
    guarded.count++;
    pthread_mutex_unlock(&guarded.mutex);
  }
}

static int ascending(const void *a, const void *b) {
  return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static int steps_for(int ns) {
  double took[BURSTS];
  for (int burst = 0; burst < BURSTS; burst++) {
    double began = seconds();
    compute(seats, BURST);
    took[burst] = seconds() - began;
  }
  qsort(took, BURSTS, sizeof *took, ascending);
  return ns / (took[BURSTS / 2] * 1e9 / BURST) + 0.5;
}

static void *work(void *argument) {
  struct seat *seat = argument;
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(seat->cpu, &cpus);
  sched_setaffinity(0, sizeof cpus, &cpus);
  pthread_barrier_wait(&start);
  // Timed here: the main thread may not get a core back until the others have been running a while.
  seat->began = seconds();
  for (; !stop; seat->ops += batch_ops) batch(seat);
  seat->ended = seconds();
  return NULL;
}

int main(int count, char **arguments) {
  if (count < 5 || atoi(arguments[2]) > MOST_THREADS) return 2;
  int threads = atoi(arguments[2]), ms = atoi(arguments[3]);
  batch = !strcmp(arguments[1], "atomic") ? atomic_batch
          : !strcmp(arguments[1], "atomic-value") ? atomic_value_batch
          : !strcmp(arguments[1], "mutex") ? mutex_batch
                                           : timed_mutex_batch;
  char *work_ns = strchr(arguments[1], ':');
  if (work_ns) {
    batch = strstr(arguments[1], "atomic") ? work_atomic_batch : work_mutex_batch;
    steps = steps_for(atoi(work_ns + 1));
    if (steps) batch_ops = WORK_BATCH;
  }
  pthread_t ids[MOST_THREADS];
  pthread_barrier_init(&start, NULL, threads + 1);
  for (int thread = 0; thread < threads; thread++) {
    seats[thread].cpu = atoi(arguments[4 + thread % (count - 4)]);
    seats[thread].state = 1;
    pthread_create(&ids[thread], NULL, work, &seats[thread]);
  }
  pthread_barrier_wait(&start);
  nanosleep(&(struct timespec){ms / 1000, ms % 1000 * 1000000L}, NULL);
  stop = 1;
  for (int thread = 0; thread < threads; thread++) pthread_join(ids[thread], NULL);
  double began = seats[0].began, ended = 0, longest = 0;

  // The count must match the operations, so the compiler cannot drop the loops.
  long long missing = -guarded.count - shared[0];
  printf("{\"ops\":[");
  for (int thread = 0; thread < threads; thread++) {
    printf("%s%lld", thread ? "," : "", seats[thread].ops);
    missing += seats[thread].ops - seats[thread].cell;
    if (seats[thread].began < began) began = seats[thread].began;
    if (seats[thread].ended > ended) ended = seats[thread].ended;
    if (seats[thread].longest_wait > longest) longest = seats[thread].longest_wait;
  }
  printf("],\"seconds\":%f,\"longestWaitMs\":%f}\n", ended - began, longest * 1000);
  return missing != 0;
}
