//! Chooses the tiles of a UDIM set to decode, which are only those that the model's UVs reach.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use octex_geometry::Part;
use octex_input::{UdimPattern, UvTile};
use octex_model::{ImageSource, MapBinding, Model};
use octex_octree::{Error, Result};

use crate::uv_tiles::{add_reached_tiles, uv_functions};

/// A warning lists at most this many missing tiles.
const MAX_LISTED_TILES: usize = 20;

/// An image as a material binds it, and some triangles that use it.
#[derive(Clone, Copy)]
pub(super) struct ImageUse<'a> {
    pub binding: &'a MapBinding,
    pub parts: &'a [Part],
}

/// Returns the tiles to decode for `uses`, which are all of one image, or `None` if that image is
/// not a set. Warns of tiles that are reached but missing.
pub(super) fn tiles_to_decode(
    model: &Model,
    uses: &[ImageUse],
) -> Result<Option<BTreeMap<UvTile, ImageSource>>> {
    let binding = uses[0].binding;
    let name = binding.image.name();
    // A set is named by a pattern, or perhaps by one of its tiles.
    let (set, named_tile) = match (&binding.image, UdimPattern::from_tile_path(name)) {
        (set @ ImageSource::UdimSet { .. }, _) => (set.clone(), None),
        (ImageSource::File(file), Some((pattern, tile)))
            if binding.may_be_udim_tile && file.is_file() && !binding.image.is_ptex() =>
        {
            (ImageSource::udim_set(file.clone(), &pattern), Some(tile))
        }
        _ => return Ok(None),
    };
    let ImageSource::UdimSet { tiles, .. } = set else { return Ok(None) };

    let reached = reached_tiles(model, uses);
    let (mut present, missing): (Vec<UvTile>, Vec<UvTile>) =
        reached.iter().partition(|tile| tiles.contains_key(tile));
    if let Some(named_tile) = named_tile {
        // A file with a number in its name is an ordinary map, unless the UVs show it to be a tile.
        let reaches_no_sibling = present.iter().all(|&tile| tile == named_tile);
        let reaches_unit_square_instead =
            !reached.contains(&named_tile) && reached.contains(&UvTile::default());
        if reaches_no_sibling || reaches_unit_square_instead {
            return Ok(None);
        }
    }
    let Some(&first_tile) = tiles.keys().next() else {
        return Err(Error::invalid(name, "there is no tile of this set; check the name"));
    };
    warn_of_missing_tiles(name, &missing);
    if present.is_empty() {
        // One tile is needed even so, to say which channels the set has.
        present.push(first_tile);
    }
    Ok(Some(present.into_iter().map(|tile| (tile, tiles[&tile].clone())).collect()))
}

fn reached_tiles(model: &Model, uses: &[ImageUse]) -> BTreeSet<UvTile> {
    let mut reached = BTreeSet::new();
    for ImageUse { binding, parts } in uses {
        for uvs in parts.iter().filter_map(|&part| model.uvs(binding.uv_set, part)) {
            add_reached_tiles(&uv_functions(uvs, &binding.transform), &mut reached);
        }
    }
    reached
}

fn warn_of_missing_tiles(set: &Path, missing: &[UvTile]) {
    if missing.is_empty() {
        return;
    }
    let listed = Vec::from_iter(missing.iter().take(MAX_LISTED_TILES).map(UvTile::to_string));
    let more = if missing.len() > MAX_LISTED_TILES { " and more" } else { "" };
    tracing::warn!(
        "{}: the UVs reach tiles that the set lacks, which are magenta unless {} gives a colour: {}{more}",
        set.display(),
        octex_octree::OptionName::Fill,
        listed.join(", ")
    );
}
