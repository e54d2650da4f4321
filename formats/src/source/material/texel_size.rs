//! Finds the size of a texel on each triangle, which decides how fine the cells are there.
//!
//! A few tiny triangles with huge UVs could ask for more cells than all the rest of a model, so two
//! limits apply. No triangle counts as much finer than is typical of its class. A whole class may
//! be far finer than the model, as a label is, but only as far as its image has the texels for
//! that: repeating the image does not count.

use glam::{DVec2, DVec3};
use octex_geometry::{Part, Surface};
use octex_image::TexelMapping;
use octex_model::Model;

use super::output_map::OutputMap;
use super::resolved_material::ResolvedMaterial;

/// A triangle counts as at most this many times finer than is typical.
const MAX_REFINEMENT: f64 = 8.0;

/// For finding what is typical, every triangle counts as having at least this many texels along the
/// longest edge of the model's bounding box.
const MIN_TEXELS_ACROSS_MODEL: f64 = 1024.0;

/// The texel size on one triangle, with the area that weights it.
#[derive(Clone, Copy)]
struct WeightedSize {
    texel_size: f64,
    area: f64,
}

/// Returns the finest texel size of any map on each triangle. It is infinite where nothing varies.
pub(super) fn texel_sizes(model: &Model, maps: &[OutputMap], class_of: &[u32]) -> Vec<f64> {
    let areas: Vec<f64> = model.mesh.parts().map(|part| model.mesh.area(part)).collect();
    let max_typical_size = model.mesh.bounds().size().max_element() / MIN_TEXELS_ACROSS_MODEL;
    let mut finest = vec![f64::INFINITY; areas.len()];
    for map in maps {
        let triangles = model.mesh.parts().zip(class_of);
        let sizes: Vec<f64> =
            triangles.map(|(part, &class)| measured_size(model, map, class, part)).collect();

        let mut by_class = vec![Vec::new(); map.materials.len()];
        for ((&size, &area), &class) in sizes.iter().zip(&areas).zip(class_of) {
            if area > 0.0 {
                let texel_size = size.min(max_typical_size);
                by_class[class as usize].push(WeightedSize { texel_size, area });
            }
        }
        let model_median = median(by_class.concat());
        let classes = map.materials.iter().zip(by_class);
        let min_sizes: Vec<f64> =
            classes.map(|(material, class)| min_size(material, class, model_median)).collect();

        for ((finest, size), &class) in finest.iter_mut().zip(sizes).zip(class_of) {
            *finest = finest.min(size.max(min_sizes[class as usize]));
        }
    }
    finest
}

/// Returns the smallest texel size that is allowed on a class of triangles.
fn min_size(material: &ResolvedMaterial, class: Vec<WeightedSize>, model_median: f64) -> f64 {
    // Vertex colours count as one texel for each triangle.
    let mut texel_count = class.len();
    for image in &material.images {
        let texels = image.maps().iter().map(|map| map.size().iter().product::<usize>()).sum();
        texel_count = texel_count.max(texels);
    }
    let size_without_repeats = (total_area(&class) / texel_count as f64).sqrt();
    let limit_within_class = median(class) / MAX_REFINEMENT;
    let limit_of_class = (model_median / MAX_REFINEMENT).min(size_without_repeats / 2.0);
    limit_within_class.max(limit_of_class)
}

fn total_area(triangles: &[WeightedSize]) -> f64 {
    triangles.iter().map(|triangle| triangle.area).sum()
}

/// Returns the texel size that half of the area is finer than.
fn median(mut triangles: Vec<WeightedSize>) -> f64 {
    triangles.sort_unstable_by(|a, b| {
        a.texel_size.total_cmp(&b.texel_size).then(a.area.total_cmp(&b.area))
    });
    let mut remaining_area = total_area(&triangles) / 2.0;
    for triangle in triangles {
        remaining_area -= triangle.area;
        if remaining_area <= 0.0 {
            return triangle.texel_size;
        }
    }
    0.0
}

/// Returns the size of the finest detail of `map` on one triangle, before any limit.
fn measured_size(model: &Model, map: &OutputMap, class: u32, part: Part) -> f64 {
    let material = &map.materials[class as usize];
    let corners_differ = map.has_varying_frame(part)
        || material.corner_colours(model, part).is_some_and(|[a, b, c]| a != b || b != c);
    let mut size = if corners_differ { model.mesh.area(part).sqrt() } else { f64::INFINITY };
    let corners = model.mesh.corners(part);
    let centroid = DVec2::splat(1.0 / 3.0);
    for image in &material.images {
        if let Some((uv_map, mapping)) = image.finest_map(model, part, centroid)
            && uv_map.size() != [1, 1]
        {
            size = size.min(texel_width(corners, &mapping));
        }
    }
    size
}

/// Returns the width of a square that has the area of one texel on a triangle.
fn texel_width([a, b, c]: [DVec3; 3], mapping: &TexelMapping) -> f64 {
    let [across, down]: [DVec2; 2] = mapping.coordinates.map(|coordinate| coordinate.slope);
    // This is twice the triangle's area, over twice the number of texels that it covers.
    ((b - a).cross(c - a).length() / across.perp_dot(down).abs()).sqrt()
}
