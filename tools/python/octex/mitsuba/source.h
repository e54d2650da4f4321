// Some channels of a texture file, with a sampler for each thread. Only the C interface is used.
#pragma once

#include <mitsuba/core/logger.h>
#include <mitsuba/core/vector.h>
#include <otx.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

NAMESPACE_BEGIN(mitsuba)

class OctexSource {
public:
    static constexpr size_t MaxChannels = 32;
    using Values = std::array<float, MaxChannels>;

    /// The shape, the triangle, the ray's length, the position and the normal.
    using Hit = std::tuple<const void *, uint32_t, float, float, float, float, float, float, float>;

    /// What one thread keeps. It has its cache lines to itself.
    struct alignas(64) Thread {
        std::unique_ptr<otx_sampler, decltype(&otx_sampler_free)> sampler{ nullptr, otx_sampler_free };
        std::optional<Hit> hit;
        /// That hit's color, and the coefficients of its spectrum.
        std::array<float, 3> color;
        std::optional<dr::Array<float, 3>> fitted;
    };

    /// `channel` is the name of a channel or of a map; if it is empty, the first map is taken.
    OctexSource(const std::string &path, std::string_view channel, std::string_view filter,
                std::optional<int32_t> frame)
        : m_filter(filter_number(filter)), m_frame(frame) {
        otx_texture *texture;
        check(otx_open(path.c_str(), nullptr, &texture));
        m_texture.reset(texture);
        choose(path, channel);
        thread();
    }

    /// The channels that are red, green and blue. For one channel, all three are that one.
    std::array<uint32_t, 3> rgb;
    /// The channel that they are premultiplied by, or -1.
    int alpha = -1;
    bool is_color, is_normal;

    const otx_texture *texture() const { return m_texture.get(); }

    /// This thread's. The source owns them all, and no later source takes its slot.
    Thread &thread() const {
        thread_local std::vector<Thread *> slots;
        if (m_slot >= slots.size())
            slots.resize(m_slot + 1);
        if (!slots[m_slot])
            slots[m_slot] = new_thread();
        return *slots[m_slot];
    }

    Values lookup(const otx_query &query) const {
        Values values;
        check(otx_lookup(thread().sampler.get(), &query, values.data()));
        return values;
    }

    /// Three numbers for each channel.
    std::array<float, 3 * MaxChannels> gradients(const otx_query &query) const {
        Values values;
        std::array<float, 3 * MaxChannels> gradients;
        check(otx_lookup_gradient(thread().sampler.get(), &query, values.data(), gradients.data()));
        return gradients;
    }

private:
    static void check(int32_t status) {
        if (status < 0)
            Throw("%s", otx_last_error());
    }

    static uint32_t filter_number(std::string_view name) {
        constexpr std::pair<std::string_view, uint32_t> filters[] = {
            { "nearest", OTX_NEAREST },         { "linear", OTX_LINEAR },         { "cubic", OTX_CUBIC },
            { "anisotropic", OTX_ANISOTROPIC }, { "stochastic", OTX_STOCHASTIC },
        };
        for (auto [own, number] : filters)
            if (own == name)
                return number;
        Throw("\"%s\" is not a filter; use nearest, linear, cubic, anisotropic or stochastic", name);
    }

    std::string_view name(uint32_t channel) const { return otx_channel_name(texture(), channel); }

    /// What comes before the dot, or nothing for "R".
    std::string_view map_of(uint32_t channel) const {
        std::string_view own = name(channel);
        return own.substr(0, own.size() == 1 ? 0 : own.rfind('.'));
    }

    void choose(const std::string &path, std::string_view wanted) {
        wanted = wanted.empty() ? map_of(0) : wanted;
        std::vector<uint32_t> chosen;
        std::string names;
        for (uint32_t channel = 0; channel < otx_channel_count(texture()); ++channel) {
            if (name(channel) == wanted || map_of(channel) == wanted)
                chosen.push_back(channel);
            names.append(channel ? ", " : "").append(name(channel));
        }
        if (chosen.empty())
            Throw("%s: the texture has no channel \"%s\", only %s", path, wanted, names);
        for (size_t lane = 0; lane < 3; ++lane)
            rgb[lane] = chosen[chosen.size() < 3 ? 0 : lane];
        is_color = otx_channel_role(texture(), rgb[0]) == OTX_COLOR;
        is_normal = !is_color && chosen.size() == 3 && name(rgb[0]) == std::string(wanted) + ".X";
        for (uint32_t channel = rgb[0]; is_color && channel < otx_channel_count(texture()); ++channel)
            if (map_of(channel) == map_of(rgb[0]) && otx_channel_role(texture(), channel) == OTX_ALPHA)
                alpha = (int) channel;
    }

    Thread *new_thread() const {
        otx_sampler *sampler;
        check(otx_sampler_new(texture(), m_filter, &sampler));
        std::lock_guard<std::mutex> lock(m_mutex);
        m_threads.emplace_back(new Thread)->sampler.reset(sampler);
        if (m_frame)
            check(otx_sampler_set_frame(sampler, *m_frame));
        // A point that misses the texture is magenta.
        Values missing{};
        for (uint32_t channel = 0; channel < otx_channel_count(texture()); ++channel)
            missing[channel] = otx_channel_role(texture(), channel) != OTX_DATA && name(channel).back() != 'G';
        check(otx_sampler_set_missing(sampler, missing.data(), otx_channel_count(texture())));
        return m_threads.back().get();
    }

    static inline std::atomic<size_t> s_slots{ 0 };

    const size_t m_slot = s_slots++;
    const uint32_t m_filter;
    const std::optional<int32_t> m_frame;
    std::unique_ptr<otx_texture, decltype(&otx_close)> m_texture{ nullptr, otx_close };
    mutable std::mutex m_mutex;
    mutable std::vector<std::unique_ptr<Thread>> m_threads;
};

NAMESPACE_END(mitsuba)
