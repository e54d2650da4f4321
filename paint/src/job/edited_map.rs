//! Merging an edited UV map back into a canvas.
//!
//! The model is given a pose in which each triangle lies flat at its place in the map, and an
//! orthographic camera looks straight down at the map with one pixel for each texel. The texels
//! that changed are then ordinary paint, which the engine projects onto the posed model.

use glam::{DVec3, Vec4};
use octex_formats::EditedMap;
use octex_geometry::{Camera, Lens, Mesh, Part};
use octex_octree::{Progress, Result, Role};

use crate::engine::{Canvas, Paint, PaintOptions, Painter, ScreenImage, Subject};

/// Paints the changed texels of `map` into the `selected` channels of `canvas`, wherever `subject`
/// takes paint. Returns whether any paint landed.
pub(super) fn apply_edited_map(
    map: &EditedMap,
    subject: &Subject,
    selected: &[usize],
    canvas: &mut Canvas,
    options: &PaintOptions,
    progress: &dyn Progress,
) -> Result<bool> {
    let passes = paint_passes(map, selected, canvas);
    if passes[0].is_clear() {
        return Ok(false);
    }
    // Triangles may overlap in the map, or be wound either way, and all of them must get paint.
    let options = PaintOptions { fade: [90.0; 2], through: true, mirror: None, ..options.clone() };
    let mut has_landed = false;
    for layout in &map.texel_corners {
        let flat_subject = flatten(subject, layout)?;
        let painter = Painter::new(&flat_subject, canvas)?;
        for paint in &passes {
            has_landed |= painter.paint(canvas, paint, &options, progress)?;
        }
    }
    Ok(has_landed)
}

/// Returns the changed texels of `map` as paint for the `selected` channels. Paint carries three
/// numbers beside its own alpha, so a fourth channel takes a second pass.
fn paint_passes(map: &EditedMap, selected: &[usize], canvas: &Canvas) -> Vec<Paint> {
    let camera = camera_above(map.size());
    // These are the components of an RGBA texel that go to the channels. Two channels are grey and
    // alpha.
    let components: &[usize] = if selected.len() == 2 { &[0, 3] } else { &[0, 1, 2, 3] };
    let texture_has_alpha = selected.len().is_multiple_of(2);
    let is_colour = canvas.float_channels[selected[0]].role == Role::Colour;

    let make_pass = |(channels, components): (&[usize], &[usize])| {
        let paint_at = |x, y| {
            let Some(texel) = map.changed_texel(x, y) else { return Vec4::ZERO };
            let [r, g, b] = [0, 1, 2].map(|lane| texel[components[lane % components.len()]]);
            // If the texture has no alpha to copy the map's alpha into, the map's alpha becomes
            // the opacity of the paint. A colour is already premultiplied by it, and data is not.
            if texture_has_alpha {
                Vec4::new(r, g, b, 1.0)
            } else if is_colour {
                Vec4::new(r, g, b, texel.w)
            } else {
                Vec4::new(r, g, b, 1.0) * texel.w
            }
        };
        Paint::copying_into(channels, ScreenImage::from_fn(camera, map.size(), paint_at), canvas)
    };
    selected.chunks(3).zip(components.chunks(3)).map(make_pass).collect()
}

/// Returns a camera whose pixels are the texels of a map that lies in the plane z = 0, with one
/// unit for each texel.
fn camera_above([width, height]: [u32; 2]) -> Camera {
    let centre = DVec3::new(width.into(), height.into(), 0.0) / 2.0;
    Camera {
        eye: centre.with_z(height.into()),
        target: centre,
        up: DVec3::Y,
        lens: Lens::Orthographic { height: height.into() },
        width,
        height,
    }
}

/// Returns `subject` posed flat, given each triangle's corners in the map. A triangle that is not
/// in the map, or has no area there, takes no paint.
fn flatten(subject: &Subject, layout: &[Option<[DVec3; 3]>]) -> Result<Subject> {
    let mesh = subject.rest_mesh()?;
    // Each triangle gets three points of its own, since its neighbours may be anywhere in the map.
    let triangles: Vec<_> =
        mesh.parts().map(|Part(index)| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
    let rest = Mesh {
        points: mesh.parts().flat_map(|part| mesh.corners(part)).collect(),
        triangles: triangles.clone(),
    };
    let pose = Mesh {
        points: layout.iter().flat_map(|corners| corners.unwrap_or_default()).collect(),
        triangles,
    };
    let paintable = pose
        .parts()
        .map(|part| subject.takes_paint(part) && pose.area_normal(part) != DVec3::ZERO)
        .collect();
    Ok(Subject::new(rest).posed(pose)?.only(paintable))
}
