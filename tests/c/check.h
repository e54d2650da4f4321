// What the C clients check with.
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

static int is(const float *value, float red, float green, float blue) {
  return fabsf(value[0] - red) + fabsf(value[1] - green) + fabsf(value[2] - blue) < 0.01f;
}
