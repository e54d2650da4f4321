// Checks the promises that otx.h makes.
//
// The argument is the texture of a unit ball with a red top and a blue bottom. The last check
// truncates that file. The caller sets OTX_KERNEL, and sets OTX_CACHE to 3M.
#define _POSIX_C_SOURCE 200809L
#include <unistd.h>

#include "check.h"

static const otx_query TOP = {{0, 0.6f, 0.8f}, {0, 3, 4}, {0}, {0}};
static const otx_query FAR = {{0, 90, 0}, {0}, {0}, {0}};

static void null_pointers_are_refused(otx_texture *texture, otx_sampler *sampler, const char *path) {
  otx_texture *no_texture = texture;
  otx_sampler *no_sampler = sampler;
  otx_stats stats = {.struct_size = sizeof stats};
  float value[9];
  double corner[16] = {0};
  const int32_t statuses[] = {
      otx_open(NULL, NULL, &no_texture),
      otx_open(path, NULL, NULL),
      otx_channel_role(NULL, 0),
      otx_bounds(NULL, corner, corner),
      otx_bounds(texture, corner, NULL),
      otx_sampler_new(NULL, OTX_LINEAR, &no_sampler),
      otx_sampler_new(texture, OTX_LINEAR, NULL),
      otx_sampler_set_matrix(NULL, corner),
      otx_sampler_set_matrix(sampler, NULL),
      otx_sampler_set_missing(NULL, value, 3),
      otx_sampler_set_missing(sampler, NULL, 3),
      otx_sampler_set_footprint(NULL, 1, 0),
      otx_sampler_set_max_taps(NULL, 4),
      otx_sampler_stats(NULL, &stats),
      otx_sampler_stats(sampler, NULL),
      otx_lookup(NULL, &TOP, value),
      otx_lookup(sampler, NULL, value),
      otx_lookup(sampler, &TOP, NULL),
      otx_lookup_batch(sampler, NULL, 1, value),
      otx_lookup_random(sampler, &TOP, NULL, 1, value),
      otx_lookup_gradient(sampler, &TOP, value, NULL),
      otx_cache_stats(NULL),
  };
  for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) CHECK(statuses[i] == OTX_ERROR_ARGUMENT);
  CHECK(!no_texture && !no_sampler);
  CHECK(otx_lookup_batch(sampler, NULL, 0, NULL) == OTX_OK);
  CHECK(otx_channel_count(NULL) == 0 && otx_cell_size(NULL) == 0);
  CHECK(!otx_channel_name(NULL, 0) && !otx_sampler_kernel(NULL));
  otx_close(NULL);
  otx_sampler_free(NULL);
}

static void the_texture_describes_itself(const otx_texture *texture) {
  double min[3];
  double max[3];
  CHECK(otx_channel_count(texture) == 3 && otx_cell_size(texture) == 1.0 / 32);
  CHECK(!strcmp(otx_channel_name(texture, 2), "B") && !otx_channel_name(texture, 3));
  CHECK(otx_channel_role(texture, 0) == OTX_COLOR && otx_channel_role(texture, 3) < 0);
  CHECK(otx_bounds(texture, min, max) == OTX_OK && min[1] == -1 && max[2] == 1);
}

static void every_filter_answers(const otx_texture *texture) {
  otx_sampler *sampler;
  const float random = 0.3f;
  float value[3];
  float gradients[9];
  const otx_query equator = {{0, 0, 1}, {0, 0, 1}, {0}, {0}};
  for (uint32_t filter = OTX_NEAREST; filter <= OTX_STOCHASTIC; filter++) {
    CHECK(otx_sampler_new(texture, filter, &sampler) == OTX_OK);
    CHECK(otx_lookup(sampler, &TOP, poisoned(value, 3)) == OTX_OK);
    CHECK(is_near(value, 1, 0, 0));
    CHECK(otx_lookup_random(sampler, &TOP, &random, 1, poisoned(value, 3)) == OTX_OK);
    CHECK(is_near(value, 1, 0, 0));
    CHECK(otx_lookup_gradient(sampler, &equator, value, poisoned(gradients, 9)) == OTX_OK);
    CHECK(gradients[1] > 5 && gradients[7] < -5 && gradients[2] == 0);
    otx_sampler_free(sampler);
  }
  CHECK(otx_sampler_new(texture, 5, &sampler) == OTX_ERROR_ARGUMENT);
}

static void valid_options_take_effect_and_invalid_ones_are_refused(otx_sampler *sampler) {
  const otx_query both[] = {FAR, TOP};
  const float missing[] = {0.25f, 0.5f};
  float values[6];
  CHECK(otx_lookup(sampler, &FAR, poisoned(values, 3)) == OTX_MISS);
  CHECK(is_near(values, 0, 0, 0));
  CHECK(otx_sampler_set_missing(sampler, missing, 2) == OTX_OK);
  CHECK(otx_lookup_batch(sampler, both, 2, poisoned(values, 6)) == OTX_MISS);
  CHECK(is_near(values, 0.25f, 0.5f, 0) && is_near(values + 3, 1, 0, 0));

  const double lowered[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, -1.2, 0, 1};
  const double flat[16] = {[15] = 1};
  CHECK(otx_sampler_set_matrix(sampler, lowered) == OTX_OK);
  CHECK(otx_sampler_set_matrix(sampler, flat) < 0 && otx_sampler_set_footprint(sampler, -1, 0) < 0);
  CHECK(otx_sampler_set_max_taps(sampler, 0) < 0 && otx_sampler_set_max_taps(sampler, 4) == OTX_OK);
  CHECK(otx_lookup(sampler, &TOP, poisoned(values, 3)) == OTX_OK);
  CHECK(is_near(values, 0, 0, 1));
  CHECK(otx_sampler_set_footprint(sampler, 1, 100) == OTX_OK);
  CHECK(otx_lookup(sampler, &TOP, poisoned(values, 3)) == OTX_OK);
  CHECK(values[0] > 0.3f);

  // A program built with an older, shorter struct gets only what it has room for.
  otx_stats stats = {.struct_size = offsetof(otx_stats, tile_requests), .tile_requests = 77};
  CHECK(otx_sampler_stats(sampler, &stats) == OTX_OK);
  CHECK(stats.lookups == 5 && stats.misses == 2 && stats.tile_requests == 77);
}

static void a_streamed_file_that_is_truncated_gives_an_error(const char *path) {
  const otx_open_options options = {.struct_size = sizeof options, .access = OTX_ACCESS_PREAD};
  const otx_query bottom = {{0, -1, 0}, {0, -1, 0}, {0}, {0}};
  otx_cache_info cache = {.struct_size = sizeof cache};
  otx_stats stats = {.struct_size = sizeof stats};
  otx_texture *texture;
  otx_sampler *sampler;
  float value[3];
  CHECK(otx_open(path, &options, &texture) == OTX_OK);
  CHECK(otx_sampler_new(texture, OTX_LINEAR, &sampler) == OTX_OK);
  otx_close(texture);
  CHECK(otx_lookup(sampler, &TOP, value) == OTX_OK && otx_lookup(sampler, &TOP, value) == OTX_OK);
  CHECK(otx_sampler_stats(sampler, &stats) == OTX_OK && otx_cache_stats(&cache) == OTX_OK);
  CHECK(stats.cache_hits > 0 && stats.cache_misses > 0 && stats.bytes_read > 0);
  CHECK(cache.budget_bytes == 3 << 20 && cache.bytes > 0);
  CHECK(otx_set_cache_budget(0) == OTX_OK && otx_cache_stats(&cache) == OTX_OK && cache.bytes == 0);
  CHECK(otx_set_max_open_files(0) < 0 && otx_set_max_open_files(1) == OTX_OK);
  CHECK(truncate(path, 200) == 0);
  CHECK(otx_lookup(sampler, &bottom, poisoned(value, 3)) == OTX_ERROR_IO);
  CHECK(is_near(value, 0, 0, 0));
  CHECK(strstr(otx_last_error(), path));
  CHECK(otx_open(path, NULL, &texture) == OTX_ERROR_INVALID && !texture);
  otx_sampler_free(sampler);
}

int main(int argc, char **argv) {
  otx_texture *texture;
  otx_sampler *sampler;
  CHECK(argc == 2 && otx_abi_version() == OTX_ABI_VERSION && !*otx_last_error());
  CHECK(otx_open("absent.otx", NULL, &texture) == OTX_ERROR_IO && strstr(otx_last_error(), "absent.otx"));
  CHECK(otx_open(argv[1], NULL, &texture) == OTX_OK);
  CHECK(otx_sampler_new(texture, OTX_LINEAR, &sampler) == OTX_OK);
  CHECK(!strcmp(otx_sampler_kernel(sampler), getenv("OTX_KERNEL")));
  null_pointers_are_refused(texture, sampler, argv[1]);
  the_texture_describes_itself(texture);
  every_filter_answers(texture);
  valid_options_take_effect_and_invalid_ones_are_refused(sampler);
  otx_sampler_free(sampler);
  otx_close(texture);
  a_streamed_file_that_is_truncated_gives_an_error(argv[1]);
  return 0;
}
