//! Which triangles go in which of the maps that a name with tokens stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2, Vec2};
use octex_geometry::Part;
use octex_input::text::triangles;
use octex_input::{UdimPattern, UvTile};
use octex_model::Model;

use crate::source::tiles::{reach, uv_functions};

pub(super) const CHANNEL: &str = "<CHANNEL>";
const MATERIAL: &str = "<MATERIAL>";

/// One map's worth of triangles.
pub(super) struct Sheet {
    /// It may still have [`CHANNEL`] in it.
    pub path: PathBuf,
    /// Each with its UVs, moved so that the map is the unit square. One may come several times.
    pub triangles: Vec<(Part, [DVec2; 3])>,
}

/// `path` with `text` in the place of `token`, made harmless as part of a file's name.
pub(super) fn filled(path: &Path, token: &str, text: &str) -> PathBuf {
    let harmless =
        text.replace(|letter: char| !(letter.is_alphanumeric() || "-.".contains(letter)), "_");
    match path.file_name().and_then(|name| name.to_str()) {
        Some(name) => path.with_file_name(name.replace(token, &harmless)),
        None => path.to_owned(),
    }
}

pub(super) fn has_token(path: &Path, token: &str) -> bool {
    filled(path, token, "") != filled(path, token, "_")
}

/// Whether a name has any token.
pub(super) fn stands_for_several(path: &Path) -> bool {
    has_token(path, MATERIAL) || has_token(path, CHANNEL) || UdimPattern::new(path).is_some()
}

/// For each material, the last part of its name, and its number too if another has the same.
fn material_names(model: &Model) -> Vec<String> {
    let short = |name: &str| {
        name.rsplit('/').next().filter(|name| !name.is_empty()).unwrap_or("default").to_owned()
    };
    let key = |name: &str| filled(MATERIAL.as_ref(), MATERIAL, &short(name).to_lowercase());
    let mut counts = BTreeMap::<PathBuf, usize>::new();
    for &number in &BTreeSet::from_iter(&model.material_of) {
        *counts.entry(key(&model.materials[*number as usize].name)).or_default() += 1;
    }
    let name = |(number, name): (usize, &str)| {
        if counts.get(&key(name)) > Some(&1) {
            format!("{}-{number}", short(name))
        } else {
            short(name)
        }
    };
    model.materials.iter().map(|material| material.name.as_str()).enumerate().map(name).collect()
}

/// The tiles that a triangle reaches.
fn tiles_of(uvs: &[Vec2; 3]) -> BTreeSet<UvTile> {
    let mut reached = BTreeSet::new();
    reach(&uv_functions(uvs, &DAffine2::IDENTITY), &mut reached);
    reached
}

/// The corner of each repeat of a map that a triangle is drawn in. Two each way cover the whole map.
fn repeats_of(uvs: &[Vec2; 3]) -> Vec<DVec2> {
    let [a, b, c] = uvs.map(|uv| uv.as_dvec2());
    let least = (a.min(b).min(c) + 1e-4).floor();
    let most = a.max(b).max(c) - 1e-4;
    let steps = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].into_iter();
    steps
        .filter(|&step| (step.cmpeq(DVec2::ZERO) | (least + step).cmplt(most)).all())
        .map(|step| least + step)
        .collect()
}

/// The tile that a name with no token stands for: its number, if some triangle lies in that tile.
fn named_tile(model: &Model, name: &Path) -> Option<UvTile> {
    let (_, tile) = UdimPattern::of_tile(name)?;
    model
        .parts()
        .filter_map(|part| model.uvs(0, part))
        .any(|uvs| tiles_of(uvs).contains(&tile))
        .then_some(tile)
}

/// In an order that depends on the model alone.
pub(super) fn sheets(model: &Model, pattern: &Path) -> Vec<Sheet> {
    let names = material_names(model);
    let by_material = has_token(pattern, MATERIAL);
    let set = UdimPattern::new(pattern);
    let only = set.is_none().then(|| named_tile(model, pattern)).flatten();
    let mut sheets = BTreeMap::<(u32, UvTile), Vec<_>>::new();
    let mut left_out = 0;
    for part in model.parts() {
        let Some(uvs) = model.uvs(0, part) else {
            left_out += 1;
            continue;
        };
        let places = match (&set, only) {
            (None, None) => {
                repeats_of(uvs).into_iter().map(|corner| (UvTile::default(), corner)).collect()
            }
            _ => Vec::from_iter(
                tiles_of(uvs)
                    .into_iter()
                    .map(|tile| (tile, DVec2::new(tile.u.into(), tile.v.into()))),
            ),
        };
        let has_name = |tile: UvTile| set.as_ref().is_none_or(|set| set.path(tile).is_some());
        left_out += usize::from(!places.iter().all(|place| has_name(place.0)));
        let material = if by_material { model.material_of[part.index()] } else { 0 };
        for (tile, corner) in places
            .into_iter()
            .filter(|&(tile, _)| has_name(tile) && only.is_none_or(|only| only == tile))
        {
            sheets
                .entry((material, tile))
                .or_default()
                .push((part, uvs.map(|uv| uv.as_dvec2() - corner)));
        }
    }
    if left_out > 0 {
        tracing::warn!(
            "{}: some of {} is left out, with no UVs or outside every tile; --atlas lays out new UVs",
            pattern.display(),
            triangles(left_out)
        );
    }
    let sheet = |((material, tile), triangles): ((u32, UvTile), _)| {
        let path = filled(pattern, MATERIAL, &names[material as usize]);
        Sheet {
            path: UdimPattern::new(&path).and_then(|set| set.path(tile)).unwrap_or(path),
            triangles,
        }
    };
    sheets.into_iter().map(sheet).collect()
}
