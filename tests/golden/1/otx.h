// Octex: look up colour on a surface by rest position, normal and footprint. No UVs.
//
//   otx_texture *texture;                  // once; share it among threads
//   otx_sampler *sampler;                  // one for each thread
//   if (otx_open("vase.otx", NULL, &texture) < 0) puts(otx_last_error());
//   otx_sampler_new(texture, OTX_LINEAR, &sampler);
//   otx_lookup(sampler, &query, channels); // otx_channel_count(texture) floats
//
// Status.   A call that returns int32_t gives OTX_OK, OTX_MISS or a negative error. After an
//           error, otx_last_error() has the cause.
// Pointers. Null is never followed: it gives OTX_ERROR_ARGUMENT, or a zero or null result. Any other
//           pointer must be valid for what the call says. Nothing that you pass in is kept.
// Threads.  Any thread may use a texture. A sampler is for one thread at a time.
// Values.   Linear light, with colour premultiplied where there is alpha.
//
// Generated from plugin/src. To change it, edit those and run: OTX_WRITE_HEADER=1 cargo test -p otx

#ifndef OTX_H
#define OTX_H

#include <stddef.h>
#include <stdint.h>

// Rises when calls are added. A program works with any library whose version is at least that of
// the header it was built with.
#define OTX_ABI_VERSION 1

// Done.
#define OTX_OK 0

// A point was far outside the texture, or not finite, and got the missing colour.
#define OTX_MISS 1

// A null pointer, or a value out of range.
#define OTX_ERROR_ARGUMENT -1

// The system could not read the file.
#define OTX_ERROR_IO -2

// The file is not a texture, or is cut short or damaged.
#define OTX_ERROR_INVALID -3

// The file needs a later version of this library.
#define OTX_ERROR_UNSUPPORTED -4

// A fault in this library. Please report it.
#define OTX_ERROR_INTERNAL -5

// A channel's role: linear light.
#define OTX_COLOR 0

// A channel's role: the opacity that the colour channels before it are premultiplied by.
#define OTX_ALPHA 1

// A channel's role: anything else, such as roughness.
#define OTX_DATA 2

// A texture's primaries: those of Rec. 709 and sRGB.
#define OTX_REC709 0

// A texture's primaries: those of ACEScg.
#define OTX_ACESCG 1

// How to read a file: as the environment variable OTX_ACCESS says ("mmap" or "pread"). Without it,
// mapped, unless the file is on a network file system or the process is running out of mappings.
#define OTX_ACCESS_AUTO 0

// How to read a file: in place, the fastest way. If the file is cut while it is open, or its server
// loses it, the process gets SIGBUS.
#define OTX_ACCESS_MMAP 1

// How to read a file: through the shared cache. The same faults give OTX_ERROR_IO.
#define OTX_ACCESS_PREAD 2

// A filter: one cell, of the level nearest to the footprint.
#define OTX_NEAREST 0

// A filter: trilinear, blending the two levels whose cells bracket the longer of dpdx and dpdy.
#define OTX_LINEAR 1

// A filter: a tricubic B-spline on the same levels. It has no creases, and is a little softer.
#define OTX_CUBIC 2

// A filter: linear lookups along the footprint's major axis, at the level of its minor axis.
#define OTX_ANISOTROPIC 3

// A filter: one cell, chosen at random so that the mean is OTX_LINEAR's value. The choice comes from
// the query's bits, or from otx_lookup_random.
#define OTX_STOCHASTIC 4

// A filter and its options, a cache of tiles, and counters. About 30 kB, and a byte more for every
// thousand cells of the texture.
typedef struct otx_sampler otx_sampler;

// An open file. Its values never change, even if the file is published again.
typedef struct otx_texture otx_texture;

// Set it all to zero, then set `struct_size` and what you need.
typedef struct otx_open_options {
  // `sizeof(otx_open_options)`, so that later versions can add to the end.
  uint32_t struct_size;
  // OTX_ACCESS_AUTO, OTX_ACCESS_MMAP or OTX_ACCESS_PREAD.
  uint32_t access;
} otx_open_options;

// What one sampler has done since it was made.
typedef struct otx_stats {
  // Set this to `sizeof(otx_stats)` before the call.
  uint64_t struct_size;
  // Queries answered, singly or in batches.
  uint64_t lookups;
  // Those that got the missing colour.
  uint64_t misses;
  // Times that a lookup needed a tile.
  uint64_t tile_requests;
  // Times that a tile was not in the sampler's own cache.
  uint64_t tile_searches;
  // Times that a zip or pread tile, or a page of a pread index, was in the shared cache.
  uint64_t cache_hits;
  // Times that one was not.
  uint64_t cache_misses;
  // Bytes taken from the file. A tile that is read in place counts once.
  uint64_t bytes_read;
} otx_stats;

// One shading point. A normal or a footprint that is not finite counts as zero.
typedef struct otx_query {
  // The rest position. A point a little off the surface gets the finest level that reaches it.
  float p[3];
  // The rest normal, of any length, pointing out of the side that is wanted. It keeps the two
  // sides of a thin sheet apart at any distance. Zero means unknown.
  float n[3];
  // How far the rest position moves for one pixel in x. Zero in both asks for the finest detail.
  float dpdx[3];
  // The same, for one pixel in y.
  float dpdy[3];
} otx_query;

// How a shading point is seen. Set it all to zero, then set `struct_size` and what you know.
typedef struct otx_view {
  // `sizeof(otx_view)`, so that later versions can add to the end.
  uint32_t struct_size;
  // From the point to the eye, in world space. Its length matters: with the footprint, it gives
  // the angle of the pixel.
  float to_eye[3];
  // How fast the normal turns along the surface, in radians for each unit of world space. A curved
  // mirror sees more in each pixel.
  float curvature;
  // The three columns of the matrix that takes the query's directions to world space. All zero
  // is the identity.
  float to_world[9];
} otx_view;

// The cache that all zip and pread textures of the process share.
typedef struct otx_cache_info {
  // Set this to `sizeof(otx_cache_info)` before the call.
  uint64_t struct_size;
  // The most that it may hold.
  uint64_t budget_bytes;
  // What it holds.
  uint64_t bytes;
  // The most that it has held since the budget was last set.
  uint64_t peak_bytes;
  // Tiles dropped to make room.
  uint64_t evictions;
} otx_cache_info;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's own OTX_ABI_VERSION.
uint32_t otx_abi_version(void);

// The cause of this thread's last error, with the file's name; empty if it has had none. Never
// null. It is UTF-8, and lasts until this thread's next error.
const char *otx_last_error(void);

// Opens a file and reads its header; the rest is read as lookups need it. `options` may be null.
// Sets `*out` to a texture for otx_close, or to null on failure.
//
// A compiled look (.otl) opens as a texture with 8 channels: R, G, B, A, reflectance, and normal.X
// to normal.Z in texture space. One lookup resolves its details, contours and bump.
int32_t otx_open(const char *path,
                 const struct otx_open_options *options,
                 struct otx_texture **out);

// Frees a texture; null is allowed. Its samplers go on working until they are freed.
void otx_close(struct otx_texture *texture);

// The number of floats that each lookup writes: from 1 to 32.
uint32_t otx_channel_count(const struct otx_texture *texture);

// A channel's name in UTF-8, such as "R" or "roughness"; null past the last channel. It lasts as
// long as the texture.
const char *otx_channel_name(const struct otx_texture *texture, uint32_t channel);

// OTX_COLOR, OTX_ALPHA or OTX_DATA, or a negative error.
int32_t otx_channel_role(const struct otx_texture *texture, uint32_t channel);

// The primaries of the colours that lookups return: OTX_REC709 or OTX_ACESCG, or a negative error.
int32_t otx_primaries(const struct otx_texture *texture);

// Writes the corners of the box around the textured surface, in texture space: three numbers each.
int32_t otx_bounds(const struct otx_texture *texture, double *min, double *max);

// The side of the finest cell, in texture space.
double otx_cell_size(const struct otx_texture *texture);

// Sets `*out` to a sampler for otx_sampler_free, or to null on failure. It uses the fastest vector
// instructions that the processor has, unless the environment variable OTX_KERNEL is "portable",
// "avx2" or "avx512".
int32_t otx_sampler_new(const struct otx_texture *texture,
                        uint32_t filter,
                        struct otx_sampler **out);

// Frees a sampler; null is allowed.
void otx_sampler_free(struct otx_sampler *sampler);

// Sets the matrix that takes queries into texture space; at first it is the identity. Normals and
// footprints follow it. Its 16 numbers have the translation at 12, 13 and 14, as in Imath, USD and
// OpenGL. It must be affine and have an inverse.
int32_t otx_sampler_set_matrix(struct otx_sampler *sampler, const double *matrix);

// Sets the value that a miss or an error gives; at first it is zero. Channels from `count` on get
// zero.
int32_t otx_sampler_set_missing(struct otx_sampler *sampler, const float *channels, uint32_t count);

// Makes every footprint `width` times as large (at first 1), then wider by `blur` in the units of
// texture space (at first 0). Neither may be negative.
int32_t otx_sampler_set_footprint(struct otx_sampler *sampler, float width, float blur);

// Sets the most taps that OTX_ANISOTROPIC takes, from 1 to 256; at first 16. A footprint that needs
// more is blurred across its length.
int32_t otx_sampler_set_max_taps(struct otx_sampler *sampler, uint32_t taps);

// The vector instructions in use: "portable", "avx2" or "avx512". It lasts for ever.
const char *otx_sampler_kernel(const struct otx_sampler *sampler);

// Fills in as much of `stats` as its `struct_size` has room for.
int32_t otx_sampler_stats(const struct otx_sampler *sampler, struct otx_stats *stats);

// Writes otx_channel_count floats to `channels`. With OTX_MISS, and with the error for a damaged
// tile, they are the missing colour.
int32_t otx_lookup(struct otx_sampler *sampler, const struct otx_query *query, float *channels);

// As otx_lookup for each of `count` queries, with the values one after another. From about 16
// queries up it hides the wait for memory. Every query gets its value even if some fail; the
// status is the first error, or else OTX_MISS if any point missed. The arrays must not overlap.
int32_t otx_lookup_batch(struct otx_sampler *sampler,
                         const struct otx_query *queries,
                         size_t count,
                         float *channels);

// As otx_lookup_batch, with your own random number from 0 to below 1 for each query, which
// OTX_STOCHASTIC uses for its choices. Stratified numbers give less noise. Other filters ignore them.
int32_t otx_lookup_random(struct otx_sampler *sampler,
                          const struct otx_query *queries,
                          const float *randoms,
                          size_t count,
                          float *channels);

// As otx_lookup, and also writes three floats per channel to `gradients`: how fast that channel changes
// with `p`, within the plane across `n`. For bump mapping, take the normal less the gradient of the
// height. It is measured over the footprint, so it fades with distance. On a miss it is zero. A look
// is refused.
int32_t otx_lookup_gradient(struct otx_sampler *sampler,
                            const struct otx_query *query,
                            float *channels,
                            float *gradients);

// Resolves a whole look. It writes the look's 8 channels as otx_lookup does, and to `reflection` the
// RGB of its environment that the surface mirrors toward the eye, already times its reflectance and
// alpha. That is zero on a miss, and for a look with no environment. A plain texture is refused.
int32_t otx_shade(struct otx_sampler *sampler,
                  const struct otx_query *query,
                  const struct otx_view *view,
                  float *channels,
                  float *reflection);

// Turns a sampler to another frame of its look's sequence; at first it has the look's own. Anything
// that is not a sequence is the same in every frame. If the frame's texture cannot be opened, the
// sampler stays as it was. It takes as long as making a sampler.
int32_t otx_sampler_set_frame(struct otx_sampler *sampler, int32_t frame);

// Sets the budget of the shared cache, from any thread and at any time. At first it is what the
// environment variable OTX_CACHE says (such as "512M"), or else 1 GiB. Values do not depend on it.
int32_t otx_set_cache_budget(uint64_t bytes);

// Sets how many files pread textures keep open, all together; at first what OTX_OPEN_FILES says, or
// else 256. A file that was closed for this and has been replaced since gives OTX_ERROR_IO.
int32_t otx_set_max_open_files(uint32_t count);

// Fills in as much of `stats` as its `struct_size` has room for.
int32_t otx_cache_stats(struct otx_cache_info *stats);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* OTX_H */
