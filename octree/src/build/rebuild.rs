//! Making a new texture from an old texture with no model, to change its codec, prune it further,
//! or drop its finest levels.

use std::path::Path;

use glam::Vec3;
use rayon::prelude::*;

use super::builder::build_texture;
use super::records::RecordStore;
use super::source::{SurfacePoint, TileSource, UnprunedTile, UnprunedTiles};
use super::tile_map::TileMap;
use super::window::JobWindow;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::file::{Description, Destination, Texture, TileReader};
use crate::progress::Progress;
use crate::system::MemoryBudget;
use crate::tree::{Direction, Grid, Level, Side, Tile, TileId};

/// A finished octree whose tiles can be read, such as a [`Texture`] or a texture that is being
/// painted.
pub trait StoredOctree: Sync {
    /// Returns the path that names the octree in errors.
    fn path(&self) -> &Path;

    /// Returns the octree's grid, bounds, channels and provenance record.
    fn description(&self) -> &Description;

    /// Returns every tile that the octree has.
    fn tile_ids(&self) -> Result<Vec<TileId>>;

    /// Reads some of those tiles. Their values are in the stored form of the description's
    /// channels.
    fn tiles(&self, ids: &[TileId]) -> Result<Vec<Tile>>;
}

impl StoredOctree for Texture {
    fn path(&self) -> &Path {
        self.path()
    }

    fn description(&self) -> &Description {
        self.description()
    }

    fn tile_ids(&self) -> Result<Vec<TileId>> {
        self.list_tiles()
    }

    fn tiles(&self, ids: &[TileId]) -> Result<Vec<Tile>> {
        let ids = ids.par_iter().with_min_len(64);
        ids.map_init(|| TileReader::new(self), |reader, &id| reader.read_listed_tile(id)).collect()
    }
}

/// What [`rebuild`] changes.
#[derive(Clone, Debug)]
pub struct RebuildOptions {
    /// The finest level to keep.
    pub depth: Level,
    /// How far a lookup may be from what was first baked. Pruning may use the part of this
    /// tolerance that the old texture has not used.
    pub tolerance: f32,
    /// How the tiles are stored.
    pub codec: Codec,
    /// The provenance record of the new texture, as JSON.
    pub record: String,
}

/// Publishes a changed copy of `texture`, on rayon's current pool.
pub fn rebuild(
    texture: &dyn StoredOctree,
    options: RebuildOptions,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let old = texture.description();
    let RebuildOptions { depth, tolerance, codec, record } = options;
    if depth > old.grid.depth {
        let cause = format!(
            "the texture's depth is {}, and only a new conversion from its model can make it finer",
            old.grid.depth
        );
        return Err(Error::unsupported(texture.path(), cause));
    }
    let grid = Grid { origin: old.grid.origin, cell_size: old.grid.cell_size_at(depth), depth };
    let description =
        Description { grid, codec, tolerance: tolerance.max(old.tolerance), record, ..old.clone() };
    let extra_tolerance = description.tolerance - old.tolerance;
    let kept = texture.tile_ids()?.into_iter().filter(|id| id.level <= depth);
    let tiles: TileMap<()> = kept.map(|id| (id, ())).collect();
    if let Some(orphan) = tiles.keys().find(|id| !tiles.contains_key(&id.parent())) {
        return Err(Error::invalid(
            texture.path(),
            format!("{orphan} is damaged: the tile has no parent"),
        ));
    }
    let source = StoredTileSource { texture, tiles, prunes: extra_tolerance > 0.0 };
    build_texture(&source, &description, extra_tolerance, memory, destination, progress)
}

/// The tiles of an old texture, as the source of a new texture.
struct StoredTileSource<'a> {
    texture: &'a dyn StoredOctree,
    /// The set of tiles that are no finer than the new depth.
    tiles: TileMap<()>,
    prunes: bool,
}

impl StoredTileSource<'_> {
    fn children(&self, id: TileId) -> impl Iterator<Item = TileId> {
        id.children().filter(|child| self.tiles.contains_key(child))
    }
}

/// Guesses where a side's surface is. The file does not say, so the centre of its cell has to
/// serve.
fn guess_surface_point(side: Side) -> SurfacePoint {
    let directions = || side.tag.flags().directions().map(Direction::unit);
    let normal = directions().sum::<Vec3>().try_normalize().or(directions().next());
    SurfacePoint {
        position: side.cell.position().as_vec3() + 0.5,
        normal: normal.unwrap_or(Vec3::Z),
    }
}

impl TileSource for StoredTileSource<'_> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        let branches = self
            .tiles
            .keys()
            .filter(|id| id.level == level && self.children(**id).next().is_some());
        Ok(branches.copied().collect())
    }

    fn estimate_cells(&self, branch: TileId, finest: Level) -> f64 {
        let cells_per_tile = if self.texture.description().is_solid { 4096.0 } else { 400.0 };
        if branch.level >= finest {
            return cells_per_tile;
        }
        let children = self.children(branch);
        cells_per_tile + children.map(|child| self.estimate_cells(child, finest)).sum::<f64>()
    }

    fn is_adaptive(&self) -> bool {
        false
    }

    fn make_tiles(&self, window: &JobWindow, _: &RecordStore) -> Result<UnprunedTiles> {
        // Walk down from the root, through the tiles that the window touches.
        let mut level_tiles = vec![TileId::ROOT];
        let mut wanted = Vec::new();
        for level in Level::ROOT.down_to(window.finest) {
            if level > Level::ROOT {
                level_tiles = level_tiles
                    .iter()
                    .flat_map(|&id| self.children(id))
                    .filter(|&id| window.touches(id))
                    .collect();
            }
            if level >= window.coarsest {
                wanted.extend(&level_tiles);
            }
        }
        let unpruned = self.texture.tiles(&wanted)?.into_par_iter().map(|tile| {
            let surface_points = if self.prunes {
                tile.sides().map(guess_surface_point).collect()
            } else {
                Vec::new()
            };
            UnprunedTile { tile, surface_points }
        });
        Ok(UnprunedTiles {
            tiles: wanted.into_par_iter().zip(unpruned).collect(),
            sums: TileMap::default(),
        })
    }
}
