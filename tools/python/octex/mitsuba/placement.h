// Where a shading point is in a texture, and how large its pixel is there.
#pragma once

#include <mitsuba/core/properties.h>
#include <mitsuba/render/film.h>
#include <mitsuba/render/interaction.h>
#include <mitsuba/render/sampler.h>
#include <mitsuba/render/sensor.h>
#include <mitsuba/render/shape.h>
#include <otx.h>

NAMESPACE_BEGIN(mitsuba)

template <typename Float, typename Spectrum> class OctexPlacement {
public:
    MI_IMPORT_TYPES(Sensor)

    /// A point in texture space, and the linear map that takes vectors around it there.
    struct Place {
        Point3f p;
        Vector3f n;
        Vector3f axes[3];

        Vector3f to_texture(const Vector3f &v) const { return axes[0] * v.x() + axes[1] * v.y() + axes[2] * v.z(); }

        /// Takes a normal or a gradient the other way.
        Vector3f to_world(const Vector3f &v) const {
            return { dr::dot(axes[0], v), dr::dot(axes[1], v), dr::dot(axes[2], v) };
        }
    };

    explicit OctexPlacement(const Properties &props)
        : m_to_world(props.get<ScalarAffineTransform4f>("to_world", ScalarAffineTransform4f())),
          m_to_texture(m_to_world.inverse()), m_rest(props.get<std::string>("rest", "")),
          m_rest_normal(props.get<std::string>("rest_normal", "")),
          m_pixel_angle(dr::deg_to_rad(props.get<float>("pixel_angle", 0.f))) {
        if (!dr::all(dr::isfinite(m_to_texture * Point3f(1.f))))
            Throw("to_world has no inverse");
        for (size_t axis = 0; axis < 3; ++axis) {
            Vector3f unit(0.f);
            unit[axis] = 1.f;
            m_axes[axis] = m_to_texture * unit;
        }
        m_is_mirrored = dr::dot(dr::cross(m_axes[0], m_axes[1]), m_axes[2]) < 0.f;
        if (!(m_pixel_angle >= 0.f))
            Throw("pixel_angle must be 0 or more");
        if (props.has_property("sensor")) {
            m_sensor = props.try_get<Sensor>("sensor");
            if (!m_sensor)
                Throw("\"sensor\" must refer to a sensor");
            props.mark_queried("sensor");
            auto ray = m_sensor->sample_ray_differential(0.f, .5f, Point2f(.5f), Point2f(.5f)).first;
            m_pixel_angle = dr::norm(ray.d_x - ray.d);
            m_pixel_width = dr::norm(ray.o_x - ray.o);
        }
    }

    Place place(const SurfaceInteraction3f &si) const {
        Place place = m_rest.empty() || !si.shape ? fixed(si) : at_rest(si);
        // flip_normals changes how a surface is lit, and not which side of it was painted.
        if (si.shape && si.shape->has_flipped_normals())
            place.n = -place.n;
        return place;
    }

    otx_query query(const SurfaceInteraction3f &si, const Place &place) const {
        auto [dpdx, dpdy] = footprint(si);
        const Vector3f vectors[] = { place.p, place.n, place.to_texture(dpdx), place.to_texture(dpdy) };
        otx_query query;
        float *fields[] = { query.p, query.n, query.dpdx, query.dpdy };
        for (size_t field = 0; field < 4; ++field)
            for (size_t axis = 0; axis < 3; ++axis)
                fields[field][axis] = vectors[field][axis];
        return query;
    }

private:
    /// The most that a footprint is drawn out at a grazing angle.
    static constexpr float MaxStretch = 16.f;

    Place fixed(const SurfaceInteraction3f &si) const {
        Place place{ m_to_texture * si.p, m_to_texture * si.n, { m_axes[0], m_axes[1], m_axes[2] } };
        // A mirrored mesh keeps its winding, so its normal points inward.
        if (m_is_mirrored && si.shape && si.shape->is_mesh() && !si.instance)
            place.n = -place.n;
        return place;
    }

    Place at_rest(const SurfaceInteraction3f &si) const {
        if (!si.shape->is_mesh() || si.instance)
            Throw("rest positions need a mesh that is not in an instance, and \"%s\" is not one", si.shape->id());
        // An attribute is linear over a triangle's whole plane, so long steps give its slope best.
        float step = dr::max(dr::abs(si.p)) + dr::norm(si.dp_du) + dr::norm(si.dp_dv);
        auto [s, t] = coordinate_system(Vector3f(si.n));
        auto rest_after = [&, moved = si](const Vector3f &offset) mutable {
            moved.p = si.p + offset;
            return Vector3f(si.shape->eval_attribute_3(m_rest, moved));
        };
        if (!si.shape->has_attribute(m_rest))
            Throw("the mesh \"%s\" has no attribute \"%s\"", si.shape->id(), m_rest);
        Vector3f rest = rest_after(0.f), rest_s = (rest_after(s * step) - rest) / step,
                 rest_t = (rest_after(t * step) - rest) / step;
        Place place{ rest, dr::normalize(dr::cross(rest_s, rest_t)), {} };
        for (size_t axis = 0; axis < 3; ++axis)
            place.axes[axis] = rest_s * s[axis] + rest_t * t[axis] + place.n * si.n[axis];
        if (!m_rest_normal.empty())
            place.n = Vector3f(si.shape->eval_attribute_3(m_rest_normal, si)) * (si.shape->has_flipped_normals() ? -1.f : 1.f);
        return place;
    }

    /// The path integrator gives no differentials, so a pixel is taken for a cone along the last ray.
    std::pair<Vector3f, Vector3f> footprint(const SurfaceInteraction3f &si) const {
        float width = m_pixel_width + m_pixel_angle * si.t;
        if (!(width > 0.f && dr::isfinite(width)))
            return { 0.f, 0.f };
        // The samples of a pixel share it.
        if (m_sensor)
            width *= std::max(.125f, 1.f / std::sqrt((float) m_sensor->sampler()->sample_count()));
        Vector3f back = si.to_world(si.wi), normal(si.n), across = dr::cross(normal, back);
        across = dr::squared_norm(across) > 1e-8f ? dr::normalize(across) : coordinate_system(normal).first;
        float cosine = std::max(std::abs(dr::dot(normal, back)), 1.f / MaxStretch);
        return { across * width, dr::cross(normal, across) * (width / cosine) };
    }

    ScalarAffineTransform4f m_to_world, m_to_texture;
    /// Where `m_to_texture` takes each unit vector.
    Vector3f m_axes[3];
    bool m_is_mirrored;
    std::string m_rest, m_rest_normal;
    ref<Sensor> m_sensor;
    float m_pixel_angle, m_pixel_width = 0.f;
};

NAMESPACE_END(mitsuba)
