// Finds where a shading point lies in a texture, and how large its pixel's footprint is there.
#pragma once

#include <mitsuba/core/properties.h>
#include <mitsuba/render/film.h>
#include <mitsuba/render/interaction.h>
#include <mitsuba/render/sampler.h>
#include <mitsuba/render/sensor.h>
#include <mitsuba/render/shape.h>
#include <otx.h>

NAMESPACE_BEGIN(mitsuba)

/// Turns Mitsuba's surface interactions into Octex's queries.
///
/// A point reaches texture space through the inverse of `to_world`, or, on a mesh that deforms,
/// through a vertex attribute that holds its rest positions.
template <typename Float, typename Spectrum> class OctexPlacement {
public:
    MI_IMPORT_TYPES(Sensor)

    /// A point in texture space, with the linear map that takes the world's vectors there.
    struct TexturePoint {
        Point3f p;
        Vector3f n;
        /// The image in texture space of each of the world's axes.
        Vector3f axes[3];

        Vector3f vector_to_texture(const Vector3f &v) const {
            return axes[0] * v.x() + axes[1] * v.y() + axes[2] * v.z();
        }

        /// Takes a normal or a gradient back to the world, by the transpose of the map.
        Vector3f normal_to_world(const Vector3f &v) const {
            return { dr::dot(axes[0], v), dr::dot(axes[1], v), dr::dot(axes[2], v) };
        }
    };

    explicit OctexPlacement(const Properties &props)
        : m_to_texture(
              props.get<ScalarAffineTransform4f>("to_world", ScalarAffineTransform4f()).inverse()),
          m_rest_attribute(props.get<std::string>("rest", "")),
          m_rest_normal_attribute(props.get<std::string>("rest_normal", "")),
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
        if (props.has_property("sensor"))
            measure_sensor(props);
    }

    /// Returns where `si` lies in the texture.
    TexturePoint locate(const SurfaceInteraction3f &si) const {
        bool uses_rest = !m_rest_attribute.empty() && si.shape;
        TexturePoint point = uses_rest ? locate_at_rest(si) : locate_by_transform(si);
        // flip_normals changes how a surface is lit, but not which side of it was painted.
        if (si.shape && si.shape->has_flipped_normals())
            point.n = -point.n;
        return point;
    }

    /// Returns the query for `si`, which lies at `point` in the texture.
    otx_query query(const SurfaceInteraction3f &si, const TexturePoint &point) const {
        auto [dpdx, dpdy] = footprint(si);
        otx_query query;
        copy_vector(point.p, query.p);
        copy_vector(point.n, query.n);
        copy_vector(point.vector_to_texture(dpdx), query.dpdx);
        copy_vector(point.vector_to_texture(dpdy), query.dpdy);
        return query;
    }

private:
    /// The most that a footprint is stretched at a grazing angle.
    static constexpr float MaxStretch = 16.f;
    /// The narrowest footprint, in pixels, however many samples share the pixel.
    static constexpr float MinFootprint = .125f;

    static void copy_vector(const Vector3f &from, float *to) {
        for (size_t axis = 0; axis < 3; ++axis)
            to[axis] = from[axis];
    }

    /// Takes the size of a pixel from the ray through the middle of the sensor's film.
    void measure_sensor(const Properties &props) {
        m_sensor = props.try_get<Sensor>("sensor");
        if (!m_sensor)
            Throw("\"sensor\" must refer to a sensor");
        props.mark_queried("sensor");
        auto ray = m_sensor->sample_ray_differential(0.f, .5f, Point2f(.5f), Point2f(.5f)).first;
        m_pixel_angle = dr::norm(ray.d_x - ray.d);
        m_pixel_width = dr::norm(ray.o_x - ray.o);
    }

    TexturePoint locate_by_transform(const SurfaceInteraction3f &si) const {
        TexturePoint point{ m_to_texture * si.p,
                            m_to_texture * si.n,
                            { m_axes[0], m_axes[1], m_axes[2] } };
        // A mirrored mesh keeps its winding, so its normal points inward.
        if (m_is_mirrored && si.shape && si.shape->is_mesh() && !si.instance)
            point.n = -point.n;
        return point;
    }

    /// Reads the rest position, and finds its derivatives along two tangents by finite differences.
    TexturePoint locate_at_rest(const SurfaceInteraction3f &si) const {
        if (!si.shape->is_mesh() || si.instance)
            Throw("rest positions need a mesh that is not in an instance, "
                  "and \"%s\" is not such a mesh",
                  si.shape->id());
        if (!si.shape->has_attribute(m_rest_attribute))
            Throw("the mesh \"%s\" has no attribute \"%s\"", si.shape->id(), m_rest_attribute);

        auto rest_at_offset = [&, moved = si](const Vector3f &offset) mutable {
            moved.p = si.p + offset;
            return Vector3f(si.shape->eval_attribute_3(m_rest_attribute, moved));
        };
        // An attribute is linear over a triangle's whole plane, so a long step is exact, and it
        // suffers less from rounding than a short step.
        float step = dr::max(dr::abs(si.p)) + dr::norm(si.dp_du) + dr::norm(si.dp_dv);
        auto [s, t] = coordinate_system(Vector3f(si.n));
        Vector3f rest = rest_at_offset(0.f);
        Vector3f drest_ds = (rest_at_offset(s * step) - rest) / step;
        Vector3f drest_dt = (rest_at_offset(t * step) - rest) / step;

        TexturePoint point{ rest, dr::normalize(dr::cross(drest_ds, drest_dt)), {} };
        for (size_t axis = 0; axis < 3; ++axis)
            point.axes[axis] = drest_ds * s[axis] + drest_dt * t[axis] + point.n * si.n[axis];
        if (!m_rest_normal_attribute.empty()) {
            // The attribute was never flipped, so this cancels the flip in locate().
            float sign = si.shape->has_flipped_normals() ? -1.f : 1.f;
            point.n = Vector3f(si.shape->eval_attribute_3(m_rest_normal_attribute, si)) * sign;
        }
        return point;
    }

    /// Returns the two edges of the footprint, in the world.
    ///
    /// The path integrator gives no ray differentials, so a pixel is treated as a cone around the
    /// last segment of the path.
    std::pair<Vector3f, Vector3f> footprint(const SurfaceInteraction3f &si) const {
        float width = m_pixel_width + m_pixel_angle * si.t;
        if (!(width > 0.f && dr::isfinite(width)))
            return { 0.f, 0.f };
        // The samples of a pixel divide its area between them.
        if (m_sensor) {
            float sample_count = (float) m_sensor->sampler()->sample_count();
            width *= std::max(MinFootprint, 1.f / std::sqrt(sample_count));
        }

        // The cone meets the surface in an ellipse, whose short axis lies across the ray.
        Vector3f to_eye = si.to_world(si.wi);
        Vector3f normal(si.n);
        Vector3f across = dr::cross(normal, to_eye);
        bool is_head_on = !(dr::squared_norm(across) > 1e-8f);
        across = is_head_on ? coordinate_system(normal).first : dr::normalize(across);
        float cosine = std::max(std::abs(dr::dot(normal, to_eye)), 1.f / MaxStretch);
        return { across * width, dr::cross(normal, across) * (width / cosine) };
    }

    ScalarAffineTransform4f m_to_texture;
    /// The image under `m_to_texture` of each of the world's axes.
    Vector3f m_axes[3];
    bool m_is_mirrored;
    std::string m_rest_attribute;
    std::string m_rest_normal_attribute;
    ref<Sensor> m_sensor;
    /// The angle of a pixel's cone, in radians.
    float m_pixel_angle;
    /// The width of a pixel's cone where it starts. It is 0 for a perspective camera.
    float m_pixel_width = 0.f;
};

NAMESPACE_END(mitsuba)
