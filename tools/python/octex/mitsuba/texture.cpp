// The "octex" texture of Mitsuba 3. docs/renderers/mitsuba.md lists its parameters.

#include <mitsuba/core/fresolver.h>
#include <mitsuba/render/srgb.h>
#include <mitsuba/render/texture.h>

#include "placement.h"
#include "source.h"

NAMESPACE_BEGIN(mitsuba)

template <typename Float, typename Spectrum> class OctexTexture final : public Texture<Float, Spectrum> {
public:
    MI_IMPORT_TYPES(Texture)

    explicit OctexTexture(const Properties &props)
        : Texture(props), m_path(file_resolver()->resolve(props.get<std::string>("filename")).string()),
          m_source(m_path, props.get<std::string>("channel", ""), props.get<std::string>("filter", "linear"),
                   props.has_property("frame") ? std::optional(props.get<int32_t>("frame")) : std::nullopt),
          m_placement(props), m_is_acescg(m_source.is_color && otx_primaries(m_source.texture()) == OTX_ACESCG) {}

    UnpolarizedSpectrum eval(const SurfaceInteraction3f &si, Mask) const override {
        Color3f rgb = value(si);
        if constexpr (is_spectral_v<Spectrum>) {
            if (m_source.rgb[0] == m_source.rgb[1])
                return rgb.x();
            // The spectra that Mitsuba fits stay below 1.
            float scale = std::max(1.f, dr::max(rgb));
            auto &fitted = m_source.thread().fitted;
            if (!fitted)
                fitted = srgb_model_fetch(dr::maximum(rgb / scale, 0.f));
            return srgb_model_eval<UnpolarizedSpectrum>(*fitted, si.wavelengths) * scale;
        } else {
            return rgb;
        }
    }

    Float eval_1(const SurfaceInteraction3f &si, Mask) const override { return luminance(value(si)); }

    /// Normals are given as the normalmap BSDF wants them: in the shading frame, from 0 to 1.
    Color3f eval_3(const SurfaceInteraction3f &si, Mask) const override {
        if (!m_source.is_normal)
            return value(si);
        Vector3f normal = si.to_local(m_placement.place(si).to_world(Vector3f(value(si))));
        return Color3f(dr::squared_norm(normal) > 0.f ? dr::normalize(normal) : Vector3f(0.f, 0.f, 1.f)) * .5f + .5f;
    }

    /// Along dp_du and dp_dv, which a mesh has even with no UVs.
    Vector2f eval_1_grad(const SurfaceInteraction3f &si, Mask) const override {
        auto place = m_placement.place(si);
        auto gradients = m_source.gradients(m_placement.query(si, place));
        Vector3f gradient;
        for (size_t axis = 0; axis < 3; ++axis) {
            auto of = [&](size_t lane) { return gradients[3 * m_source.rgb[lane] + axis]; };
            gradient[axis] = luminance(in_rec709({ of(0), of(1), of(2) }));
        }
        return { dr::dot(gradient, place.to_texture(si.dp_du)), dr::dot(gradient, place.to_texture(si.dp_dv)) };
    }

    std::pair<Wavelength, UnpolarizedSpectrum> sample_spectrum(const SurfaceInteraction3f &given, const Wavelength &sample,
                                                               Mask active) const override {
        if constexpr (is_spectral_v<Spectrum>) {
            SurfaceInteraction3f si(given);
            si.wavelengths = MI_CIE_MIN + (MI_CIE_MAX - MI_CIE_MIN) * sample;
            return { si.wavelengths, eval(si, active) * (MI_CIE_MAX - MI_CIE_MIN) };
        } else {
            return { dr::zeros<Wavelength>(), eval(given, active) };
        }
    }

    /// A footprint larger than the texture reads its coarsest cell.
    Float mean() const override {
        double least[3], most[3];
        otx_bounds(m_source.texture(), least, most);
        otx_query query{};
        for (size_t axis = 0; axis < 3; ++axis) {
            query.p[axis] = (float) (least[axis] + most[axis]) / 2.f;
            query.dpdx[axis] = query.dpdy[2 - axis] = 4.f * (float) (most[axis] - least[axis]);
        }
        query.n[2] = 1.f;
        return luminance(color(m_source.lookup(query)));
    }

    bool is_spatially_varying() const override { return true; }

    std::string to_string() const override { return "OctexTexture[filename = \"" + m_path + "\"]"; }

    MI_DECLARE_CLASS(OctexTexture)

private:
    /// A BSDF asks about each hit two or three times, so each thread keeps its last answer.
    Color3f value(const SurfaceInteraction3f &si) const {
        auto &own = m_source.thread();
        const OctexSource::Hit hit{ si.shape, si.prim_index, si.t, si.p.x(), si.p.y(), si.p.z(), si.n.x(), si.n.y(), si.n.z() };
        if (hit != own.hit) {
            Color3f rgb = color(m_source.lookup(m_placement.query(si, m_placement.place(si))));
            own.color = { rgb.x(), rgb.y(), rgb.z() };
            own.hit = hit;
            own.fitted.reset();
        }
        return { own.color[0], own.color[1], own.color[2] };
    }

    /// With straight alpha, as a BSDF under a mask wants it.
    Color3f color(const OctexSource::Values &values) const {
        Color3f rgb(values[m_source.rgb[0]], values[m_source.rgb[1]], values[m_source.rgb[2]]);
        if (m_source.alpha >= 0 && values[m_source.alpha] > 0.f)
            rgb /= values[m_source.alpha];
        return m_is_acescg ? dr::maximum(in_rec709(rgb), 0.f) : rgb;
    }

    /// Mitsuba's RGB is Rec. 709.
    Color3f in_rec709(const Color3f &rgb) const {
        if (!m_is_acescg)
            return rgb;
        return Color3f(1.705051f, -0.130256f, -0.024003f) * rgb.x() + Color3f(-0.621792f, 1.140805f, -0.128969f) * rgb.y() +
               Color3f(-0.083259f, -0.010548f, 1.152972f) * rgb.z();
    }

    std::string m_path;
    OctexSource m_source;
    OctexPlacement<Float, Spectrum> m_placement;
    bool m_is_acescg;
};

template <typename Spectrum> ref<Object> make(void *, const Properties &props) {
    return new OctexTexture<float, Spectrum>(props);
}

static ref<Object> refuse(void *, const Properties &) {
    Throw("Octex textures are looked up one ray at a time on the CPU, which this variant cannot do; "
          "use scalar_rgb, scalar_spectral or scalar_spectral_polarized");
}

extern "C" MI_EXPORT void init_plugin(std::string_view name, PluginRegisterFn add) {
    add(name, "scalar_rgb", ObjectType::Texture, make<Color<float, 3>>);
    add(name, "scalar_spectral", ObjectType::Texture, make<Spectrum<float, 4>>);
    add(name, "scalar_spectral_polarized", ObjectType::Texture, make<MuellerMatrix<Spectrum<float, 4>>>);
    for (std::string backend : { "llvm_ad_", "cuda_ad_" })
        for (const char *colors : { "rgb", "mono", "mono_polarized", "spectral", "spectral_polarized" })
            add(name, backend + colors, ObjectType::Texture, refuse);
}

NAMESPACE_END(mitsuba)
