//! A texture as plain images, for a host whose shaders cannot call the plugin.
//!
//! A *brick* is 8³ cells of one level, with a border of one cell, so that it can be interpolated
//! alone. The bricks of every level go in an *atlas*, each as ten slices one above another. A dense
//! table has a *page* for each brick's worth of space at the finest level, and names the finest
//! brick that covers it.

mod blocks;
mod fill;

use std::path::Path;

use glam::{DVec3, IVec3, Vec3};
use octex_colour::primaries_matrix;
use octex_image::{OutputFormat, OutputImage};
use octex_octree::{
    Channels, Destination, Error, Level, Precision, Primaries, Result, Role, Texture,
};
use rayon::prelude::*;
use serde_json::{Value, json};

use self::blocks::Blocks;

/// Cells along a brick, without its border and with it.
const CELLS: i32 = 8;
const SIDE: usize = CELLS as usize + 2;
/// A page gives its brick's column and its row in a byte each.
const COLUMNS: usize = 256;
/// The maps that a host's standard material has a place for, beside the colour.
const OTHER_MAPS: [&str; 3] = ["roughness", "metallic", "emission"];

/// One atlas.
struct Map {
    name: &'static str,
    channels: Vec<usize>,
    is_colour: bool,
    format: OutputFormat,
}

impl Map {
    fn new(name: &'static str, mut chosen: Vec<usize>, channels: &Channels) -> Self {
        chosen.truncate(4);
        let is_colour = channels[chosen[0]].role == Role::Colour;
        let is_deep = chosen.iter().any(|&channel| channels[channel].precision > Precision::U8);
        Self {
            name,
            channels: chosen,
            is_colour,
            format: if is_deep { OutputFormat::Exr } else { OutputFormat::Png },
        }
    }

    /// As a renderer holds it, with four channels.
    fn brick_bytes(&self) -> u64 {
        SIDE.pow(3) as u64 * if self.format == OutputFormat::Exr { 16 } else { 4 }
    }
}

/// The pages of one level that the texture's bounds reach.
struct Pages {
    first: IVec3,
    count: IVec3,
}

impl Pages {
    fn new(texture: &Texture, level: Level) -> Self {
        let grid = texture.description().grid;
        let bounds = texture.description().bounds;
        let size = grid.cell_size_at(level);
        let last = IVec3::splat((level.cells() - 1) / CELLS);
        let page = |point: DVec3| {
            ((point - grid.origin) / size / f64::from(CELLS))
                .floor()
                .as_ivec3()
                .clamp(IVec3::ZERO, last)
        };
        Self {
            first: page(bounds.min - size),
            count: page(bounds.max + size) - page(bounds.min - size) + 1,
        }
    }

    /// Slices that lie side by side in the table's image, which is then about square.
    fn slices_across(&self) -> i32 {
        let count = self.count.as_dvec3();
        (count.z * count.y / count.x).sqrt().ceil().min(count.z) as i32
    }

    fn image_size(&self) -> [usize; 2] {
        let across = self.slices_across() as usize;
        [
            self.count.x as usize * across,
            self.count.y as usize * (self.count.z as usize).div_ceil(across),
        ]
    }
}

/// Writes `pages.png` and an atlas for each map into `folder`, at the finest level whose images
/// take at most `budget` bytes once decoded, and returns their layout. `channel` is the map to take
/// as the colour; by default, the first.
///
/// This serves the Blender add-on of the same release, and the layout may change.
#[doc(hidden)]
pub fn write_bricks(
    texture: &Texture,
    channel: Option<&str>,
    budget: u64,
    folder: &Path,
) -> Result<Value> {
    let description = texture.description();
    let channels = &texture.description().channels;
    let colour = channels.named(channel).map_err(|cause| Error::invalid(texture.path(), cause))?;
    let others = OTHER_MAPS.into_iter().filter_map(|name| {
        Some((name, channels.named(Some(name)).ok().filter(|own| *own != colour)?))
    });
    let maps = Vec::from_iter(
        [("color", colour.clone())]
            .into_iter()
            .chain(others)
            .map(|(name, chosen)| Map::new(name, chosen, channels)),
    );
    let bytes = |bricks: usize, level: Level| {
        let [width, height] = Pages::new(texture, level).image_size();
        let padded = bricks.next_multiple_of(bricks.min(COLUMNS)) as u64;
        (4 * width as u64)
            .saturating_mul(height as u64)
            .saturating_add(padded * maps.iter().map(Map::brick_bytes).sum::<u64>())
    };
    let blocks = Blocks::finest(texture, |bricks, level| {
        bricks <= COLUMNS * COLUMNS && bytes(bricks, level) <= budget
    })?;
    let level = blocks.level();
    let count = blocks.list.len();
    let pages = Pages::new(texture, level);
    let columns = count.min(COLUMNS);
    let atlas_size = [columns * SIDE, count.div_ceil(columns) * SIDE * SIDE];
    publish(
        &folder.join("pages.png"),
        &page_table(&blocks, &pages, columns),
        pages.image_size(),
        3,
        None,
    )?;
    let mut listed = Vec::new();
    for map in &maps {
        let file =
            format!("{}.{}", map.name, if map.format == OutputFormat::Exr { "exr" } else { "png" });
        let mut numbers = fill::atlas(texture, &blocks, &map.channels, columns)?;
        if map.is_colour && map.channels.len() >= 3 && channels.primaries() != Primaries::Rec709 {
            let matrix = primaries_matrix(channels.primaries(), Primaries::Rec709);
            numbers
                .par_chunks_mut(map.channels.len())
                .for_each(|texel| (matrix * Vec3::from_slice(texel)).write_to_slice(texel));
        }
        publish(
            &folder.join(&file),
            &numbers,
            atlas_size,
            map.channels.len(),
            map.is_colour.then_some(Primaries::Rec709),
        )?;
        listed.push(json!({"name": map.name, "file": file, "is_color": map.is_colour, "has_alpha": map.is_colour && map.channels.len() % 2 == 0}));
    }
    Ok(json!({
        "level": level.number(),
        "depth": texture.levels().filter(|(_, size)| size.cells > 0).map(|(level, _)| level.number()).max(),
        "bytes": bytes(count, level),
        "bounds": [description.bounds.min.to_array(), description.bounds.max.to_array()],
        "origin": description.grid.origin.to_array(),
        "page_size": description.grid.cell_size_at(level) * f64::from(CELLS),
        "first_page": pages.first.to_array(),
        "pages": pages.count.to_array(),
        "slices_across": pages.slices_across(),
        "table_size": pages.image_size(),
        "atlas_size": atlas_size,
        "maps": listed,
    }))
}

/// For each page, in 255ths: its brick's column, its row, and how many levels coarser it is.
fn page_table(blocks: &Blocks, pages: &Pages, columns: usize) -> Vec<f32> {
    let [width, height] = pages.image_size();
    let count = pages.count;
    let mut numbers = vec![0.0; 3 * width * height];
    numbers.par_chunks_mut(3 * width).enumerate().for_each(|(y, row)| {
        for (x, entry) in (0..).zip(row.chunks_exact_mut(3)) {
            let slice = y as i32 / count.y * pages.slices_across() + x / count.x;
            let (brick, steps) = blocks.covering(
                pages.first + IVec3::new(x % count.x, y as i32 % count.y, slice.min(count.z - 1)),
            );
            entry.copy_from_slice(
                &[brick % columns, brick / columns, steps as usize].map(|code| code as f32 / 255.0),
            );
        }
    });
    numbers
}

/// The rows of `numbers` run up, as a shader's v does.
fn publish(
    path: &Path,
    numbers: &[f32],
    size: [usize; 2],
    channels: usize,
    primaries: Option<Primaries>,
) -> Result<()> {
    let from_top = Vec::from_iter(numbers.chunks(size[0] * channels).rev()).concat();
    let image =
        OutputImage { size, channels, numbers: &from_top, primaries, precision: Precision::U8 };
    let format = OutputFormat::of(path)?;
    Destination::new(path)?.publish(|file| image.write(format, file))
}
