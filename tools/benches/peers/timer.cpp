// Times every contender on the same hits, and prints a table. main.rs makes its files and runs it.
// Usage: timer torus RING_RADIUS TUBE_RADIUS CELL_SIZE | timer scan | timer first-pass
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <numeric>
#include <random>
#include <string>

#include "peers.h"

constexpr int ROUNDS = 9;
constexpr size_t BATCH = 256;
constexpr size_t SLICE = 64 * BATCH;

// A slice of the hits, which is timed by itself.
struct Hits {
  std::vector<otx_query> queries;
  std::vector<MapCoordinates> coordinates;
};

// One row of a table.
struct Contender {
  std::string name;
  size_t peer;  // The row that it is compared with.
  bool is_linear_light;
  std::function<void(const Hits &, float *)> shade;
  std::array<std::vector<double>, 2> fastest = {};  // In each order, the nanoseconds of each slice.
  double difference = 0;

  double nanos(int order) const { return std::reduce(fastest[order].begin(), fastest[order].end()); }
};

static void check(int32_t status) {
  if (status == OTX_OK) return;
  std::fprintf(stderr, "timer: status %d: %s\n", status, otx_last_error());
  std::exit(1);
}

// Reads the hits twice over: in scan-line order, and shuffled.
static std::vector<std::vector<Hits>> read_hits(size_t &count) {
  struct Hit {
    otx_query query;
    MapCoordinates on_map;
  };
  std::vector<Hit> hits;
  std::ifstream file("hits", std::ios::binary);
  for (Hit hit; file.read(reinterpret_cast<char *>(&hit), sizeof hit);) hits.push_back(hit);
  count = hits.size();
  std::vector<std::vector<Hits>> orders(2);
  for (auto &slices : orders) {
    slices.resize((count + SLICE - 1) / SLICE);
    for (size_t index = 0; index < count; index++) {
      slices[index / SLICE].queries.push_back(hits[index].query);
      slices[index / SLICE].coordinates.push_back(hits[index].on_map);
    }
    std::shuffle(hits.begin(), hits.end(), std::mt19937(7));
  }
  return orders;
}

template <class Peer, class Input>
static Contender peer_row(std::string name, size_t peer, Peer &texture, std::vector<Input> Hits::*inputs) {
  return {name, peer, false, [&texture, inputs](const Hits &hits, float *out) {
            for (const Input &input : hits.*inputs) texture.look_up(input, out), out += 3;
          }};
}

static void look_up_in_batches(otx_sampler *sampler, const Hits &hits, float *out) {
  for (size_t first = 0; first < hits.queries.size(); first += BATCH) {
    const size_t count = std::min(BATCH, hits.queries.size() - first);
    check(otx_lookup_batch(sampler, &hits.queries[first], count, out + 3 * first));
  }
}

// Adds a row for single lookups and one for batches, unless the processor lacks the kernel.
static void add_octex(std::vector<Contender> &rows, std::string name, size_t peer, const char *file,
                      uint32_t filter, const char *kernel = "", uint32_t access = OTX_ACCESS_MMAP,
                      const double *matrix = nullptr) {
  const otx_open_options options = {sizeof options, access};
  otx_texture *texture;
  otx_sampler *sampler;
  check(otx_open(file, &options, &texture));
  setenv("OTX_KERNEL", kernel, 1);
  if (otx_sampler_new(texture, filter, &sampler) != OTX_OK) {
    std::printf("Left out: %s.\n\n", otx_last_error());
    return;
  }
  if (matrix) check(otx_sampler_set_matrix(sampler, matrix));
  name = "Octex " + name + ", " + otx_sampler_kernel(sampler);
  rows.push_back({name + ", singly", peer, true, [sampler](const Hits &hits, float *out) {
                    for (const otx_query &query : hits.queries) check(otx_lookup(sampler, &query, out)), out += 3;
                  }});
  rows.push_back({name + ", batches", peer, true,
                  [sampler](const Hits &hits, float *out) { look_up_in_batches(sampler, hits, out); }});
}

// Returns the mean difference in 255ths of the sRGB curve, which shows that a row does the same job as its peer.
static double difference(const Contender &row, const std::vector<float> &got, const std::vector<float> &wanted) {
  double sum = 0;
  for (size_t index = 0; index < got.size(); index++) {
    const double light = got[index];
    const double encoded = light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
    sum += std::abs((row.is_linear_light ? encoded : light) - wanted[index]);
  }
  return 255 * sum / got.size();
}

// The rows take turns and each slice keeps its fastest time, so a busy moment on the machine drops out.
static void race(std::vector<Contender> &rows, const std::vector<std::vector<Hits>> &orders, size_t count) {
  std::vector<float> out(3 * count), peers_out;
  for (int round = 0; round < ROUNDS; round++) {
    for (size_t order = 0; order < orders.size(); order++) {
      for (Contender &row : rows) {
        row.fastest[order].resize(orders[order].size(), INFINITY);
        for (size_t slice = 0; slice < orders[order].size(); slice++) {
          const auto start = std::chrono::steady_clock::now();
          row.shade(orders[order][slice], &out[3 * SLICE * slice]);
          const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
          row.fastest[order][slice] = std::min(row.fastest[order][slice], time.count());
        }
        if (&row == &rows[row.peer]) peers_out = out;
        if (round == 0) row.difference = difference(row, out, peers_out);
      }
    }
  }
}

static void race_and_print(std::vector<Contender> &rows) {
  size_t count;
  const auto orders = read_hits(count);
  race(rows, orders, count);
  std::printf("There are %zu hits.\n\n", count);
  std::puts("| Lookup | Coherent, ns | Shuffled, ns | Times OpenImageIO's speed | Difference |");
  std::puts("|---|---|---|---|---|");
  for (const Contender &row : rows) {
    const Contender &peer = rows[row.peer];
    std::printf("| %s | %.0f | %.0f | %.2f, %.2f | %.1f |\n", row.name.c_str(), row.nanos(0) / count,
                row.nanos(1) / count, peer.nanos(0) / row.nanos(0), peer.nanos(1) / row.nanos(1),
                row.difference);
  }
}

// Times every filter, kernel and codec.
static void time_torus(double ring_radius, double tube_radius, double cell_size) {
  Oiio trilinear(false);
  Oiio anisotropic(true);
  PlainArray array;
  Vdb vdb(array, ring_radius, tube_radius, cell_size);
  std::printf("The NanoVDB grid takes %zu MiB.\n\n", vdb.bytes() >> 20);

  std::vector<Contender> rows = {
      peer_row("OpenImageIO trilinear", 0, trilinear, &Hits::coordinates),
      peer_row("Plain array, trilinear", 0, array, &Hits::coordinates),
      peer_row("NanoVDB, one level", 0, vdb, &Hits::queries),
  };
  for (const char *kernel : {"avx512", "avx2", "portable"}) {
    add_octex(rows, "linear", 0, "raw.otx", OTX_LINEAR, kernel);
  }
  add_octex(rows, "linear, `block`", 0, "block.otx", OTX_LINEAR);
  add_octex(rows, "linear, warm `zip`", 0, "zip.otx", OTX_LINEAR);
  add_octex(rows, "linear, warm `pread`", 0, "raw.otx", OTX_LINEAR, "", OTX_ACCESS_PREAD);
  const double nudge[16] = {1 + 1e-12, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
  add_octex(rows, "linear, with a matrix", 0, "raw.otx", OTX_LINEAR, "", OTX_ACCESS_MMAP, nudge);
  add_octex(rows, "nearest", 0, "raw.otx", OTX_NEAREST);
  add_octex(rows, "stochastic", 0, "raw.otx", OTX_STOCHASTIC);
  add_octex(rows, "cubic", 0, "raw.otx", OTX_CUBIC);
  const size_t second = rows.size();
  rows.push_back(peer_row("OpenImageIO anisotropic", second, anisotropic, &Hits::coordinates));
  for (const char *kernel : {"avx512", "avx2"}) {
    add_octex(rows, "anisotropic", second, "raw.otx", OTX_ANISOTROPIC, kernel);
  }
  race_and_print(rows);
}

// Times the two filters that renderers use most.
static void time_scan() {
  Oiio trilinear(false);
  Oiio anisotropic(true);
  std::vector<Contender> rows = {peer_row("OpenImageIO trilinear", 0, trilinear, &Hits::coordinates)};
  for (const char *kernel : {"avx512", "avx2"}) {
    add_octex(rows, "linear", 0, "raw.otx", OTX_LINEAR, kernel);
  }
  const size_t second = rows.size();
  rows.push_back(peer_row("OpenImageIO anisotropic", second, anisotropic, &Hits::coordinates));
  add_octex(rows, "anisotropic", second, "raw.otx", OTX_ANISOTROPIC);
  race_and_print(rows);
}

// Times one pass in scan-line order from an empty tile cache, so that every tile has to be checked or
// decoded. The files are already in the system's page cache, so no disk is timed.
static void time_first_pass() {
  size_t count;
  const std::vector<Hits> slices = read_hits(count)[0];
  std::vector<float> out(3 * SLICE);
  const auto nanos_per_lookup = [&](const std::function<void(const Hits &, float *)> &shade) {
    const auto start = std::chrono::steady_clock::now();
    for (const Hits &hits : slices) shade(hits, out.data());
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / count;
  };
  const auto first_pass_over = [&](const char *file) {
    otx_texture *texture;
    otx_sampler *sampler;
    check(otx_open(file, nullptr, &texture));
    check(otx_sampler_new(texture, OTX_LINEAR, &sampler));
    const double nanos = nanos_per_lookup([&](const Hits &hits, float *out) { look_up_in_batches(sampler, hits, out); });
    otx_sampler_free(sampler);
    otx_close(texture);
    return nanos;
  };

  Oiio oiio(false);
  const Contender peer = peer_row("", 0, oiio, &Hits::coordinates);
  const char *names[] = {"OpenImageIO, second pass", "OpenImageIO, first pass", "Octex `raw`, first pass",
                         "Octex `block`, first pass", "Octex `zip`, first pass"};
  std::vector<double> fastest(std::size(names), INFINITY);
  for (int round = 0; round < ROUNDS; round++) {
    oiio.empty_cache();
    const double cold = nanos_per_lookup(peer.shade);
    const double warm = nanos_per_lookup(peer.shade);
    const double times[] = {warm, cold, first_pass_over("raw.otx"), first_pass_over("block.otx"),
                            first_pass_over("zip.otx")};
    for (size_t row = 0; row < fastest.size(); row++) fastest[row] = std::min(fastest[row], times[row]);
  }
  std::puts("| Pass | ns a lookup | Times OpenImageIO's second pass | Times its first pass |\n|---|---|---|---|");
  for (size_t row = 0; row < fastest.size(); row++) {
    std::printf("| %s | %.0f | %.1f | %.1f |\n", names[row], fastest[row], fastest[row] / fastest[0],
                fastest[row] / fastest[1]);
  }
}

int main(int, char **arguments) {
  // The cache holds every tile, as OpenImageIO's does.
  check(otx_set_cache_budget(uint64_t(2) << 30));
  const std::string scene = arguments[1];
  if (scene == "torus") {
    time_torus(std::atof(arguments[2]), std::atof(arguments[3]), std::atof(arguments[4]));
  } else if (scene == "scan") {
    time_scan();
  } else {
    time_first_pass();
  }
}
