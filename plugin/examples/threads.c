// One texture, and a sampler for each thread:  threads TEXTURE.otx THREADS ROUNDS
// Each thread looks up a grid of points through the texture's bounds, a row at a time.

#include <otx.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 32, MOST_THREADS = 64, MOST_CHANNELS = 32 };

static otx_texture *texture;
static long rounds;

// Returns null, or else any other pointer after it has printed the cause.
static void *shade(void *failure) {
  otx_sampler *sampler;
  double least[3], most[3];
  otx_query row[SIDE] = {{{0}, {0, 0, 1}, {0}, {0}}};
  float values[SIDE * MOST_CHANNELS];
  int32_t status = otx_sampler_new(texture, OTX_LINEAR, &sampler);
  otx_bounds(texture, least, most);
  for (long line = 0; status >= 0 && line < rounds * SIDE * SIDE; line++) {
    for (long x = 0; x < SIDE; x++) {
      long steps[3] = {x, line % SIDE, line / SIDE % SIDE};
      for (int axis = 0; axis < 3; axis++)
        row[x].p[axis] = (float)(least[axis] + (most[axis] - least[axis]) * (double)steps[axis] / SIDE);
    }
    status = otx_lookup_batch(sampler, row, SIDE, values);
  }
  // The last error is this thread's own.
  if (status < 0) fprintf(stderr, "%s\n", otx_last_error());
  otx_sampler_free(sampler);
  return status < 0 ? failure : NULL;
}

int main(int count, char **words) {
  pthread_t threads[MOST_THREADS];
  long wanted = count == 4 ? atol(words[2]) : 0, started = 0, failures = 0;
  if (wanted < 1 || wanted > MOST_THREADS) {
    fputs("usage: threads TEXTURE.otx THREADS ROUNDS\n", stderr);
    return 2;
  }
  rounds = atol(words[3]);
  if (otx_open(words[1], NULL, &texture) < 0) {
    fprintf(stderr, "%s\n", otx_last_error());
    return 1;
  }
  while (started < wanted && pthread_create(&threads[started], NULL, shade, &rounds) == 0) started++;
  for (long thread = 0; thread < started; thread++) {
    void *failure;
    pthread_join(threads[thread], &failure);
    failures += failure != NULL;
  }
  otx_close(texture);
  if (failures > 0 || started < wanted) return 1;
  printf("%ld lookups\n", started * rounds * SIDE * SIDE * SIDE);
  return 0;
}
