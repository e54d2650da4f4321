//! Decides which triangles go in which of the files that a name with tokens stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2, Vec2};
use octex_geometry::Part;
use octex_input::text::counted;
use octex_input::{UdimPattern, UvTile};
use octex_model::Model;
use octex_octree::OptionName;

use super::tokens::{MATERIAL_TOKEN, has_token, replace_token, safe_for_file_name};
use crate::uv_tiles::{BORDER_TOLERANCE, add_reached_tiles, uv_functions};

/// The triangles that go in one exported map. They are those of one material or of one UV tile if
/// the name of the output has a token for that, and otherwise those of the whole model.
pub(super) struct UvLayout {
    /// The name of the map, which may still have `<CHANNEL>` in it.
    pub path: PathBuf,
    /// The triangles, in the model's order. A triangle that crosses the edge of a repeating map is
    /// listed once for each repeat.
    pub triangles: Vec<LayoutTriangle>,
}

/// A triangle of the model, with its UVs moved so that its map is the unit square.
pub(super) struct LayoutTriangle {
    pub part: Part,
    pub uvs: [DVec2; 3],
}

/// Returns the layouts that `pattern` stands for, in an order that depends only on the model.
pub(super) fn uv_layouts(model: &Model, pattern: &Path) -> Vec<UvLayout> {
    let is_by_material = has_token(pattern, MATERIAL_TOKEN);
    let set = UdimPattern::new(pattern);
    let only_tile = if set.is_none() { named_tile(model, pattern) } else { None };
    let is_tiled = set.is_some() || only_tile.is_some();
    let has_name = |tile: UvTile| set.as_ref().is_none_or(|set| set.path(tile).is_some());

    let mut by_material_and_tile = BTreeMap::<(u32, UvTile), Vec<LayoutTriangle>>::new();
    let mut left_out = 0;
    for part in model.parts_with_area() {
        let Some(uvs) = model.uvs(0, part) else {
            left_out += 1;
            continue;
        };
        let material = if is_by_material { model.material_indices[part.index()] } else { 0 };
        let mut add = |tile: UvTile, corner: DVec2| {
            let triangle = LayoutTriangle { part, uvs: uvs.map(|uv| uv.as_dvec2() - corner) };
            by_material_and_tile.entry((material, tile)).or_default().push(triangle);
        };
        if is_tiled {
            let tiles = reached_tiles(uvs);
            left_out += usize::from(!tiles.iter().all(|&tile| has_name(tile)));
            for tile in tiles {
                if has_name(tile) && only_tile.is_none_or(|only_tile| only_tile == tile) {
                    add(tile, DVec2::new(tile.u.into(), tile.v.into()));
                }
            }
        } else {
            for corner in repeat_corners(uvs) {
                add(UvTile::default(), corner);
            }
        }
    }
    if left_out > 0 {
        tracing::warn!(
            "{}: the UVs of {} are missing or reach outside every tile, so some surface is left out; lay out new UVs with {}",
            pattern.display(),
            counted(left_out, "triangle"),
            OptionName::Atlas
        );
    }

    let names = material_names(model);
    let mut layouts = Vec::new();
    for ((material, tile), triangles) in by_material_and_tile {
        let path = replace_token(pattern, MATERIAL_TOKEN, &names[material as usize]);
        let path = UdimPattern::new(&path).and_then(|set| set.path(tile)).unwrap_or(path);
        layouts.push(UvLayout { path, triangles });
    }
    layouts
}

/// Returns the name that each material has in a file name: the last part of its path, followed by
/// its number if another material in use would get the same file.
fn material_names(model: &Model) -> Vec<String> {
    let short_names = Vec::from_iter(model.materials.iter().map(|material| {
        material.name.rsplit('/').next().filter(|name| !name.is_empty()).unwrap_or("default")
    }));
    // Some file systems ignore case, so names that differ only in case collide.
    let file_name = |name: &str| PathBuf::from(safe_for_file_name(&name.to_lowercase()));
    let mut counts = BTreeMap::<PathBuf, usize>::new();
    for &number in BTreeSet::from_iter(&model.material_indices) {
        *counts.entry(file_name(short_names[number as usize])).or_default() += 1;
    }
    let unique_name = |(number, name): (usize, &str)| {
        let collides = counts.get(&file_name(name)).is_some_and(|&count| count > 1);
        if collides { format!("{name}-{number}") } else { name.to_owned() }
    };
    short_names.into_iter().enumerate().map(unique_name).collect()
}

fn reached_tiles(uvs: &[Vec2; 3]) -> BTreeSet<UvTile> {
    let mut reached = BTreeSet::new();
    add_reached_tiles(&uv_functions(uvs, &DAffine2::IDENTITY), &mut reached);
    reached
}

/// Returns the corner of each repeat of a map that a triangle is drawn in. Two repeats along each
/// axis are enough, since a triangle that spans more than that already covers the whole map.
fn repeat_corners(uvs: &[Vec2; 3]) -> impl Iterator<Item = DVec2> {
    let [a, b, c] = uvs.map(|uv| uv.as_dvec2());
    let first = (a.min(b).min(c) + BORDER_TOLERANCE).floor();
    let end = a.max(b).max(c) - BORDER_TOLERANCE;
    [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE]
        .into_iter()
        .filter(move |&step| (step.cmpeq(DVec2::ZERO) | (first + step).cmplt(end)).all())
        .map(move |step| first + step)
}

/// Returns the tile whose number is in a name such as `map.1002.png`, if some triangle lies there.
fn named_tile(model: &Model, name: &Path) -> Option<UvTile> {
    let (_, tile) = UdimPattern::from_tile_path(name)?;
    let mut triangles = model.parts_with_area().filter_map(|part| model.uvs(0, part));
    triangles.any(|uvs| reached_tiles(uvs).contains(&tile)).then_some(tile)
}
