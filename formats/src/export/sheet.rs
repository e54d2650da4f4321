//! Which triangles go in which of the maps that a name with tokens stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2, Vec2};
use octex_geometry::Part;
use octex_octree::{Error, Result};

use crate::model::Model;
use crate::source::tiles::{reach, uv_functions};
use crate::text::triangles;
use crate::udim::{Pattern, UvTile};

pub(super) const CHANNEL: &str = "<CHANNEL>";
const MATERIAL: &str = "<MATERIAL>";

/// Without a UDIM token, a triangle is drawn in no more repeats than this along each axis.
const MOST_REPEATS: i32 = 2;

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
    has_token(path, MATERIAL) || has_token(path, CHANNEL) || Pattern::new(path).is_some()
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

/// In an order that depends on the model alone.
pub(super) fn sheets(model: &Model, pattern: &Path) -> Result<Vec<Sheet>> {
    let (names, by_material, tiled) =
        (material_names(model), has_token(pattern, MATERIAL), Pattern::new(pattern).is_some());
    let (mut sheets, mut bare) = (BTreeMap::<(u32, UvTile), Vec<_>>::new(), 0);
    for part in model.parts() {
        let Some(uvs) = model.uvs(0, part) else {
            bare += 1;
            continue;
        };
        let least = if tiled {
            DVec2::ZERO
        } else {
            (uvs.iter().copied().fold(Vec2::MAX, Vec2::min).as_dvec2() + 1e-4).floor()
        };
        let mut reached = BTreeSet::new();
        reach(&uv_functions(uvs, &DAffine2::from_translation(-least)), &mut reached);
        for tile in reached.into_iter().filter(|tile| tiled || tile.u.max(tile.v) < MOST_REPEATS) {
            let key = (
                if by_material { model.material_of[part.index()] } else { 0 },
                if tiled { tile } else { UvTile::default() },
            );
            sheets.entry(key).or_default().push((
                part,
                uvs.map(|uv| uv.as_dvec2() - least - DVec2::new(tile.u.into(), tile.v.into())),
            ));
        }
    }
    if bare > 0 {
        tracing::warn!(
            "{}: there are no UVs on {}, which are left out; --atlas lays out new ones",
            pattern.display(),
            triangles(bare)
        );
    }
    let sheet = |((material, tile), triangles): ((u32, UvTile), _)| {
        let path = filled(pattern, MATERIAL, &names[material as usize]);
        let path = Pattern::new(&path).map_or(Some(path), |set| set.path(tile));
        let unnamed = || {
            Error::invalid(
                pattern,
                format!("the UVs reach the tile {tile}, which this name has no number for"),
            )
        };
        Ok(Sheet { path: path.ok_or_else(unnamed)?, triangles })
    };
    sheets.into_iter().map(sheet).collect()
}
