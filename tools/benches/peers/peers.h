// The same texture in other people's structures. Each gives red, green and blue on the sRGB curve.
#pragma once

#include <OpenImageIO/imagebuf.h>
#include <OpenImageIO/texture.h>
#include <nanovdb/util/GridBuilder.h>

#include <cmath>
#include <vector>

#include "otx.h"

// A position across and down the map, and how it changes for one pixel in x and in y.
struct MapCoordinates {
  float s, t, dsdx, dtdx, dsdy, dtdy;
};

class Oiio {
 public:
  explicit Oiio(bool anisotropic) {
    system->attribute("max_memory_MB", 2048.f);
    options.swrap = options.twrap = OIIO::TextureOpt::WrapPeriodic;
    if (anisotropic) return;
    options.mipmode = OIIO::TextureOpt::MipModeTrilinear;
    options.interpmode = OIIO::TextureOpt::InterpBilinear;
  }

  void look_up(const MapCoordinates &at, float *rgb) {
    system->texture(handle, thread, options, at.s, at.t, at.dsdx, at.dtdx, at.dsdy, at.dtdy, 3, rgb);
  }

  void empty_cache() { system->invalidate_all(true); }

 private:
  OIIO::TextureSystem *system = OIIO::TextureSystem::create();
  OIIO::TextureSystem::Perthread *thread = system->get_perthread_info();
  OIIO::TextureSystem::TextureHandle *handle = system->get_texture_handle(OIIO::ustring("map.tx"));
  OIIO::TextureOpt options;
};

inline void add_texel(uint32_t texel, float weight, float *sums) {
  for (int channel = 0; channel < 4; channel++) sums[channel] += weight * (texel >> 8 * channel & 255);
}

// RGBA8 mip levels in memory, read trilinearly: about the least that any texture could cost.
class PlainArray {
 public:
  PlainArray() {
    for (int level = 0; levels.empty() || levels.back().size() > 1; level++) {
      OIIO::ImageBuf image("map.tx", 0, level);
      if (level == 0) size = image.spec().width;
      levels.emplace_back(image.spec().image_pixels(), 0xff000000);
      image.get_pixels(image.roi(), OIIO::TypeUInt8, levels.back().data(), 4);
    }
  }

  uint32_t texel(int level, int x, int y) const {
    const int side = size >> level;
    return levels[level][(y & (side - 1)) * side + (x & (side - 1))];
  }

  void look_up(const MapCoordinates &at, float *rgb) const {
    const float width = std::max(at.dsdx * at.dsdx + at.dtdx * at.dtdx, at.dsdy * at.dsdy + at.dtdy * at.dtdy);
    const float detail = std::clamp(std::log2(width * size * size) / 2, 0.f, levels.size() - 1.001f);
    const int fine = int(detail);
    float sums[4] = {};
    for (int level : {fine, fine + 1}) {
      // A whole side is added, so that truncation rounds down.
      const float x = (at.s + 1) * (size >> level) - 0.5f, y = (at.t + 1) * (size >> level) - 0.5f;
      const float weight = 1 - std::abs(detail - level), right = x - int(x), down = y - int(y);
      add_texel(texel(level, int(x), int(y)), weight * (1 - right) * (1 - down), sums);
      add_texel(texel(level, int(x) + 1, int(y)), weight * right * (1 - down), sums);
      add_texel(texel(level, int(x), int(y) + 1), weight * (1 - right) * down, sums);
      add_texel(texel(level, int(x) + 1, int(y) + 1), weight * right * down, sums);
    }
    for (int channel = 0; channel < 3; channel++) rgb[channel] = sums[channel] * (1 / 255.f);
  }

  int size = 0;

 private:
  std::vector<std::vector<uint32_t>> levels;
};

// RGBA8 voxels of the same size as the finest cells, read trilinearly. It has no mip levels.
class Vdb {
 public:
  Vdb(const PlainArray &map, double ring, double tube, double cell)
      : per_cell(1 / cell),
        handle(build(map, ring, tube, cell)),
        accessor(handle.grid<uint32_t>()->getAccessor()) {}

  void look_up(const otx_query &query, float *rgb) {
    const auto p = nanovdb::Vec3f(query.p[0], query.p[1], query.p[2]) * per_cell - nanovdb::Vec3f(0.5f);
    const nanovdb::Coord lowest = p.floor();
    const nanovdb::Vec3f upper = p - lowest.asVec3s();
    float sums[4] = {};
    for (int corner = 0; corner < 8; corner++) {
      const nanovdb::Coord step(corner >> 2, corner >> 1 & 1, corner & 1);
      float weight = 1;
      for (int axis = 0; axis < 3; axis++) weight *= step[axis] ? upper[axis] : 1 - upper[axis];
      add_texel(accessor.getValue(lowest + step), weight, sums);
    }
    // Empty voxels have no alpha, so this leaves them out.
    for (int channel = 0; channel < 3; channel++) rgb[channel] = sums[channel] / (sums[3] + 1e-9f);
  }

  size_t bytes() const { return handle.size(); }

 private:
  static nanovdb::GridHandle<> build(const PlainArray &map, double ring, double tube, double cell) {
    nanovdb::GridBuilder<uint32_t> builder(0);
    auto voxels = builder.getAccessor();
    // Steps of half a cell or less.
    const int around = int(4 * M_PI * (ring + tube) / cell), across = int(4 * M_PI * tube / cell);
    for (int column = 0; column < around; column++) {
      const double s = (column + 0.5) / around, x = std::cos(2 * M_PI * s), y = std::sin(2 * M_PI * s);
      for (int row = 0; row < across; row++) {
        const double t = (row + 0.5) / across, reach = ring + tube * std::cos(2 * M_PI * t);
        const nanovdb::Vec3d p(reach * x, reach * y, -tube * std::sin(2 * M_PI * t));
        voxels.setValue((p / cell).floor(), map.texel(0, int(s * map.size), int(t * map.size)));
      }
    }
    return builder.getHandle();
  }

  float per_cell;
  nanovdb::GridHandle<> handle;
  nanovdb::DefaultReadAccessor<uint32_t> accessor;
};
