//! Merging an edited UV map back: the model is posed flat in the map, and the changed texels are paint.

use glam::{DVec3, Vec4};
use octex_formats::EditedMap;
use octex_geometry::{Camera, Lens, Mesh};
use octex_octree::{Progress, Result, Role};

use crate::ink::Ink;
use crate::layer::Layer;
use crate::{Canvas, Paint, PaintOptions, Painter, Subject};

/// Paints the `chosen` channels on whatever of `subject` takes paint. Returns whether any landed.
pub(crate) fn merge_back(
    edit: &EditedMap,
    subject: &Subject,
    chosen: &[usize],
    canvas: &mut Canvas,
    options: &PaintOptions,
    progress: &dyn Progress,
) -> Result<bool> {
    let [width, height] = edit.size();
    let target = DVec3::new(width.into(), height.into(), 0.0) / 2.0;
    let camera = Camera {
        eye: target.with_z(height.into()),
        target,
        up: DVec3::Y,
        lens: Lens::Orthographic { height: height.into() },
        width,
        height,
    };
    // Paint has three lanes, so a fourth channel takes a pass of its own.
    let lanes: &[usize] = if chosen.len() == 2 { &[0, 3] } else { &[0, 1, 2, 3] };
    let has_alpha = chosen.len().is_multiple_of(2);
    let is_colour = canvas.floats[chosen[0]].role == Role::Colour;
    let passes = chosen.chunks(3).zip(lanes.chunks(3)).map(|(channels, lanes)| {
        let pixel = |x, y| {
            let Some(new) = edit.change(x, y) else { return Vec4::ZERO };
            let [r, g, b] = [0, 1, 2].map(|lane| new[lanes[lane % lanes.len()]]);
            // Where the texture has no alpha, the map's says how much of it to lay over.
            match (has_alpha, is_colour) {
                (true, _) => Vec4::new(r, g, b, 1.0),
                (false, true) => Vec4::new(r, g, b, new.w),
                (false, false) => Vec4::new(r, g, b, 1.0) * new.w,
            }
        };
        Paint {
            layers: vec![Layer::of_pixels(camera, edit.size(), pixel)],
            ink: Ink::replacing(channels),
            channel_count: canvas.floats.len(),
        }
    });
    let passes = Vec::from_iter(passes);
    if !passes[0].layers[0].has_paint_within(passes[0].layers[0].window()) {
        return Ok(false);
    }
    let options = PaintOptions { fade: [90.0; 2], through: true, mirror: None, ..options.clone() };
    let mut has_landed = false;
    for places in &edit.places {
        let flat = flattened(subject, places)?;
        let painter = Painter::new(&flat, canvas)?;
        for paint in &passes {
            has_landed |= painter.paint(canvas, paint, &options, progress)?;
        }
    }
    Ok(has_landed)
}

/// Each triangle has its own points, since its neighbours may be anywhere in the map.
fn flattened(subject: &Subject, places: &[Option<[DVec3; 3]>]) -> Result<Subject> {
    let mesh = subject.mesh()?;
    let triangles =
        Vec::from_iter(mesh.parts().map(|part| [0, 1, 2].map(|corner| 3 * part.0 + corner)));
    let rest = Mesh {
        points: mesh.parts().flat_map(|part| mesh.corners(part)).collect(),
        triangles: triangles.clone(),
    };
    let pose = Mesh {
        points: places.iter().flat_map(|place| place.unwrap_or_default()).collect(),
        triangles,
    };
    let chosen = pose
        .parts()
        .map(|part| subject.takes_paint(part) && pose.area_normal(part) != DVec3::ZERO)
        .collect();
    Ok(Subject::new(rest).posed(pose)?.only(chosen))
}
