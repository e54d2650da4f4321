//! How large a source's texels are on each triangle, with the outliers reined in.

use glam::{DVec2, DVec3};
use octex_geometry::{Part, Surface};
use octex_image::TexelMapping;
use octex_model::Model;

use super::coat::Coat;
use super::group::Group;

/// No triangle is taken to be more than this many times finer than is usual for its coat.
const MOST_FINER: f64 = 8.0;

/// For each triangle, the finest of all groups; infinite where nothing varies.
///
/// A few tiny triangles with huge UVs would otherwise ask for more cells than the rest of the
/// model. A coat as a whole may be far finer than the model, as a label is, but only as far as
/// its map has the texels for it: repeating the map does not count.
pub(super) fn texel_sizes(model: &Model, groups: &[Group], kind_of: &[u32]) -> Vec<f64> {
    let areas: Vec<f64> = model.mesh.parts().map(|part| model.mesh.area(part)).collect();
    let longest = model.mesh.bounds().size().max_element();
    let mut finest = vec![f64::INFINITY; areas.len()];
    for group in groups {
        let sizes: Vec<f64> = model
            .mesh
            .parts()
            .zip(kind_of)
            .map(|(part, &kind)| {
                texel_size(model, &group.coats[kind as usize], part, group.bends(part))
            })
            .collect();
        let mut by_coat = vec![Vec::new(); group.coats.len()];
        for ((&size, &area), &coat) in
            sizes.iter().zip(&areas).zip(kind_of).filter(|((_, area), _)| **area > 0.0)
        {
            by_coat[coat as usize].push((size.min(longest / 1024.0), area));
        }
        let usual = median(by_coat.concat());
        let floors = group.coats.iter().zip(by_coat).map(|(coat, triangles)| {
            let texels = coat
                .maps
                .iter()
                .map(|laid| {
                    laid.maps().iter().map(|map| map.size().iter().product::<usize>()).sum()
                })
                .fold(triangles.len(), usize::max);
            let used_once =
                (triangles.iter().map(|(_, area)| area).sum::<f64>() / texels as f64).sqrt();
            (median(triangles) / MOST_FINER).max((usual / MOST_FINER).min(used_once / 2.0))
        });
        let floors: Vec<f64> = floors.collect();
        for ((finest, size), &coat) in finest.iter_mut().zip(sizes).zip(kind_of) {
            *finest = finest.min(size.max(floors[coat as usize]));
        }
    }
    finest
}

/// The size that half of the area is finer than.
fn median(mut triangles: Vec<(f64, f64)>) -> f64 {
    triangles.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut rest = triangles.iter().map(|(_, area)| area).sum::<f64>() / 2.0;
    let middle = triangles.into_iter().find(|(_, area)| {
        rest -= area;
        rest <= 0.0
    });
    middle.map_or(0.0, |(size, _)| size)
}

fn texel_size(model: &Model, coat: &Coat, part: Part, bends: bool) -> f64 {
    let varies =
        bends || coat.corner_colours(model, part).is_some_and(|[a, b, c]| a != b || b != c);
    let of_colours = if varies { model.mesh.area(part).sqrt() } else { f64::INFINITY };
    let corners = model.mesh.corners(part);
    let maps = coat
        .maps
        .iter()
        .filter_map(|laid| laid.placed(model, part, DVec2::splat(1.0 / 3.0)))
        .filter(|(map, _)| map.size() != [1, 1]);
    maps.map(|(_, placement)| of_map(corners, &placement)).fold(of_colours, f64::min)
}

/// The side of a square with the area of one texel.
fn of_map([a, b, c]: [DVec3; 3], placement: &TexelMapping) -> f64 {
    let [across, down]: [DVec2; 2] = placement.texel.map(|texel| texel.slope);
    ((b - a).cross(c - a).length() / across.perp_dot(down).abs()).sqrt()
}
