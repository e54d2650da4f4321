//! Publishes the page table and the atlases, at the finest level that fits a memory budget.

use std::path::Path;

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_image::{OutputFormat, OutputImage};
use octex_octree::{Channels, Destination, Level, Precision, Primaries, Result, Role, Texture};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::atlas::brick_atlas;
use super::brick_set::{BRICK_CELLS, BRICK_TEXELS, BrickSet};
use super::page_table::PageGrid;

/// The most bricks across or up an atlas, since a page gives the column and the row in a byte each.
const MAX_ATLAS_BRICKS: usize = 256;

/// The maps, other than the colour, that a host's standard material has an input for.
const OTHER_MAPS: [&str; 3] = ["roughness", "metallic", "emission"];

/// A map of the texture that gets an atlas.
struct AtlasMap {
    name: &'static str,
    /// The indices of up to four channels.
    channels: Vec<usize>,
    is_colour: bool,
    /// Whether any channel has more than 8 bits, so that the atlas is an OpenEXR file and not a
    /// PNG.
    is_float: bool,
}

impl AtlasMap {
    fn new(name: &'static str, mut indices: Vec<usize>, channels: &Channels) -> Self {
        indices.truncate(4);
        Self {
            name,
            is_colour: channels[indices[0]].role == Role::Colour,
            is_float: indices.iter().any(|&index| channels[index].precision > Precision::U8),
            channels: indices,
        }
    }

    fn file_name(&self) -> String {
        format!("{}.{}", self.name, if self.is_float { "exr" } else { "png" })
    }

    /// Returns the memory of one brick in a renderer, which holds four channels for every image.
    fn brick_bytes(&self) -> u64 {
        let texel_bytes = if self.is_float { 16 } else { 4 };
        BRICK_TEXELS.pow(3) as u64 * texel_bytes
    }

    /// Returns the map's entry in the layout.
    fn to_json(&self) -> Value {
        json!({
            "name": self.name,
            "file": self.file_name(),
            "is_color": self.is_colour,
            "has_alpha": self.is_colour && matches!(self.channels.len(), 2 | 4),
        })
    }
}

/// Writes `pages.png` and an atlas for each map into `folder`, and returns their layout.
///
/// The images go down to the finest level at which they take at most `budget` bytes once they are
/// decoded. `channel` names the map to use as the colour, and the default is the first map.
///
/// This serves the Blender add-on of the same release, so the layout may change.
#[doc(hidden)]
pub fn write_bricks(
    texture: &Texture,
    channel: Option<&str>,
    budget: u64,
    folder: &Path,
) -> Result<Value> {
    let description = texture.description();
    let maps = atlas_maps(texture, channel)?;
    let set = BrickSet::new(texture, |count, level| {
        count <= MAX_ATLAS_BRICKS * MAX_ATLAS_BRICKS
            && decoded_bytes(texture, &maps, count, level) <= budget
    })?;
    let level = set.finest_level();
    let count = set.bricks.len();
    let columns = count.min(MAX_ATLAS_BRICKS);
    let atlas_size =
        [columns * BRICK_TEXELS, count.div_ceil(columns) * BRICK_TEXELS * BRICK_TEXELS];

    let pages = PageGrid::new(texture, level);
    publish_image(
        &folder.join("pages.png"),
        &pages.image(&set, columns),
        pages.image_size(),
        3,
        None,
    )?;
    for map in &maps {
        let channel_count = map.channels.len();
        let mut numbers = brick_atlas(texture, &set, &map.channels, columns)?;
        if map.is_colour && channel_count >= 3 {
            convert_to_rec709(&mut numbers, channel_count, description.channels.primaries());
        }
        let primaries = map.is_colour.then_some(Primaries::Rec709);
        publish_image(
            &folder.join(map.file_name()),
            &numbers,
            atlas_size,
            channel_count,
            primaries,
        )?;
    }

    let levels_with_cells = texture.levels().filter(|(_, size)| size.cells > 0);
    Ok(json!({
        "level": level.number(),
        "depth": levels_with_cells.map(|(level, _)| level.number()).max(),
        "bytes": decoded_bytes(texture, &maps, count, level),
        "bounds": [description.bounds.min.to_array(), description.bounds.max.to_array()],
        "origin": description.grid.origin.to_array(),
        "page_size": description.grid.cell_size_at(level) * f64::from(BRICK_CELLS),
        "first_page": pages.first.to_array(),
        "pages": pages.count.to_array(),
        "slices_across": pages.slices_across(),
        "table_size": pages.image_size(),
        "atlas_size": atlas_size,
        "maps": Vec::from_iter(maps.iter().map(AtlasMap::to_json)),
    }))
}

/// Returns the map to use as the colour, and then any of [`OTHER_MAPS`] that the texture has.
fn atlas_maps(texture: &Texture, colour_name: Option<&str>) -> Result<Vec<AtlasMap>> {
    let channels = &texture.description().channels;
    let colour = channels.select(colour_name).map_err(|error| error.in_file(texture.path()))?;
    let mut maps = vec![AtlasMap::new("color", colour.clone(), channels)];
    for name in OTHER_MAPS {
        if let Ok(indices) = channels.select(Some(name))
            && indices != colour
        {
            maps.push(AtlasMap::new(name, indices, channels));
        }
    }
    Ok(maps)
}

/// Returns the memory that a renderer needs for the page table of `level` and for atlases of
/// `brick_count` bricks.
fn decoded_bytes(texture: &Texture, maps: &[AtlasMap], brick_count: usize, level: Level) -> u64 {
    let [width, height] = PageGrid::new(texture, level).image_size();
    let table_bytes = (4 * width as u64).saturating_mul(height as u64);
    // The last row of an atlas is as wide as the others.
    let slots = brick_count.next_multiple_of(brick_count.min(MAX_ATLAS_BRICKS)) as u64;
    table_bytes.saturating_add(slots * maps.iter().map(AtlasMap::brick_bytes).sum::<u64>())
}

fn convert_to_rec709(numbers: &mut [f32], channel_count: usize, primaries: Primaries) {
    if primaries != Primaries::Rec709 {
        let matrix = primaries_matrix(primaries, Primaries::Rec709);
        numbers
            .par_chunks_mut(channel_count)
            .for_each(|texel| (matrix * Vec3::from_slice(texel)).write_to_slice(texel));
    }
}

/// Publishes an image whose rows run from the bottom up, as a shader's v does.
fn publish_image(
    path: &Path,
    numbers: &[f32],
    size @ [width, _]: [usize; 2],
    channels: usize,
    primaries: Option<Primaries>,
) -> Result<()> {
    let from_top = Vec::from_iter(numbers.chunks(width * channels).rev()).concat();
    let image =
        OutputImage { size, channels, samples: &from_top, primaries, precision: Precision::U8 };
    let format = OutputFormat::from_path(path)?;
    Destination::new(path)?.publish(|file| image.write(format, file))
}
