// Loads the plugin with dlopen, as a renderer would, and shades a picture with it.
//
//   cc -Iplugin/include plugin/examples/shade.c -o shade -ldl -lm
//   ./shade target/release/libotx.so texture.otx picture.ppm
//
// A renderer has its own geometry. This one has only the ellipsoid that fills the texture's bounds,
// seen from +z, so it suits the texture of a ball best.
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "otx.h"

enum { SIZE = 256, MAX_CHANNELS = 32 };

// Declares a pointer with the type that the header gives `name`, and finds the function.
#define LOAD(name)                                 \
  __typeof__(name) *name##_;                       \
  *(void **)&name##_ = dlsym(library, #name);      \
  if (!name##_) fail(dlerror())

static void fail(const char *message) {
  fprintf(stderr, "shade: %s\n", message);
  exit(1);
}

// Fills in the query for a pixel. Returns 0 if the pixel misses the ellipsoid.
static int hit(const double min[3], const double max[3], int column, int row, otx_query *query) {
  const double step = 2.0 / SIZE, x = (column + 0.5) * step - 1, y = 1 - (row + 0.5) * step;
  if (x * x + y * y >= 1) return 0;
  const double z = sqrt(1 - x * x - y * y);
  // On the unit sphere: the point, and how far it moves for one pixel right and one down.
  const double p[3] = {x, y, z};
  const double right[3] = {step, 0, -x / z * step}, down[3] = {0, -step, y / z * step};
  for (int axis = 0; axis < 3; axis++) {
    const double radius = (max[axis] - min[axis]) / 2;
    query->p[axis] = (float)(min[axis] + radius * (1 + p[axis]));
    query->n[axis] = (float)(p[axis] / radius);
    query->dpdx[axis] = (float)(right[axis] * radius);
    query->dpdy[axis] = (float)(down[axis] * radius);
  }
  return 1;
}

static int to_srgb_byte(float linear) {
  const double c = fmin(fmax(linear, 0), 1);
  return (int)lround(255 * (c <= 0.0031308 ? 12.92 * c : 1.055 * pow(c, 1 / 2.4) - 0.055));
}

int main(int argc, char **argv) {
  if (argc != 4) fail("usage: shade libotx.so texture.otx picture.ppm");
  void *library = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
  if (!library) fail(dlerror());
  LOAD(otx_abi_version);
  if (otx_abi_version_() < OTX_ABI_VERSION) fail("the library is older than this program");
  LOAD(otx_open);
  LOAD(otx_close);
  LOAD(otx_bounds);
  LOAD(otx_channel_count);
  LOAD(otx_sampler_new);
  LOAD(otx_sampler_free);
  LOAD(otx_lookup_batch);
  LOAD(otx_last_error);

  otx_texture *texture;
  otx_sampler *sampler;
  double min[3], max[3];
  if (otx_open_(argv[2], NULL, &texture) < 0 || otx_bounds_(texture, min, max) < 0 ||
      otx_sampler_new_(texture, OTX_ANISOTROPIC, &sampler) < 0)
    fail(otx_last_error_());
  const uint32_t channels = otx_channel_count_(texture);

  FILE *picture = fopen(argv[3], "wb");
  if (!picture) fail("cannot write the picture");
  fprintf(picture, "P6 %d %d 255\n", SIZE, SIZE);
  for (int row = 0; row < SIZE; row++) {
    otx_query queries[SIZE];
    float values[SIZE * MAX_CHANNELS];
    int is_hit[SIZE];
    size_t count = 0;
    for (int column = 0; column < SIZE; column++) {
      is_hit[column] = hit(min, max, column, row, &queries[count]);
      count += (size_t)is_hit[column];
    }
    if (otx_lookup_batch_(sampler, queries, count, values) < 0) fail(otx_last_error_());
    const float *value = values;
    for (int column = 0; column < SIZE; column++) {
      for (uint32_t channel = 0; channel < 3; channel++)
        fputc(is_hit[column] ? to_srgb_byte(value[channels < 3 ? 0 : channel]) : 0, picture);
      if (is_hit[column]) value += channels;
    }
  }
  otx_sampler_free_(sampler);
  otx_close_(texture);
  if (fclose(picture)) fail("cannot write the picture");
  return 0;
}
