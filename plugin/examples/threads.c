// Shares one texture among several threads, each of which has its own sampler.
//
//   cc plugin/examples/threads.c -o threads -pthread $(pkg-config --cflags --libs otx)
//   ./threads TEXTURE.otx THREADS ROUNDS
//
// In each round, every thread looks up a grid of points that fills the texture's bounding box. Each
// row of the grid is one batch. The file compiles as C or as C++.

#include <otx.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GRID_SIZE = 32, MAX_THREADS = 64, MAX_CHANNELS = 32 };

typedef struct {
  pthread_t thread;
  // Every worker has the same texture.
  const otx_texture *texture;
  long rounds;
  // The worker sets this to the status of its last call.
  int32_t status;
} Worker;

// Looks up the whole grid `rounds` times, and stops at the first error.
static int32_t look_up_grid(const otx_texture *texture, otx_sampler *sampler, long rounds) {
  double min[3];
  double max[3];
  int32_t status = otx_bounds(texture, min, max);

  // A zero normal means that the normal is unknown, and a zero footprint asks for the finest
  // detail.
  otx_query queries[GRID_SIZE];
  memset(queries, 0, sizeof queries);
  float values[GRID_SIZE * MAX_CHANNELS];
  for (long row = 0; status >= 0 && row < rounds * GRID_SIZE * GRID_SIZE; row++) {
    for (long x = 0; x < GRID_SIZE; x++) {
      const long position[3] = {x, row % GRID_SIZE, row / GRID_SIZE % GRID_SIZE};
      for (int axis = 0; axis < 3; axis++) {
        const double offset = (max[axis] - min[axis]) * (double)position[axis] / GRID_SIZE;
        queries[x].p[axis] = (float)(min[axis] + offset);
      }
    }
    status = otx_lookup_batch(sampler, queries, GRID_SIZE, values);
  }
  return status;
}

static void *run_worker(void *argument) {
  Worker *worker = (Worker *)argument;
  otx_sampler *sampler;
  worker->status = otx_sampler_new(worker->texture, OTX_LINEAR, &sampler);
  if (worker->status >= 0) worker->status = look_up_grid(worker->texture, sampler, worker->rounds);

  // Each thread has its own last error, so the message must be read on the thread that failed.
  if (worker->status < 0) fprintf(stderr, "%s\n", otx_last_error());
  otx_sampler_free(sampler);
  return NULL;
}

int main(int argc, char **argv) {
  const long thread_count = argc == 4 ? atol(argv[2]) : 0;
  if (thread_count < 1 || thread_count > MAX_THREADS) {
    fputs("usage: threads TEXTURE.otx THREADS ROUNDS\n", stderr);
    return 2;
  }
  const long rounds = atol(argv[3]);

  otx_texture *texture;
  if (otx_open(argv[1], NULL, &texture) < 0) {
    fprintf(stderr, "%s\n", otx_last_error());
    return 1;
  }

  Worker workers[MAX_THREADS];
  long started_count = 0;
  while (started_count < thread_count) {
    Worker *worker = &workers[started_count];
    worker->texture = texture;
    worker->rounds = rounds;
    if (pthread_create(&worker->thread, NULL, run_worker, worker) != 0) break;
    started_count++;
  }

  int has_failed = started_count < thread_count;
  for (long index = 0; index < started_count; index++) {
    pthread_join(workers[index].thread, NULL);
    if (workers[index].status < 0) has_failed = 1;
  }
  otx_close(texture);
  if (has_failed) return 1;

  printf("%ld lookups\n", thread_count * rounds * GRID_SIZE * GRID_SIZE * GRID_SIZE);
  return 0;
}
