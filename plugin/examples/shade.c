// Loads the plugin with dlopen, as a renderer would, and shades an image with it.
//
//   cc -Iplugin/include plugin/examples/shade.c -o shade -ldl -lm
//   ./shade target/release/libotx.so texture.otx picture.ppm
//
// A real renderer has its own geometry. This example has only the ellipsoid that fills the
// texture's bounding box, seen from +z, so it works best with the texture of a ball.

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "otx.h"

enum { IMAGE_SIZE = 256, MAX_CHANNELS = 32 };

// The functions that this program uses. Each pointer takes its type from the header.
static struct {
  __typeof__(otx_abi_version) *abi_version;
  __typeof__(otx_last_error) *last_error;
  __typeof__(otx_open) *open;
  __typeof__(otx_close) *close;
  __typeof__(otx_bounds) *bounds;
  __typeof__(otx_channel_count) *channel_count;
  __typeof__(otx_sampler_new) *sampler_new;
  __typeof__(otx_sampler_free) *sampler_free;
  __typeof__(otx_lookup_batch) *lookup_batch;
} otx;

typedef struct {
  double min[3];
  double max[3];
} Box;

static void fail(const char *message) {
  fprintf(stderr, "shade: %s\n", message);
  exit(1);
}

// Exits with the plugin's message if `status` is an error.
static void check(int32_t status) {
  if (status < 0) fail(otx.last_error());
}

static void *find_symbol(void *library, const char *name) {
  void *symbol = dlsym(library, name);
  if (!symbol) fail(dlerror());
  return symbol;
}

// ISO C has no cast from an object pointer to a function pointer, so this stores through void **.
#define LOAD(library, name) (*(void **)&otx.name = find_symbol(library, "otx_" #name))

static void load_plugin(const char *path) {
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!library) fail(dlerror());

  // The version is checked first, because an older library may lack some of the other functions.
  LOAD(library, abi_version);
  if (otx.abi_version() < OTX_ABI_VERSION) fail("the library is older than this program");

  LOAD(library, last_error);
  LOAD(library, open);
  LOAD(library, close);
  LOAD(library, bounds);
  LOAD(library, channel_count);
  LOAD(library, sampler_new);
  LOAD(library, sampler_free);
  LOAD(library, lookup_batch);
}

// Fills in the query for a pixel. Returns 0 if the pixel misses the ellipsoid that fills `box`.
static int intersect_ellipsoid(const Box *box, int column, int row, otx_query *query) {
  const double pixel_size = 2.0 / IMAGE_SIZE;
  const double x = (column + 0.5) * pixel_size - 1;
  const double y = 1 - (row + 0.5) * pixel_size;
  if (x * x + y * y >= 1) return 0;
  const double z = sqrt(1 - x * x - y * y);

  // These are the point on the unit sphere, and its movement for one pixel right and one pixel
  // down.
  const double point[3] = {x, y, z};
  const double right[3] = {pixel_size, 0, -x / z * pixel_size};
  const double down[3] = {0, -pixel_size, y / z * pixel_size};

  // Stretching the sphere into the ellipsoid multiplies steps by the radii, and divides the normal.
  for (int axis = 0; axis < 3; axis++) {
    const double radius = (box->max[axis] - box->min[axis]) / 2;
    query->p[axis] = (float)(box->min[axis] + radius * (1 + point[axis]));
    query->n[axis] = (float)(point[axis] / radius);
    query->dpdx[axis] = (float)(right[axis] * radius);
    query->dpdy[axis] = (float)(down[axis] * radius);
  }
  return 1;
}

static int to_srgb_byte(float linear) {
  const double clamped = fmin(fmax(linear, 0), 1);
  const double encoded =
      clamped <= 0.0031308 ? 12.92 * clamped : 1.055 * pow(clamped, 1 / 2.4) - 0.055;
  return (int)lround(255 * encoded);
}

// Looks up one row of the image as a single batch, and appends the row to `image`.
static void shade_row(otx_sampler *sampler, uint32_t channel_count, const Box *box, int row,
                      FILE *image) {
  otx_query queries[IMAGE_SIZE];
  int is_hit[IMAGE_SIZE];
  size_t hit_count = 0;
  for (int column = 0; column < IMAGE_SIZE; column++) {
    is_hit[column] = intersect_ellipsoid(box, column, row, &queries[hit_count]);
    if (is_hit[column]) hit_count++;
  }

  float values[IMAGE_SIZE * MAX_CHANNELS];
  check(otx.lookup_batch(sampler, queries, hit_count, values));

  const float *value = values;
  for (int column = 0; column < IMAGE_SIZE; column++) {
    for (uint32_t channel = 0; channel < 3; channel++) {
      // A texture with fewer than three channels is shown in grey.
      const uint32_t shown_channel = channel_count < 3 ? 0 : channel;
      fputc(is_hit[column] ? to_srgb_byte(value[shown_channel]) : 0, image);
    }
    if (is_hit[column]) value += channel_count;
  }
}

int main(int argc, char **argv) {
  if (argc != 4) fail("usage: shade libotx.so texture.otx picture.ppm");
  load_plugin(argv[1]);

  otx_texture *texture;
  otx_sampler *sampler;
  Box box;
  check(otx.open(argv[2], NULL, &texture));
  check(otx.bounds(texture, box.min, box.max));
  check(otx.sampler_new(texture, OTX_ANISOTROPIC, &sampler));
  const uint32_t channel_count = otx.channel_count(texture);

  FILE *image = fopen(argv[3], "wb");
  if (!image) fail("cannot write the picture");
  fprintf(image, "P6 %d %d 255\n", IMAGE_SIZE, IMAGE_SIZE);
  for (int row = 0; row < IMAGE_SIZE; row++) shade_row(sampler, channel_count, &box, row, image);

  otx.sampler_free(sampler);
  otx.close(texture);
  if (fclose(image)) fail("cannot write the picture");
  return 0;
}
