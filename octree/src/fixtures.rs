//! Random textures for tests. They have every feature of the format, in no sensible arrangement.

use std::collections::BTreeMap;

use fastrand::Rng;
use glam::{DVec3, IVec3, Vec3};
use tempfile::TempDir;

use crate::build;
use crate::build::{JobWindow, RecordStore, TileMap, TileSource, UnprunedTile, UnprunedTiles};
use crate::channels::{Channel, Channels, Precision, Role};
use crate::codec::Codec;
use crate::error::Result;
use crate::file::{Description, Destination, Texture};
use crate::sampler::Query;
use crate::tree::{Cell, Grid, Level, Side, Tag, Tile, TileId, corner};

pub const GRID: Grid =
    Grid { origin: DVec3::new(-3.0, 0.5, 10.0), cell_size: 0.01, depth: Level::new(8).unwrap() };

pub fn channels(kinds: &[(Precision, Role)]) -> Channels {
    let list = kinds.iter().enumerate().map(|(index, &(precision, role))| Channel {
        name: format!("c{index}"),
        precision,
        role,
    });
    Channels::new(list.collect()).unwrap()
}

/// Returns channels for each value layout that the sampler is compiled for. Together they use every
/// encoding.
pub fn all_layouts() -> [Channels; 4] {
    let every_encoding = Precision::ALL.into_iter().flat_map(|precision| {
        [Role::Colour, Role::Colour, Role::Colour, Role::Data].map(|role| (precision, role))
    });
    let rgb = [(Precision::U8, Role::Colour); 3];
    [
        channels(&rgb),
        channels(&[(Precision::U16, Role::Data)]),
        channels(&[&rgb[..], &[(Precision::U8, Role::Alpha)]].concat()),
        channels(&every_encoding.collect::<Vec<_>>()),
    ]
}

/// The cells of a texture, and the means to write them.
pub struct Fixture {
    pub channels: Channels,
    pub tiles: TileMap<Tile>,
    folder: TempDir,
}

impl Fixture {
    pub fn random(channels: Channels, rng: &mut Rng) -> Self {
        let mut tiles = TileMap::default();
        let mut cells = vec![IVec3::ZERO];
        for level in Level::ROOT.down_to(GRID.depth) {
            let mut by_tile = BTreeMap::<[i32; 3], Vec<Cell>>::new();
            for &cell in &cells {
                by_tile
                    .entry(TileId::containing_cell(level, cell).position.into())
                    .or_default()
                    .push(Cell::at(cell));
            }
            for (position, cells) in by_tile {
                let id = TileId { level, position: position.into() };
                tiles.insert(id, random_tile(cells, level, &channels, rng));
            }
            let survives =
                |cell: &IVec3, rng: &mut Rng| rng.f32() < survival_probability(*cell, level);
            let children =
                cells.iter().flat_map(|&cell| (0..8).map(move |child| cell * 2 + corner(child)));
            cells = children.filter(|child| survives(child, rng)).collect();
        }
        Self { channels, tiles, folder: tempfile::tempdir().unwrap() }
    }

    /// Writes the cells to a file with `codec`, and opens the file.
    pub fn write(&self, codec: Codec) -> Texture {
        let path = self.folder.path().join(format!("{}.otx", codec.name()));
        let bounds = GRID.tile_bounds(TileId::ROOT);
        let description = Description {
            is_solid: false,
            grid: GRID,
            bounds,
            channels: self.channels.clone(),
            codec,
            tolerance: 0.0,
            record: "{}".into(),
        };
        build::build_texture(
            self,
            &description,
            0.0,
            Default::default(),
            &Destination::new(&path).unwrap(),
            &(),
        )
        .unwrap();
        Texture::open(path).unwrap()
    }

    /// Returns queries near stored cells, with a few elsewhere. They come in runs that are close
    /// together and runs that are not, since the sampler treats those differently.
    pub fn queries(&self, count: usize, rng: &mut Rng) -> Vec<Query> {
        let mut ids: Vec<TileId> = self.tiles.keys().copied().collect();
        ids.sort_by_key(|id| (id.level, id.morton()));
        let root = GRID.tile_bounds(TileId::ROOT);
        let mut centre = DVec3::ZERO;
        let query = |number: usize| {
            if number % 64 <= 32 {
                let id = ids[rng.usize(..ids.len())];
                let cell = self.tiles[&id].side(rng.usize(..self.tiles[&id].len())).cell;
                centre = GRID.origin
                    + ((id.first_cell() + cell.position()).as_dvec3() + 0.5)
                        * GRID.cell_size_at(id.level);
            }
            let spread = if rng.u8(..) < 8 { root.size().x } else { 2.0 * GRID.cell_size };
            let width = if rng.bool() {
                GRID.cell_size * (rng.f64() * 11.0 - 2.0).exp2()
            } else {
                GRID.cell_size * rng.f64() * 3.0
            };
            let normal_length = if rng.u8(..) < 50 { 0.0 } else { 5.0 };
            let slant = rng.f64().powi(3);
            let mut vector =
                |length: f64| (DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0) * length;
            Query {
                p: (centre + vector(spread)).as_vec3().into(),
                n: vector(normal_length).as_vec3().into(),
                dpdx: vector(width).as_vec3().into(),
                dpdy: vector(width * slant).as_vec3().into(),
            }
        };
        (0..count).map(query).collect()
    }
}

/// Returns the probability that a child of a cell of `level` exists. Most of a narrow column
/// survives, so that some tiles are dense and have neighbours.
fn survival_probability(child: IVec3, level: Level) -> f32 {
    let width = level.finer().cells() as f32;
    let from_axis = ((child.as_vec3() + 0.5) / width - 0.5).truncate().abs().max_element();
    if level.number() < 2 {
        1.0
    } else if from_axis * width <= 7.0 {
        0.85
    } else {
        0.15
    }
}

fn random_tile(mut cells: Vec<Cell>, level: Level, channels: &Channels, rng: &mut Rng) -> Tile {
    cells.sort();
    let mut tile = Tile::with_capacity(channels, cells.len());
    let mut value = Vec::new();
    // Each tile has its own mix of features, so that the tests meet every mode of every codec.
    let mut random_fraction = || [0.0, 0.0, 0.1, 0.6][rng.usize(..4)];
    let placeholder_fraction = random_fraction();
    let split_fraction = random_fraction() / 3.0;
    let other_flags_fraction = random_fraction();
    let partial_fraction = random_fraction();
    let noise = random_fraction();
    let common_flags = 1 << rng.u8(..6);
    let slope = Vec3::new(rng.f32(), rng.f32(), rng.f32()) * rng.f32().powi(4) / 40.0;
    for cell in cells {
        if level > Level::ROOT && rng.f32() < placeholder_fraction {
            tile.push_placeholder(cell);
            continue;
        }
        for _ in 0..if rng.f32() < split_fraction { rng.usize(2..=6) } else { 1 } {
            let flags = if rng.f32() < other_flags_fraction { rng.u8(1..64) } else { common_flags };
            let tag = Tag(flags | if rng.f32() < partial_fraction { rng.u8(..4) << 6 } else { 0 });
            let ramp = cell.position().as_vec3().dot(slope);
            value.clear();
            channels.encode(
                (1..).map(|channel| 0.2 + ramp / channel as f32 + noise * (rng.f32() - 0.5)),
                &mut value,
            );
            tile.push(Side { cell, tag, value: &value });
        }
    }
    tile
}

impl TileSource for Fixture {
    fn estimate_cells(&self, _: TileId, _: Level) -> f64 {
        0.0
    }

    fn branches(&self, level: Level) -> Result<Vec<TileId>> {
        Ok(self.tiles.keys().copied().filter(|id| id.level == level).collect())
    }

    fn is_adaptive(&self) -> bool {
        false
    }

    fn make_tiles(&self, window: &JobWindow, _: &RecordStore) -> Result<UnprunedTiles> {
        let inside =
            self.tiles.iter().filter(|(id, _)| id.level <= window.finest && window.touches(**id));
        let tiles = inside.map(|(&id, tile)| {
            (id, UnprunedTile { tile: tile.clone(), surface_points: Vec::new() })
        });
        Ok(UnprunedTiles { tiles: tiles.collect(), sums: TileMap::default() })
    }
}
