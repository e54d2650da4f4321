// Checks the calls for looks.
//
// The argument is a look on a ball that is red in frame 1 and blue in frame 2. The ball reflects
// half of the light of a white sky.
#include "check.h"

int main(int argc, char **argv) {
  const otx_query query = {{0, 0, 1}, {0, 0, 2}, {0}, {0}};
  const otx_query far = {{0, 90, 0}, {0}, {0}, {0}};
  otx_view view = {.struct_size = sizeof view, .to_eye = {0, 1, 3}};
  otx_texture *look;
  otx_sampler *sampler;
  float value[8];
  float light[3];
  float gradients[24];
  CHECK(argc == 2 && otx_open(argv[1], NULL, &look) == OTX_OK);
  CHECK(otx_channel_count(look) == 8 && !strcmp(otx_channel_name(look, 4), "reflectance"));
  CHECK(otx_channel_role(look, 3) == OTX_ALPHA);
  CHECK(otx_sampler_new(look, OTX_ANISOTROPIC, &sampler) == OTX_OK);
  otx_close(look);

  CHECK(otx_shade(sampler, &query, &view, poisoned(value, 8), poisoned(light, 3)) == OTX_OK);
  CHECK(is_near(value, 1, 0, 0) && is_near(value + 5, 0, 0, 1) && is_near(light, 0.5f, 0.5f, 0.5f));
  CHECK(otx_shade(sampler, &far, &view, value, light) == OTX_MISS && is_near(light, 0, 0, 0));
  CHECK(otx_sampler_set_frame(sampler, 2) == OTX_OK);
  CHECK(otx_lookup(sampler, &query, poisoned(value, 8)) == OTX_OK);
  CHECK(is_near(value, 0, 0, 1) && value[4] == 0.5f);

  CHECK(otx_lookup_gradient(sampler, &query, value, gradients) == OTX_ERROR_ARGUMENT);
  CHECK(otx_shade(sampler, &query, NULL, value, light) == OTX_ERROR_ARGUMENT);
  CHECK(otx_shade(sampler, &query, &view, value, NULL) == OTX_ERROR_ARGUMENT);
  CHECK(otx_sampler_set_frame(NULL, 1) == OTX_ERROR_ARGUMENT);
  view.struct_size = 0;
  CHECK(otx_shade(sampler, &query, &view, value, light) == OTX_ERROR_ARGUMENT);
  otx_sampler_free(sampler);
  return 0;
}
