//! A decal that is baked as the distance to its outline, beside its coverage.

use glam::{Mat3, Vec4};
use octex_image::WrapMode;

use super::distance::distances;
use super::layer::Layer;
use super::layout::Layout;
use super::load::{Loader, Purpose};
use super::mapping::Mapping;
use super::object::{Laid, Object};
use super::picture::Picture;
use super::written::{Mode, Written};
use crate::spec_values::Refusal;

/// The distance runs from 0 to 1 over this many of the contour's finest details, with the edge at ½.
const SPAN: f64 = 8.0;

const USAGE: &str = "a contour is an `image` or a `shape`; its look gives it a colour";

/// Its two layers, and the size of its finest detail.
pub(super) fn layers(
    written: &Written,
    name: &str,
    cell_size: f64,
    loader: &Loader,
    layout: &Layout,
) -> Result<([Layer; 2], f64), Refusal> {
    if written.color.is_some()
        || written.mode.is_some()
        || written.opacity.is_some()
        || written.border.is_some()
    {
        return Err(USAGE.into());
    }
    let mut coverage = loader.load(written, Purpose::Coverage)?.laid;
    match &mut coverage.object {
        Object::Shape(field, _) if written.invert => *field = field.clone().complement(),
        Object::Picture(picture) if written.invert => **picture = inverse(picture),
        _ => {}
    }
    let usual = loader.model.size().max_element() / 1024.0;
    let detail =
        cell_size.max(if coverage.texel_size.is_finite() { coverage.texel_size } else { usual });
    let mut mapping = coverage.mapping;
    let object = match &coverage.object {
        Object::Shape(field, _) => Object::Shape(field.clone(), Some(SPAN * detail)),
        Object::Picture(picture) if written.image.is_some() => {
            Object::Picture(distance_map(picture, &mut mapping, SPAN * detail).into())
        }
        _ => return Err(USAGE.into()),
    };
    let texel_size = if coverage.texel_size.is_finite() { f64::INFINITY } else { detail };
    let distance = Laid {
        object,
        mapping,
        matrix: Mat3::IDENTITY,
        border: Vec4::ZERO,
        texel_size,
        tile: coverage.tile,
    };
    let layer = |laid, end| {
        let target = layout.target(Some(&format!("{name}.{end}")))?;
        Ok::<_, Refusal>(Layer { laid, masks: Vec::new(), opacity: 1.0, mode: Mode::Max, target })
    };
    Ok(([layer(distance, "distance")?, layer(coverage, "coverage")?], detail))
}

fn inverse(picture: &Picture) -> Picture {
    let [width, height] = picture.map.size();
    picture.with_numbers(
        [0; 2],
        (0..width * height)
            .map(|index| 1.0 - picture.map.texel(index % width, index / width).x)
            .collect(),
    )
}

/// An outline may run along a border, so the map goes on past that until its distances are 0.
fn distance_map(picture: &Picture, mapping: &mut Mapping, spread: f64) -> Picture {
    let size = picture.map.size();
    let step = picture.along_image(mapping.lengths() / picture.counts()) / spread;
    let bordered = picture.along_image(glam::DVec3::from(mapping.bordered()));
    let rim = [0, 1].map(|axis| {
        (bordered[axis] * (0.5 / step[axis] + 2.0)).min(size[axis].max(64) as f64) as usize
    });
    mapping.wrap[..2]
        .iter_mut()
        .filter(|wrap| **wrap == WrapMode::Black)
        .for_each(|wrap| *wrap = WrapMode::Clamp);
    let coverage = |x: usize, y: usize| {
        let x = x.wrapping_sub(rim[0]);
        let y = y.wrapping_sub(rim[1]);
        if x < size[0] && y < size[1] { picture.map.texel(x, y).x } else { 0.0 }
    };
    let inside = distances([size[0] + 2 * rim[0], size[1] + 2 * rim[1]], step.as_vec2(), coverage);
    picture.with_numbers(rim, inside.iter().map(|inside| (0.5 + inside).clamp(0.0, 1.0)).collect())
}
