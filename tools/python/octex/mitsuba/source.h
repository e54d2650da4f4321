// Opens a texture through the C interface, and keeps a sampler for each thread.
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

/// One channel or named map of a texture file. Any number of threads may look it up at once.
class OctexSource {
public:
    static constexpr size_t MaxChannels = 32;
    using Values = std::array<float, MaxChannels>;
    using Gradients = std::array<float, 3 * MaxChannels>;

    /// What identifies a hit: the shape, the triangle, the ray's length, the position and the
    /// normal.
    using HitKey =
        std::tuple<const void *, uint32_t, float, float, float, float, float, float, float>;

    /// What one thread keeps. It is aligned so that no two threads share a cache line.
    struct alignas(64) ThreadState {
        std::unique_ptr<otx_sampler, decltype(&otx_sampler_free)> sampler{ nullptr,
                                                                           otx_sampler_free };
        /// The last hit that the thread looked up.
        std::optional<HitKey> last_hit;
        /// The colour at the last hit.
        std::array<float, 3> last_color;
        /// The coefficients of the spectrum for that colour, once they have been needed.
        std::optional<dr::Array<float, 3>> last_spectrum;
    };

    /// `channel` is the name of a channel or of a map. If it is empty, the first map is taken.
    OctexSource(const std::string &path, std::string_view channel, std::string_view filter,
                std::optional<int32_t> frame)
        : m_filter(filter_number(filter)), m_frame(frame) {
        otx_texture *texture;
        check(otx_open(path.c_str(), nullptr, &texture));
        m_texture.reset(texture);
        choose_channels(path, channel);
        // Making a sampler now reports a bad frame while the scene loads, and not during a render.
        thread_state();
    }

    /// The indices of the red, green and blue channels. For a single channel, all three are equal.
    std::array<uint32_t, 3> rgb;
    /// The index of the channel that the colour is premultiplied by, if there is one.
    std::optional<uint32_t> alpha;
    bool is_color;
    bool is_normal;

    const otx_texture *texture() const { return m_texture.get(); }

    /// Returns the calling thread's state, and makes it on the thread's first call.
    ///
    /// The source owns every thread's state. No later source reuses its slot, so a pointer that
    /// outlives the source is never followed.
    ThreadState &thread_state() const {
        thread_local std::vector<ThreadState *> slots;
        if (m_slot >= slots.size())
            slots.resize(m_slot + 1);
        if (!slots[m_slot])
            slots[m_slot] = new_thread_state();
        return *slots[m_slot];
    }

    /// Returns the value of every channel.
    Values lookup(const otx_query &query) const {
        Values values;
        check(otx_lookup(thread_state().sampler.get(), &query, values.data()));
        return values;
    }

    /// Returns the gradient of every channel, as three numbers each.
    Gradients gradients(const otx_query &query) const {
        Values values;
        Gradients gradients;
        otx_sampler *sampler = thread_state().sampler.get();
        check(otx_lookup_gradient(sampler, &query, values.data(), gradients.data()));
        return gradients;
    }

private:
    static void check(int32_t status) {
        if (status < 0)
            Throw("%s", otx_last_error());
    }

    static uint32_t filter_number(std::string_view name) {
        constexpr std::pair<std::string_view, uint32_t> filters[] = {
            { "nearest", OTX_NEAREST },
            { "linear", OTX_LINEAR },
            { "cubic", OTX_CUBIC },
            { "anisotropic", OTX_ANISOTROPIC },
            { "stochastic", OTX_STOCHASTIC },
        };
        for (auto [filter_name, number] : filters)
            if (filter_name == name)
                return number;
        Throw("\"%s\" is not a filter; use nearest, linear, cubic, anisotropic or stochastic",
              name);
    }

    uint32_t channel_count() const { return otx_channel_count(texture()); }

    int32_t role(uint32_t channel) const { return otx_channel_role(texture(), channel); }

    std::string_view name(uint32_t channel) const { return otx_channel_name(texture(), channel); }

    /// Returns the name of a channel's map: "color" for "color.R", "wear" for "wear", "" for "R".
    std::string_view map_name(uint32_t channel) const {
        std::string_view full_name = name(channel);
        return full_name.substr(0, full_name.size() == 1 ? 0 : full_name.rfind('.'));
    }

    std::string list_channels() const {
        std::string names;
        for (uint32_t channel = 0; channel < channel_count(); ++channel)
            names.append(channel ? ", " : "").append(name(channel));
        return names;
    }

    /// Sets the public members for the channel or map called `wanted`.
    void choose_channels(const std::string &path, std::string_view wanted) {
        if (wanted.empty())
            wanted = map_name(0);
        std::vector<uint32_t> chosen;
        for (uint32_t channel = 0; channel < channel_count(); ++channel)
            if (name(channel) == wanted || map_name(channel) == wanted)
                chosen.push_back(channel);
        if (chosen.empty())
            Throw("%s: the texture has no channel \"%s\", only %s", path, wanted, list_channels());

        for (size_t component = 0; component < 3; ++component)
            rgb[component] = chosen[chosen.size() < 3 ? 0 : component];
        is_color = role(rgb[0]) == OTX_COLOR;
        is_normal = !is_color && chosen.size() == 3 && name(rgb[0]) == std::string(wanted) + ".X";
        if (is_color)
            for (uint32_t channel = rgb[0]; channel < channel_count(); ++channel)
                if (map_name(channel) == map_name(rgb[0]) && role(channel) == OTX_ALPHA)
                    alpha = channel;
    }

    /// Returns the values for a lookup that misses the texture: opaque magenta, and 0 for data.
    Values missing_values() const {
        Values values{};
        for (uint32_t channel = 0; channel < channel_count(); ++channel)
            if (role(channel) != OTX_DATA && name(channel).back() != 'G')
                values[channel] = 1.f;
        return values;
    }

    ThreadState *new_thread_state() const {
        otx_sampler *sampler;
        check(otx_sampler_new(texture(), m_filter, &sampler));
        std::lock_guard<std::mutex> lock(m_mutex);
        ThreadState *state = m_thread_states.emplace_back(new ThreadState).get();
        state->sampler.reset(sampler);
        if (m_frame)
            check(otx_sampler_set_frame(sampler, *m_frame));
        check(otx_sampler_set_missing(sampler, missing_values().data(), channel_count()));
        return state;
    }

    static inline std::atomic<size_t> s_next_slot{ 0 };

    /// The index of this source in each thread's table of states.
    const size_t m_slot = s_next_slot++;
    const uint32_t m_filter;
    const std::optional<int32_t> m_frame;
    std::unique_ptr<otx_texture, decltype(&otx_close)> m_texture{ nullptr, otx_close };
    /// This mutex guards `m_thread_states`.
    mutable std::mutex m_mutex;
    mutable std::vector<std::unique_ptr<ThreadState>> m_thread_states;
};

NAMESPACE_END(mitsuba)
