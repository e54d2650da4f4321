// The "octex" texture of Mitsuba 3. docs/renderers/mitsuba.md lists its parameters.

#include <mitsuba/core/fresolver.h>
#include <mitsuba/render/srgb.h>
#include <mitsuba/render/texture.h>

#include "placement.h"
#include "source.h"

NAMESPACE_BEGIN(mitsuba)

template <typename Float, typename Spectrum>
class OctexTexture final : public Texture<Float, Spectrum> {
public:
    MI_IMPORT_TYPES(Texture)

    explicit OctexTexture(const Properties &props)
        : Texture(props),
          m_path(file_resolver()->resolve(props.get<std::string>("filename")).string()),
          m_source(m_path, props.get<std::string>("channel", ""),
                   props.get<std::string>("filter", "linear"), frame_property(props)),
          m_placement(props),
          m_is_acescg(m_source.is_color && otx_primaries(m_source.texture()) == OTX_ACESCG) {}

    UnpolarizedSpectrum eval(const SurfaceInteraction3f &si, Mask) const override {
        Color3f rgb = color_at(si);
        if constexpr (is_spectral_v<Spectrum>) {
            // A single channel is a constant spectrum.
            if (m_source.rgb[0] == m_source.rgb[1])
                return rgb.x();
            // The spectra that Mitsuba fits stay below 1, so a brighter colour is scaled to fit.
            float scale = std::max(1.f, dr::max(rgb));
            auto &coefficients = m_source.thread_state().last_spectrum;
            if (!coefficients)
                coefficients = srgb_model_fetch(dr::maximum(rgb / scale, 0.f));
            return srgb_model_eval<UnpolarizedSpectrum>(*coefficients, si.wavelengths) * scale;
        } else {
            return rgb;
        }
    }

    Float eval_1(const SurfaceInteraction3f &si, Mask) const override {
        return luminance(color_at(si));
    }

    /// Returns the colour, or a normal as the normalmap BSDF wants it: in the shading frame, and
    /// mapped to the range from 0 to 1.
    Color3f eval_3(const SurfaceInteraction3f &si, Mask) const override {
        if (!m_source.is_normal)
            return color_at(si);
        Vector3f world_normal = m_placement.locate(si).normal_to_world(Vector3f(color_at(si)));
        Vector3f normal = si.to_local(world_normal);
        normal = dr::squared_norm(normal) > 0.f ? dr::normalize(normal) : Vector3f(0.f, 0.f, 1.f);
        return Color3f(normal) * .5f + .5f;
    }

    /// Returns the slope of the luminance along dp_du and dp_dv, which a mesh has even with no UVs.
    Vector2f eval_1_grad(const SurfaceInteraction3f &si, Mask) const override {
        auto point = m_placement.locate(si);
        auto gradients = m_source.gradients(m_placement.query(si, point));
        auto [red, green, blue] = m_source.rgb;
        Vector3f gradient;
        for (size_t axis = 0; axis < 3; ++axis) {
            Color3f slope(gradients[3 * red + axis], gradients[3 * green + axis],
                          gradients[3 * blue + axis]);
            gradient[axis] = luminance(to_rec709(slope));
        }
        return { dr::dot(gradient, point.vector_to_texture(si.dp_du)),
                 dr::dot(gradient, point.vector_to_texture(si.dp_dv)) };
    }

    /// Samples wavelengths uniformly.
    std::pair<Wavelength, UnpolarizedSpectrum> sample_spectrum(const SurfaceInteraction3f &si,
                                                               const Wavelength &sample,
                                                               Mask active) const override {
        if constexpr (is_spectral_v<Spectrum>) {
            SurfaceInteraction3f sampled(si);
            sampled.wavelengths = MI_CIE_MIN + (MI_CIE_MAX - MI_CIE_MIN) * sample;
            return { sampled.wavelengths, eval(sampled, active) * (MI_CIE_MAX - MI_CIE_MIN) };
        } else {
            return { dr::zeros<Wavelength>(), eval(si, active) };
        }
    }

    /// Returns the luminance of the coarsest cell, which a footprint larger than the texture reads.
    Float mean() const override {
        double min[3];
        double max[3];
        otx_bounds(m_source.texture(), min, max);
        otx_query query{};
        for (size_t axis = 0; axis < 3; ++axis) {
            float width = 4.f * (float) (max[axis] - min[axis]);
            query.p[axis] = (float) (min[axis] + max[axis]) / 2.f;
            query.dpdx[axis] = width;
            query.dpdy[2 - axis] = width;
        }
        query.n[2] = 1.f;
        return luminance(to_color(m_source.lookup(query)));
    }

    bool is_spatially_varying() const override { return true; }

    std::string to_string() const override { return "OctexTexture[filename = \"" + m_path + "\"]"; }

    MI_DECLARE_CLASS(OctexTexture)

private:
    static std::optional<int32_t> frame_property(const Properties &props) {
        if (!props.has_property("frame"))
            return std::nullopt;
        return props.get<int32_t>("frame");
    }

    /// Returns the colour at a hit. A BSDF asks about each hit two or three times, so each thread
    /// keeps its last answer.
    Color3f color_at(const SurfaceInteraction3f &si) const {
        auto &state = m_source.thread_state();
        const OctexSource::HitKey hit{ si.shape, si.prim_index, si.t,
                                       si.p.x(), si.p.y(),      si.p.z(),
                                       si.n.x(), si.n.y(),      si.n.z() };
        if (hit != state.last_hit) {
            Color3f rgb = to_color(m_source.lookup(m_placement.query(si, m_placement.locate(si))));
            state.last_color = { rgb.x(), rgb.y(), rgb.z() };
            state.last_hit = hit;
            state.last_spectrum.reset();
        }
        return { state.last_color[0], state.last_color[1], state.last_color[2] };
    }

    /// Returns the chosen channels of a lookup with straight alpha, as a BSDF under a mask wants.
    Color3f to_color(const OctexSource::Values &values) const {
        Color3f rgb(values[m_source.rgb[0]], values[m_source.rgb[1]], values[m_source.rgb[2]]);
        if (m_source.alpha && values[*m_source.alpha] > 0.f)
            rgb /= values[*m_source.alpha];
        return m_is_acescg ? dr::maximum(to_rec709(rgb), 0.f) : rgb;
    }

    /// Converts a colour from the texture's primaries to Rec. 709, which are Mitsuba's.
    Color3f to_rec709(const Color3f &rgb) const {
        if (!m_is_acescg)
            return rgb;
        return Color3f(1.705051f, -0.130256f, -0.024003f) * rgb.x() +
               Color3f(-0.621792f, 1.140805f, -0.128969f) * rgb.y() +
               Color3f(-0.083259f, -0.010548f, 1.152972f) * rgb.z();
    }

    std::string m_path;
    OctexSource m_source;
    OctexPlacement<Float, Spectrum> m_placement;
    bool m_is_acescg;
};

template <typename Spectrum> ref<Object> make_texture(void *, const Properties &props) {
    return new OctexTexture<float, Spectrum>(props);
}

static ref<Object> refuse_variant(void *, const Properties &) {
    Throw("Octex textures are looked up one ray at a time on the CPU, which this variant cannot "
          "do; use scalar_rgb, scalar_spectral or scalar_spectral_polarized");
}

/// Registers the texture for the scalar variants, and a clear error for all of the others.
extern "C" MI_EXPORT void init_plugin(std::string_view name, PluginRegisterFn register_variant) {
    auto add = [&](std::string_view variant, auto factory) {
        register_variant(name, variant, ObjectType::Texture, factory);
    };
    add("scalar_rgb", make_texture<Color<float, 3>>);
    add("scalar_spectral", make_texture<Spectrum<float, 4>>);
    add("scalar_spectral_polarized", make_texture<MuellerMatrix<Spectrum<float, 4>>>);
    for (std::string backend : { "llvm_ad_", "cuda_ad_" })
        for (auto colors : { "rgb", "mono", "mono_polarized", "spectral", "spectral_polarized" })
            add(backend + colors, refuse_variant);
}

NAMESPACE_END(mitsuba)
