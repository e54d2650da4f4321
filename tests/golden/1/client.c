// Makes every call of otx.h on the file that it is given, and prints what a host would rely on.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "otx.h"

#define MUST(call) \
  if ((call) < 0) fprintf(stderr, "line %d: %s\n", __LINE__, otx_last_error()), exit(1)

enum { QUERIES = 24 };

// Points of the bowl, from outside and from inside, with footprints from none to wide and long.
static otx_query query(int number) {
  const float height = 0.25f - 1.2f * ((float)number + 0.5f) / QUERIES, angle = 2.4f * (float)number;
  const float ring = sqrtf(1 - height * height), x = ring * sinf(angle), z = ring * cosf(angle);
  const float side = number % 4 == 3 ? -1.0f : 1.0f, width = 0.045f * (float)(number % 3 * (number % 5));
  const otx_query made = {{x, height, z}, {side * x, side * height, side * z},
                          {width * z, 0, -width * x}, {0, width / 3, 0}};
  return made;
}

static void print(const char *label, const float *numbers, uint32_t count) {
  fputs(label, stdout);
  for (uint32_t i = 0; i < count; i++) printf(" %.4f", (double)numbers[i]);
  putchar('\n');
}

static void describe(const otx_texture *texture) {
  double min[3], max[3];
  MUST(otx_bounds(texture, min, max));
  printf("primaries %d cell %.4f from %.2f to %.2f\n", otx_primaries(texture), otx_cell_size(texture), min[0], max[2]);
  for (uint32_t channel = 0; channel < otx_channel_count(texture); channel++)
    printf("channel %s role %d\n", otx_channel_name(texture, channel), otx_channel_role(texture, channel));
}

static void use_options(otx_sampler *sampler, uint32_t count) {
  const double turn[16] = {0, 0, 1, 0, 0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 0, 1};
  const otx_query near = query(7), far = {{0, 99, 0}, {0}, {0}, {0}};
  const float missing = 0.5f;
  const otx_view view = {sizeof view, {1, 2, 3}, 1, {0}};
  otx_stats stats = {.struct_size = sizeof stats};
  float value[32], more[96];
  MUST(otx_sampler_set_matrix(sampler, turn));
  MUST(otx_sampler_set_footprint(sampler, 2, 0.01f));
  MUST(otx_sampler_set_max_taps(sampler, 4));
  MUST(otx_sampler_set_missing(sampler, &missing, 1));
  MUST(otx_sampler_set_frame(sampler, 3));
  printf("far %d", otx_lookup(sampler, &far, value));
  print("", value, count);
  MUST(otx_lookup_random(sampler, &near, &missing, 1, value));
  print("turned", value, count);
  if (otx_lookup_gradient(sampler, &near, value, more) == OTX_OK) print("gradient", more, 3);
  if (otx_shade(sampler, &near, &view, value, more) == OTX_OK) print("reflection", more, 3);
  MUST(otx_sampler_stats(sampler, &stats));
  printf("misses %d\n", (int)stats.misses);
}

int main(int argc, char **argv) {
  const otx_open_options options = {sizeof options, OTX_ACCESS_AUTO};
  const char *const filters[] = {"nearest", "linear", "cubic", "anisotropic"};
  otx_cache_info cache = {.struct_size = sizeof cache};
  otx_texture *texture;
  otx_sampler *sampler;
  otx_query queries[QUERIES];
  float values[QUERIES * 32];
  if (argc != 2 || otx_abi_version() < OTX_ABI_VERSION) return 1;
  MUST(otx_set_cache_budget(1 << 20));
  MUST(otx_set_max_open_files(8));
  MUST(otx_open(argv[1], &options, &texture));
  describe(texture);
  const uint32_t count = otx_channel_count(texture);
  for (int number = 0; number < QUERIES; number++) queries[number] = query(number);
  for (uint32_t filter = OTX_NEAREST; filter <= OTX_STOCHASTIC; filter++) {
    MUST(otx_sampler_new(texture, filter, &sampler));
    MUST(otx_lookup_batch(sampler, queries, QUERIES, values));
    // Only the mean of the stochastic filter is promised.
    for (uint32_t number = 0; number < QUERIES && filter != OTX_STOCHASTIC; number++)
      print(filters[filter], values + number * count, count);
    if (filter == OTX_ANISOTROPIC) use_options(sampler, count);
    if (!otx_sampler_kernel(sampler)) return 1;
    otx_sampler_free(sampler);
  }
  otx_close(texture);
  MUST(otx_cache_stats(&cache));
  printf("budget %d\n", (int)cache.budget_bytes);
  return 0;
}
