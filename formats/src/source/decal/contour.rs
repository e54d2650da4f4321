//! Contours, which are decals whose edges stay sharp however closely they are seen.
//!
//! A contour is baked into two channels. `NAME.distance` holds the distance to its outline, which
//! interpolates well close up. `NAME.coverage` holds its coverage, which filters well from afar.

use glam::{DVec3, Mat3, Vec4};
use octex_image::WrapMode;
use octex_octree::Precision;

use super::blend::{Decal, DecalBlendMode};
use super::channels::DecalChannels;
use super::distance::signed_distances;
use super::spec::DecalSpec;
use crate::source::projection::{
    ObjectContent, ObjectLoader, ObjectMapping, ObjectUsage, OrientedImage, ProjectedObject,
};
use crate::spec::{NumberOrColour, SpecEntryError, SpecEntryResult};

/// The distance runs from 0 to 1 over this many of the contour's finest details. The outline is at
/// ½.
const SPAN_IN_DETAILS: f64 = 8.0;

/// A shape has no texels, so it is given this many details along the model's longest edge.
const SHAPE_DETAILS_ACROSS_MODEL: f64 = 1024.0;

/// The two decals that bake a contour. They have no masks yet.
pub(super) struct ContourDecals {
    pub distance: Decal,
    pub coverage: Decal,
    /// The size of the contour's finest detail, in the model's units.
    pub detail: f64,
}

fn distance_channel(name: &str) -> String {
    format!("{name}.distance")
}

fn coverage_channel(name: &str) -> String {
    format!("{name}.coverage")
}

/// Adds the two channels of the contour called `name`, unless an earlier decal has added them.
pub(super) fn add_contour_channels(
    name: &str,
    channels: &mut DecalChannels,
) -> SpecEntryResult<()> {
    if channels.contains(&distance_channel(name)) {
        return Ok(());
    }
    let outside = NumberOrColour::Number(0.0);
    let is_data = true;
    channels.add(&distance_channel(name), outside, is_data, Precision::U16)?;
    channels.add(&coverage_channel(name), outside, is_data, Precision::U8)
}

/// Loads the contour called `name`. Its detail is no finer than `cell_size`.
pub(super) fn load_contour(
    spec: &DecalSpec,
    name: &str,
    cell_size: f64,
    loader: &ObjectLoader,
    channels: &DecalChannels,
) -> SpecEntryResult<ContourDecals> {
    if spec.color.is_some()
        || spec.mode.is_some()
        || spec.opacity.is_some()
        || spec.border.is_some()
    {
        return Err(SpecEntryError::invalid(
            "a contour takes no `color`, `mode`, `opacity` or `border`; a look gives a contour its colour",
        ));
    }
    let mut coverage = loader.load(&spec.projection()?, ObjectUsage::Coverage)?.object;
    if spec.invert {
        invert(&mut coverage.content);
    }

    let has_texels = coverage.texel_size.is_finite();
    let shape_detail = loader.model_bounds.size().max_element() / SHAPE_DETAILS_ACROSS_MODEL;
    let detail = cell_size.max(if has_texels { coverage.texel_size } else { shape_detail });
    let span = SPAN_IN_DETAILS * detail;
    let mut mapping = coverage.mapping;
    let content = match &coverage.content {
        ObjectContent::Shape(field) => ObjectContent::ShapeDistance { field: field.clone(), span },
        ObjectContent::Image(image) if spec.image.is_some() => {
            let distances = distance_image(image, &mapping, span);
            // The distances have a margin of their own, so they must not be cut at the border.
            for wrap in mapping.wrap[..2].iter_mut().filter(|wrap| **wrap == WrapMode::Black) {
                *wrap = WrapMode::Clamp;
            }
            ObjectContent::Image(distances.into())
        }
        _ => return Err(SpecEntryError::invalid("a contour must be an `image` or a `shape`")),
    };
    let distance = ProjectedObject {
        content,
        mapping,
        object_bounds: coverage.object_bounds,
        colour_matrix: Mat3::IDENTITY,
        border: Vec4::ZERO,
        // The coverage of an image already asks for fine enough cells.
        texel_size: if has_texels { f64::INFINITY } else { detail },
    };

    // Taking the maximum makes the union of contours that share a name.
    let decal = |object, channel: String| -> SpecEntryResult<Decal> {
        let target = channels.target(Some(&channel))?;
        Ok(Decal { object, masks: Vec::new(), opacity: 1.0, mode: DecalBlendMode::Max, target })
    };
    Ok(ContourDecals {
        distance: decal(distance, distance_channel(name))?,
        coverage: decal(coverage, coverage_channel(name))?,
        detail,
    })
}

/// Swaps the inside and the outside of a shape or an image.
fn invert(content: &mut ObjectContent) {
    match content {
        ObjectContent::Shape(field) => *field = field.clone().complement(),
        ObjectContent::Image(image) => {
            let [width, height] = image.map.size();
            let inverse = |index| 1.0 - image.map.texel(index % width, index / width).x;
            **image = image.with_texels([0; 2], (0..width * height).map(inverse).collect());
        }
        _ => {}
    }
}

/// Returns the distance to the outline of `coverage`, as 0 to 1 over a length of `span`.
fn distance_image(coverage: &OrientedImage, mapping: &ObjectMapping, span: f64) -> OrientedImage {
    let size = coverage.map.size();
    // Distances are measured in spans.
    let texel_size =
        coverage.image_components(mapping.repeat_lengths() / coverage.texel_counts()) / span;
    // The outline may run along a border. A margin of half a span and two texels lets the distance
    // fall to 0 beyond that border. The margin is limited, so that the image stays small.
    let has_border = coverage.image_components(DVec3::from(mapping.bordered_axes()));
    let margin = [0, 1].map(|axis| {
        let max_margin = size[axis].max(64) as f64;
        (has_border[axis] * (0.5 / texel_size[axis] + 2.0)).min(max_margin) as usize
    });
    let padded_size = [0, 1].map(|axis| size[axis] + 2 * margin[axis]);
    let padded_coverage = |x: usize, y: usize| {
        let x = x.wrapping_sub(margin[0]);
        let y = y.wrapping_sub(margin[1]);
        if x < size[0] && y < size[1] { coverage.map.texel(x, y).x } else { 0.0 }
    };
    let distances = signed_distances(padded_size, texel_size.as_vec2(), padded_coverage);
    let texels = distances.iter().map(|distance| (0.5 + distance).clamp(0.0, 1.0));
    coverage.with_texels(margin, texels.collect())
}
