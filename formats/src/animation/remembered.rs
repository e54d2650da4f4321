//! A surface that is cut into cells once, however often it is baked.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{OnceLock, PoisonError, RwLock};

use glam::{DVec2, DVec3, Vec2, Vec3};
use octex_geometry::{Body, Part, Piece, PieceShape, Polygon, Surface};
use octex_octree::system::PositionedIo;
use octex_octree::{Bounds, Cell, Grid, TileId};

/// Marks a word that starts a plane, and not a piece.
const PLANE: u32 = u32::MAX;

/// Fewer parts than this are quicker to test again than to read back.
const LEAST_SORTED: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Pieces(TileId),
    /// Those that touch the box whose corners have these bits.
    Parts([[u64; 3]; 2]),
}

/// Keeps each tile's parts and pieces in a nameless file. Whatever does not fit there, or cannot be read back,
/// is cut again, to the very same numbers.
///
/// A tile is words of 32 bits. A plane is [`PLANE`], its part, two for the origin of its corners, and three
/// each for where that is in the tile, its two steps and its normal. A piece is its cell and count of
/// corners, then the corners.
pub(super) struct Remembered<'a> {
    body: Body<'a>,
    bounds: Bounds,
    areas: Vec<f64>,
    file: Option<File>,
    room: u64,
    end: AtomicU64,
    /// The only one that is remembered.
    grid: OnceLock<Grid>,
    /// With the offset and the count of words.
    kept: RwLock<HashMap<Key, (u64, usize)>>,
}

impl<'a> Remembered<'a> {
    /// It takes at most `room` bytes of the disk of `folder`.
    pub fn new(body: Body<'a>, folder: &Path, room: u64) -> Self {
        let (end, grid, kept) = Default::default();
        let areas = (0..body.part_count()).map(|part| body.area(Part(part))).collect();
        Self {
            body,
            bounds: body.bounds(),
            areas,
            file: tempfile::tempfile_in(folder).ok(),
            room,
            end,
            grid,
            kept,
        }
    }

    fn recall(&self, key: Key) -> Option<Vec<u32>> {
        let (offset, count) =
            *self.kept.read().unwrap_or_else(PoisonError::into_inner).get(&key)?;
        let mut words = vec![0; count];
        self.file.as_ref()?.read_exact_at(bytemuck::cast_slice_mut(&mut words), offset).ok()?;
        Some(words)
    }

    fn keep(&self, key: Key, words: &[u32]) {
        let bytes: &[u8] = bytemuck::cast_slice(words);
        let offset = self.end.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        if offset < self.room
            && self.file.as_ref().is_some_and(|file| file.write_all_at(bytes, offset).is_ok())
        {
            self.kept
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(key, (offset, words.len()));
        }
    }

    /// Each plane's origin is moved to its first piece, so that single precision is enough.
    fn cut(&self, parts: &[Part], grid: &Grid, tile: TileId) -> Vec<u32> {
        let corner = grid.tile_bounds(tile).min;
        let mut words = Vec::with_capacity(1 << 13);
        let mut last = None;
        let mut origin = DVec2::ZERO;
        let is_mesh = self.body.mesh().is_some();
        self.body.dice(parts, grid, tile, |cell, piece| {
            let PieceShape::Flat(&[u, v]) = piece.extent else { return };
            if last.replace(piece.part) != Some(piece.part) || !is_mesh {
                origin = piece.moments.centre.as_vec2().as_dvec2();
                let back = origin - piece.moments.centre;
                let start = piece.position + u * back.x + v * back.y - corner;
                let vectors = [start.as_vec3(), u.as_vec3(), v.as_vec3(), piece.normal];
                words.extend([
                    PLANE,
                    piece.part.0,
                    (origin.x as f32).to_bits(),
                    (origin.y as f32).to_bits(),
                ]);
                words.extend(bytemuck::cast::<_, [u32; 12]>(vectors));
            }
            let corners = piece.outline.corners();
            words.push((corners.len() << 16 | cell.index()) as u32);
            words.extend(
                corners
                    .iter()
                    .flat_map(|corner| bytemuck::cast::<_, [u32; 2]>((corner - origin).as_vec2())),
            );
        });
        words
    }
}

fn replay(mut words: &[u32], corner: DVec3, mut visit: impl FnMut(Cell, &Piece)) {
    let (mut part, mut origin, mut start, mut steps, mut normal, mut scale) = Default::default();
    let mut outline = Polygon::default();
    while let Some((&head, rest)) = words.split_first() {
        if head == PLANE {
            let vectors: &[Vec3] = bytemuck::cast_slice(&rest[3..15]);
            part = rest[0];
            origin = bytemuck::cast::<_, Vec2>([rest[1], rest[2]]).as_dvec2();
            start = corner + vectors[0].as_dvec3();
            normal = vectors[3];
            steps = [vectors[1].as_dvec3(), vectors[2].as_dvec3()];
            scale = steps[0].cross(steps[1]).length();
            words = &rest[15..];
            continue;
        }
        let corners;
        (corners, words) = rest.split_at(2 * (head >> 16) as usize);
        outline.set(
            bytemuck::cast_slice(corners).iter().map(|corner: &Vec2| origin + corner.as_dvec2()),
        );
        let moments = outline.moments();
        if moments.area > 0.0 {
            let own = moments.centre - origin;
            let position = start + steps[0] * own.x + steps[1] * own.y;
            let area = moments.area * scale;
            let part = Part(part);
            let extent = PieceShape::Flat(&steps);
            visit(
                Cell::from_index(head as usize),
                &Piece { part, area, position, normal, outline: &outline, moments, extent },
            );
        }
    }
}

impl Surface for Remembered<'_> {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn part_count(&self) -> u32 {
        self.body.part_count()
    }

    fn area(&self, part: Part) -> f64 {
        self.areas[part.index()]
    }

    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        self.body.area_within(part, bounds)
    }

    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        self.body.touches(part, bounds)
    }

    fn touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        if candidates.len() < LEAST_SORTED {
            return self.body.touching(candidates, bounds);
        }
        let key =
            Key::Parts([bounds.min, bounds.max].map(|corner| corner.to_array().map(f64::to_bits)));
        if let Some(numbers) = self.recall(key) {
            return numbers.into_iter().map(Part).collect();
        }
        let parts = self.body.touching(candidates, bounds);
        self.keep(key, &Vec::from_iter(parts.iter().map(|part| part.0)));
        parts
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        self.body.outline(part, bounds)
    }

    /// The baker gives every part that is in the tile, so the pieces depend on the tile alone.
    fn dice(&self, parts: &[Part], grid: &Grid, tile: TileId, visit: impl FnMut(Cell, &Piece)) {
        let is_remembered = self.grid.get_or_init(|| *grid) == grid;
        let words =
            is_remembered.then(|| self.recall(Key::Pieces(tile))).flatten().unwrap_or_else(|| {
                let words = self.cut(parts, grid, tile);
                if is_remembered {
                    self.keep(Key::Pieces(tile), &words);
                }
                words
            });
        replay(&words, grid.tile_bounds(tile).min, visit);
    }
}
