//! A new texture from an old one, with no model: another codec, more pruning, or fewer levels.

use std::path::Path;

use glam::Vec3;
use rayon::prelude::*;

use super::{
    JobWindow, RecordStore, SurfacePoint, TileMap, TileSource, UnprunedTile, UnprunedTiles, build,
};
use crate::file::fetch::Fetcher;
use crate::{
    Codec, Description, Destination, Direction, Error, Grid, Level, MemoryBudget, Progress, Result,
    Side, Texture, Tile, TileId,
};

/// A finished octree whose tiles can be read: a [`Texture`], or one that is being painted.
pub trait StoredOctree: Sync {
    /// Names it in errors.
    fn path(&self) -> &Path;

    /// Its grid, bounds, channels and history.
    fn description(&self) -> &Description;

    /// Every tile that it has.
    fn tile_ids(&self) -> Result<Vec<TileId>>;

    /// Some of those, with their values as the description's channels store them.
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
        let levels = self.levels().map(|(level, _)| self.directory(level));
        Ok(levels.collect::<Result<Vec<_>>>()?.into_iter().flatten().map(|(id, _)| id).collect())
    }

    fn tiles(&self, ids: &[TileId]) -> Result<Vec<Tile>> {
        let ids = ids.par_iter().with_min_len(64);
        ids.map_init(|| Fetcher::new(self), |fetcher, &id| fetcher.listed_tile(id)).collect()
    }
}

/// What [`rebuild`] changes.
#[derive(Clone, Debug)]
pub struct RebuildOptions {
    /// The finest level to keep.
    pub depth: Level,
    /// How far a lookup may be from what was first baked. Pruning has what the texture has not used.
    pub tolerance: f32,
    /// How the tiles are stored.
    pub codec: Codec,
    /// How the new texture was made, as JSON.
    pub record: String,
}

/// Publishes a changed copy of `texture`, on rayon's current pool.
pub fn rebuild(
    texture: &dyn StoredOctree,
    changes: RebuildOptions,
    memory: MemoryBudget,
    destination: &Destination,
    progress: &dyn Progress,
) -> Result<()> {
    let old = texture.description();
    let RebuildOptions { depth, tolerance, codec, record } = changes;
    if depth > old.grid.depth {
        let cause =
            format!("its depth is {}, and only its model could make it finer", old.grid.depth);
        return Err(Error::unsupported(texture.path(), cause));
    }
    let grid = Grid { origin: old.grid.origin, cell_size: old.grid.cell_size_at(depth), depth };
    let description =
        Description { grid, codec, tolerance: tolerance.max(old.tolerance), record, ..old.clone() };
    let more = description.tolerance - old.tolerance;
    let kept = texture.tile_ids()?.into_iter().filter(|id| id.level <= depth);
    let tiles: TileMap<()> = kept.map(|id| (id, ())).collect();
    if let Some(orphan) = tiles.keys().find(|id| !tiles.contains_key(&id.parent())) {
        return Err(Error::invalid(
            texture.path(),
            format!("{orphan} is damaged: it has no parent"),
        ));
    }
    build(
        &Recut { texture, tiles, prunes: more > 0.0 },
        &description,
        more,
        memory,
        destination,
        progress,
    )
}

struct Recut<'a> {
    texture: &'a dyn StoredOctree,
    tiles: TileMap<()>,
    prunes: bool,
}

impl Recut<'_> {
    fn children(&self, id: TileId) -> impl Iterator<Item = TileId> {
        id.children().filter(|child| self.tiles.contains_key(child))
    }
}

/// The file does not say where in its cell a side's surface is, so the middle must do.
fn spot(side: Side) -> SurfacePoint {
    let directions = || side.tag.flags().directions().map(Direction::unit);
    let normal = directions().sum::<Vec3>().try_normalize().or(directions().next());
    SurfacePoint {
        position: side.cell.position().as_vec3() + 0.5,
        normal: normal.unwrap_or(Vec3::Z),
    }
}

impl TileSource for Recut<'_> {
    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        let branches = self
            .tiles
            .keys()
            .filter(|id| id.level == level && self.children(**id).next().is_some());
        Ok(branches.copied().collect())
    }

    fn cells(&self, branch: TileId, finest: Level) -> f64 {
        let own = if self.texture.description().is_solid { 4096.0 } else { 400.0 };
        let children = self.children(branch).filter(|_| branch.level < finest);
        own + children.map(|child| self.cells(child, finest)).sum::<f64>()
    }

    fn is_adaptive(&self) -> bool {
        false
    }

    fn draft(&self, window: &JobWindow, _: &RecordStore) -> Result<UnprunedTiles> {
        let mut row = vec![TileId::ROOT];
        let mut wanted = Vec::new();
        for level in Level::ROOT.down_to(window.finest) {
            if level > Level::ROOT {
                row = row
                    .iter()
                    .flat_map(|&id| self.children(id))
                    .filter(|&id| window.touches(id))
                    .collect();
            }
            wanted.extend(row.iter().filter(|_| level >= window.coarsest));
        }
        let drafts = self.texture.tiles(&wanted)?.into_par_iter().map(|tile| UnprunedTile {
            spots: tile.sides().filter(|_| self.prunes).map(spot).collect(),
            tile,
        });
        Ok(UnprunedTiles {
            tiles: wanted.into_par_iter().zip(drafts).collect(),
            sums: TileMap::default(),
        })
    }
}
