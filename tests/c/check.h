// The checks that the C clients share.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "otx.h"

#define CHECK(condition)                                                               \
  if (!(condition)) {                                                                  \
    fprintf(stderr, "line %d: %s\nlast error: %s\n", __LINE__, #condition, otx_last_error()); \
    exit(1);                                                                           \
  }

// Returns whether three values are near the given ones. NaN is near nothing.
static int is_near(const float *value, float red, float green, float blue) {
  return fabsf(value[0] - red) + fabsf(value[1] - green) + fabsf(value[2] - blue) < 0.01f;
}

// Fills an output with NaN and returns it, so that an earlier call's result cannot pass a check.
static float *poisoned(float *values, size_t count) {
  for (size_t i = 0; i < count; i++) values[i] = NAN;
  return values;
}
