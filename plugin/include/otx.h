// The C interface of Octex. It looks up the colour of a surface from a rest position, a normal and
// a footprint, and needs no UVs.
//
//   otx_texture *texture;                  // Open a texture once, and share it among threads.
//   otx_sampler *sampler;                  // Make one sampler for each thread.
//   if (otx_open("vase.otx", NULL, &texture) < 0) puts(otx_last_error());
//   otx_sampler_new(texture, OTX_LINEAR, &sampler);
//   otx_lookup(sampler, &query, channels); // This writes otx_channel_count(texture) floats.
//   otx_sampler_free(sampler);
//   otx_close(texture);
//
// Status.    Unless its comment says otherwise, a call that returns int32_t returns OTX_OK,
//            OTX_MISS or a negative error. After an error, otx_last_error() gives the cause.
// Pointers.  The library never follows a null pointer. The call returns OTX_ERROR_ARGUMENT, or zero
//            or null if it returns no status. Every other pointer must be valid for the use that
//            the call describes.
// Ownership. You own each texture and each sampler, and must free them. The library keeps no
//            pointer to memory that you pass in, and it owns every string that it returns.
// Threads.   Any number of threads may use a texture at once. Only one thread may use a sampler at
//            a time.
// Values.    Colour is in linear light. If a texture has alpha, its colour is premultiplied.
// Footprint. A lookup filters over the patch of surface that one pixel covers. See otx_query.
//
// This file is generated from the doc comments in plugin/src. To change it, edit those files and
// run: OTX_WRITE_HEADER=1 cargo test -p otx

#ifndef OTX_H
#define OTX_H

#include <stddef.h>
#include <stdint.h>

// The version of the interface that this header declares. The version rises when calls are added.
// A program works with any library whose version is at least the version of the header that the
// program was built with.
#define OTX_ABI_VERSION 1

// The call succeeded.
#define OTX_OK 0

// A query's position was far outside the texture, or was not finite, so the query got the missing
// colour. A miss is not an error.
#define OTX_MISS 1

// An argument was a null pointer, or was out of range.
#define OTX_ERROR_ARGUMENT -1

// The operating system could not read the file.
#define OTX_ERROR_IO -2

// The file is not a texture, or is truncated or damaged.
#define OTX_ERROR_INVALID -3

// The file needs a later version of this library.
#define OTX_ERROR_UNSUPPORTED -4

// The call met a bug in this library. Please report the bug.
#define OTX_ERROR_INTERNAL -5

// The role of a channel that holds colour, in linear light.
#define OTX_COLOR 0

// The role of a channel that holds opacity. The colour channels before an alpha channel are
// premultiplied by that alpha.
#define OTX_ALPHA 1

// The role of a channel that holds anything else, such as roughness.
#define OTX_DATA 2

// The colours of the texture have the primaries of Rec. 709, which are also the primaries of sRGB.
#define OTX_REC709 0

// The colours of the texture have the primaries of ACEScg.
#define OTX_ACESCG 1

// The library chooses how to read the file. It obeys the environment variable OTX_ACCESS, if that
// is set to "mmap" or "pread". Otherwise it maps the file, unless the file is on a network file
// system or the process is running out of mappings.
#define OTX_ACCESS_AUTO 0

// The file is mapped into memory and read in place, which is the fastest way. If the file is
// truncated while it is open, or its file server loses it, the process gets SIGBUS.
#define OTX_ACCESS_MMAP 1

// The file is read with pread, through the cache that the whole process shares. If the file is
// truncated while it is open, or its file server loses it, a lookup returns OTX_ERROR_IO.
#define OTX_ACCESS_PREAD 2

// The nearest filter reads one cell, from the level whose cells are nearest in size to the
// footprint.
#define OTX_NEAREST 0

// The linear filter interpolates trilinearly within two levels, and blends the results. The cell
// sizes of the two levels bracket the length of the longer of `dpdx` and `dpdy`.
#define OTX_LINEAR 1

// The cubic filter uses a tricubic B-spline, on the same two levels as OTX_LINEAR. Its result has
// no creases, and is a little softer.
#define OTX_CUBIC 2

// The anisotropic filter averages several linear lookups, called taps, along the major axis of the
// footprint. The minor axis chooses their level.
#define OTX_ANISOTROPIC 3

// The stochastic filter reads one cell, which is chosen at random so that the mean of many lookups
// is the value of OTX_LINEAR. The random number comes from the bits of the query, unless you pass
// your own number to otx_lookup_random.
#define OTX_STOCHASTIC 4

// The state that one thread needs to look up one texture: a filter and its options, a small cache
// of tiles, and counters. Only one thread may use a sampler at a time. A sampler takes about 30
// kB, and one byte more for every thousand cells of its texture.
typedef struct otx_sampler otx_sampler;

// An open texture file or look. Any number of threads may use one texture at the same time. The
// values of an open texture never change, even if a new file is published at the same path.
typedef struct otx_texture otx_texture;

// The options of otx_open. Fill the struct with zeros, and then set `struct_size` and the fields
// that you need.
typedef struct otx_open_options {
  // Set this to `sizeof(otx_open_options)`. The size lets later versions add fields at the end.
  uint32_t struct_size;
  // How the file is read: OTX_ACCESS_AUTO, OTX_ACCESS_MMAP or OTX_ACCESS_PREAD.
  uint32_t access;
} otx_open_options;

// The counters of one sampler, since that sampler was made. otx_sampler_stats fills them in.
typedef struct otx_stats {
  // Set this to `sizeof(otx_stats)` before the call.
  uint64_t struct_size;
  // The number of queries that were answered, singly or in batches.
  uint64_t lookups;
  // The number of queries that got the missing colour.
  uint64_t misses;
  // The number of times that a lookup needed a tile.
  uint64_t tile_requests;
  // The number of times that a tile was not in the sampler's own cache.
  uint64_t tile_searches;
  // The number of times that the shared cache had what the sampler needed. The shared cache
  // holds the tiles of zip textures, and the tiles and index pages of textures that are read
  // with pread.
  uint64_t cache_hits;
  // The number of times that the shared cache did not have such a tile or page.
  uint64_t cache_misses;
  // The number of bytes taken from the file. A tile that is read in place is counted once.
  uint64_t bytes_read;
} otx_stats;

// One shading point. Its vectors are in texture space, which is the space of the model at rest,
// unless otx_sampler_set_matrix has been called.
//
// `dpdx` and `dpdy` are the two edges of the footprint, which is the patch of surface that a
// lookup filters over. If both are zero, the lookup reads the finest detail. A normal or a
// footprint that is not finite counts as zero.
typedef struct otx_query {
  // The rest position. A point that is a little off the surface gets its value from the finest
  // level that reaches the point.
  float p[3];
  // The rest normal, which may have any length. It must point out of the side of the surface
  // that you want, and it keeps the two sides of a thin sheet apart at any distance. A zero
  // normal means that the normal is unknown.
  float n[3];
  // The change in the rest position for a step of one pixel in x.
  float dpdx[3];
  // The change in the rest position for a step of one pixel in y.
  float dpdy[3];
} otx_query;

// The way in which a shading point is seen, which otx_shade needs for reflections. Fill the struct
// with zeros, and then set `struct_size` and the fields that you know.
typedef struct otx_view {
  // Set this to `sizeof(otx_view)`. The size lets later versions add fields at the end.
  uint32_t struct_size;
  // The vector from the shading point to the eye, in world space. Do not normalise it, because
  // its length and the footprint together give the angle that the pixel covers.
  float to_eye[3];
  // The rate at which the normal turns along the surface, in radians for each unit of world
  // space. A curved mirror reflects more of the environment in each pixel.
  float curvature;
  // The three columns of the matrix that takes the query's directions to world space. Nine zeros
  // stand for the identity.
  float to_world[9];
} otx_view;

// The state of the shared cache, which otx_cache_stats fills in. The process has one shared cache,
// which serves every zip texture and every texture that is read with pread.
typedef struct otx_cache_info {
  // Set this to `sizeof(otx_cache_info)` before the call.
  uint64_t struct_size;
  // The largest number of bytes that the cache may hold.
  uint64_t budget_bytes;
  // The number of bytes that the cache holds now.
  uint64_t bytes;
  // The largest number of bytes that the cache has held since its budget was last set.
  uint64_t peak_bytes;
  // The number of tiles that were dropped to make room for other tiles.
  uint64_t evictions;
} otx_cache_info;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Returns the OTX_ABI_VERSION that the library was built with. A program that loads the library at
// run time should check that the result is at least its own OTX_ABI_VERSION.
uint32_t otx_abi_version(void);

// Returns the message of the calling thread's last error, in UTF-8. The message gives the cause,
// and names the file if a file is at fault. The result is never null, and is an empty string if
// the thread has had no error.
//
// The library owns the string, which stays valid until the same thread's next error.
const char *otx_last_error(void);

// Opens the texture (.otx) or compiled look (.otl) at `path`. Only a texture's header is read now,
// and the rest of the file is read as lookups need it. Pass null as `options` for the defaults.
//
// On success, `*out` is set to a texture that you own and must free with otx_close. On failure,
// `*out` is set to null. Any thread may call this. Open each file once, and share the texture
// among your threads.
//
// A look opens as a texture with 8 channels: R, G, B, A, reflectance, normal.X, normal.Y and
// normal.Z. The normal is in texture space. A single lookup resolves the look's details, contours
// and bump.
int32_t otx_open(const char *path,
                 const struct otx_open_options *options,
                 struct otx_texture **out);

// Frees a texture, or does nothing if `texture` is null. No other thread may be passing the same
// texture to a call. The texture's samplers go on working until they are freed themselves.
void otx_close(struct otx_texture *texture);

// Returns the number of channels, which is from 1 to 32. Each lookup writes one float for each
// channel. Returns 0 if `texture` is null.
uint32_t otx_channel_count(const struct otx_texture *texture);

// Returns the name of a channel in UTF-8, such as "R" or "roughness". Channels are numbered from
// 0, and the result is null if there is no such channel.
//
// The texture owns the string, which stays valid until the texture is closed.
const char *otx_channel_name(const struct otx_texture *texture, uint32_t channel);

// Returns the role of a channel, which is OTX_COLOR, OTX_ALPHA or OTX_DATA. Returns a negative
// error if there is no such channel.
int32_t otx_channel_role(const struct otx_texture *texture, uint32_t channel);

// Returns the primaries of the colours that lookups write, which are OTX_REC709 or OTX_ACESCG.
// Returns a negative error if `texture` is null.
int32_t otx_primaries(const struct otx_texture *texture);

// Writes the bounding box of the textured surface, in texture space. `min` and `max` must each
// have room for three doubles.
int32_t otx_bounds(const struct otx_texture *texture, double *min, double *max);

// Returns the edge length of the texture's finest cells, in texture space. Returns 0 if `texture`
// is null.
double otx_cell_size(const struct otx_texture *texture);

// Makes a sampler for `texture`. `filter` is OTX_NEAREST, OTX_LINEAR, OTX_CUBIC, OTX_ANISOTROPIC
// or OTX_STOCHASTIC.
//
// On success, `*out` is set to a sampler that you own and must free with otx_sampler_free. On
// failure, `*out` is set to null. Any thread may call this. Make one sampler for each thread that
// looks up the texture. The sampler stays valid even if the texture is closed first.
//
// The sampler uses the fastest vector instructions that the processor has, unless the environment
// variable OTX_KERNEL is set to "portable", "avx2" or "avx512".
int32_t otx_sampler_new(const struct otx_texture *texture,
                        uint32_t filter,
                        struct otx_sampler **out);

// Frees a sampler, or does nothing if `sampler` is null. No other thread may be using the sampler.
void otx_sampler_free(struct otx_sampler *sampler);

// Sets the matrix that takes the positions of queries into texture space. The normals and the
// footprints of queries are transformed to match. The default is the identity.
//
// `matrix` points to 16 doubles, which are copied. The translation is in elements 12, 13 and 14,
// as it is in Imath, USD and OpenGL. The matrix must be affine and must have an inverse. After an
// error, the sampler keeps its old matrix.
int32_t otx_sampler_set_matrix(struct otx_sampler *sampler, const double *matrix);

// Sets the missing colour, which a lookup writes when it misses or meets an error. The default is
// zero in every channel.
//
// `channels` points to `count` floats, which are copied. The channels from `count` onwards get
// zero.
int32_t otx_sampler_set_missing(struct otx_sampler *sampler, const float *channels, uint32_t count);

// Adjusts the footprint of every query. The footprint is first scaled by `width`, and is then
// widened by `blur`, which is a length in texture space. The defaults are a width of 1 and a blur
// of 0. Neither number may be negative. After an error, the sampler keeps its old values.
int32_t otx_sampler_set_footprint(struct otx_sampler *sampler, float width, float blur);

// Sets the largest number of taps that OTX_ANISOTROPIC takes for one query. The number must be
// from 1 to 256, and the default is 16. A footprint that would need more taps is blurred along its
// minor axis. After an error, the sampler keeps its old limit.
int32_t otx_sampler_set_max_taps(struct otx_sampler *sampler, uint32_t taps);

// Returns the name of the vector instructions that the sampler uses, which is "portable", "avx2"
// or "avx512". The string is static, and must not be freed. Returns null if `sampler` is null.
const char *otx_sampler_kernel(const struct otx_sampler *sampler);

// Writes the sampler's counters to `stats`. Set `stats->struct_size` first, because only that many
// bytes are written. No other thread may be using the sampler during the call.
int32_t otx_sampler_stats(const struct otx_sampler *sampler, struct otx_stats *stats);

// Looks up one shading point, filtered over the query's footprint, and writes one float for each
// channel to `channels`. otx_channel_count gives the number of channels. Colour is in linear
// light, and is premultiplied if the texture has alpha. Only one thread may use the sampler at a
// time.
//
// Returns OTX_OK, OTX_MISS or a negative error. After a miss, and after the error for a damaged
// tile, `channels` holds the missing colour, and the sampler goes on working.
int32_t otx_lookup(struct otx_sampler *sampler, const struct otx_query *query, float *channels);

// Looks up `count` shading points, each filtered over its own footprint. From about 16 queries
// upwards, a batch hides the time that single lookups spend waiting for memory. Only one thread
// may use the sampler at a time.
//
// The values are written to `channels` one after another, so `channels` must have room for `count`
// times otx_channel_count floats. `channels` must not overlap `queries`. Colour is in linear
// light, and is premultiplied if the texture has alpha.
//
// Every query gets a value, even if some of the queries fail. The result is the first error if
// there was any, or else OTX_MISS if any query missed, or else OTX_OK.
int32_t otx_lookup_batch(struct otx_sampler *sampler,
                         const struct otx_query *queries,
                         size_t count,
                         float *channels);

// Looks up `count` shading points with your own random numbers. The values, the result and the
// rule for threads are the same as for otx_lookup_batch.
//
// `randoms` holds one number for each query, which must be at least 0 and less than 1.
// OTX_STOCHASTIC uses that number to choose its cell, and stratified numbers give less noise. The
// other filters ignore the numbers.
int32_t otx_lookup_random(struct otx_sampler *sampler,
                          const struct otx_query *queries,
                          const float *randoms,
                          size_t count,
                          float *channels);

// Looks up one shading point and its gradient. The value in `channels`, the result and the rule
// for threads are the same as for otx_lookup.
//
// `gradients` must have room for three floats for each channel. They are set to the rate at which
// that channel changes with `p`, within the plane that is perpendicular to `n`. The gradient is
// measured over the footprint, so it fades with distance. After a miss, the gradient is zero. For
// bump mapping, subtract the gradient of the height from the normal.
//
// A look has no gradient, so the sampler of a look gets OTX_ERROR_ARGUMENT.
int32_t otx_lookup_gradient(struct otx_sampler *sampler,
                            const struct otx_query *query,
                            float *channels,
                            float *gradients);

// Resolves a whole look at one shading point, including its reflection. The look's 8 channels are
// written to `channels`, filtered and premultiplied as they are by otx_lookup. Only one thread may
// use the sampler at a time.
//
// Three floats are written to `reflection`. They are the RGB of the light from the look's
// environment that the surface reflects towards the eye, already multiplied by the surface's
// reflectance and alpha. The reflection is zero after a miss, and for a look with no environment.
//
// Returns OTX_OK, OTX_MISS or a negative error. The sampler of a plain texture gets
// OTX_ERROR_ARGUMENT.
int32_t otx_shade(struct otx_sampler *sampler,
                  const struct otx_query *query,
                  const struct otx_view *view,
                  float *channels,
                  float *reflection);

// Moves a sampler to another frame of its look's sequence. A new sampler starts at the frame that
// the look itself names. A plain texture, or a look with no sequence, is the same in every frame.
//
// Changing the frame takes as long as making a sampler, and no other thread may be using the
// sampler during the call. If the frame's texture cannot be opened, the call returns an error and
// the sampler stays at its old frame.
int32_t otx_sampler_set_frame(struct otx_sampler *sampler, int32_t frame);

// Sets the budget of the shared cache, in bytes. Any thread may call this at any time. The budget
// affects the speed of lookups, and never their values.
//
// The default is the size in the environment variable OTX_CACHE, such as "512M". If that variable
// is not set, the default is 1 GiB.
int32_t otx_set_cache_budget(uint64_t bytes);

// Sets the total number of files that are kept open for the textures that are read with pread.
// `count` must be at least 1. Any thread may call this.
//
// The default is the number in the environment variable OTX_OPEN_FILES. If that variable is not
// set, the default is 256.
//
// A file that was closed to stay within the limit is opened again when a lookup needs it. If the
// file has been replaced in the meantime, the lookup returns OTX_ERROR_IO.
int32_t otx_set_max_open_files(uint32_t count);

// Writes the state of the shared cache to `stats`. Set `stats->struct_size` first, because only
// that many bytes are written. Any thread may call this.
int32_t otx_cache_stats(struct otx_cache_info *stats);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* OTX_H */
