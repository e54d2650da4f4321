//! A surface that is cut into cells only once, however many frames are baked on it.
//!
//! A *part* here is a part of the surface, such as a triangle, and not the file that a shard
//! writes. A *piece* is as much of one part as lies in one cell.
//!
//! The pieces of each tile are encoded as 32-bit words and kept in a temporary file. Even the first
//! frame uses the decoded pieces, so a frame has the same bytes whether its pieces came from the
//! file or had to be cut again.
//!
//! The words of a tile are a run of planes, each followed by the pieces that lie in it:
//!
//! ```text
//! plane: PLANE_MARKER | part | origin (2) | position (3) | step u (3) | step v (3) | normal (3)
//! piece: corner count << 16 + cell | corners (2 each)
//! ```
//!
//! Coordinates are `f32`. That is precise enough because corners are relative to the plane's
//! origin, which is the centre of its first piece, and the position is relative to the tile.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{OnceLock, PoisonError, RwLock};

use glam::{DVec2, DVec3, Vec2, Vec3};
use octex_geometry::{Body, Part, Piece, PieceShape, Polygon, Surface};
use octex_octree::system::PositionedIo;
use octex_octree::{Bounds, Cell, Grid, TileId};

/// The first word of a plane. No piece starts with this word.
const PLANE_MARKER: u32 = u32::MAX;

/// The number of words in a plane, after its marker.
const PLANE_WORDS: usize = 15;

/// Testing fewer parts than this against a box is quicker than reading the answer back.
const MIN_CACHED_CANDIDATES: usize = 64;

/// A surface that remembers which parts touch each box, and the pieces in each tile.
pub(super) struct CachedSurface<'a> {
    body: Body<'a>,
    bounds: Bounds,
    part_areas: Vec<f64>,
    /// The first grid that the surface was cut on. Pieces on any other grid are not cached.
    cached_grid: OnceLock<Grid>,
    cache: WordCache,
}

impl<'a> CachedSurface<'a> {
    /// Wraps `body` with a cache that takes about `max_bytes` of the disk that holds `folder`.
    pub fn new(body: Body<'a>, folder: &Path, max_bytes: u64) -> Self {
        Self {
            body,
            bounds: body.bounds(),
            part_areas: (0..body.part_count()).map(|part| body.area(Part(part))).collect(),
            cached_grid: OnceLock::new(),
            cache: WordCache::new(folder, max_bytes),
        }
    }

    /// Returns the encoded pieces of a tile, from the cache if they are there.
    fn encoded_pieces(&self, parts: &[Part], grid: &Grid, tile: TileId) -> Vec<u32> {
        if self.cached_grid.get_or_init(|| *grid) != grid {
            return self.cut_and_encode(parts, grid, tile);
        }
        // The baker passes every part that is in the tile, so the tile alone is the key.
        let key = SurfaceQuery::PiecesIn(tile);
        self.cache.read(key).unwrap_or_else(|| {
            let words = self.cut_and_encode(parts, grid, tile);
            self.cache.write(key, &words);
            words
        })
    }

    fn cut_and_encode(&self, parts: &[Part], grid: &Grid, tile: TileId) -> Vec<u32> {
        let tile_corner = grid.tile_bounds(tile).min;
        let is_mesh = self.body.mesh().is_some();
        let mut words = Vec::with_capacity(1 << 13);
        let mut last_part = None;
        let mut origin = DVec2::ZERO;
        self.body.for_each_piece(parts, grid, tile, |cell, piece| {
            let PieceShape::Flat(&[u, v]) = piece.shape else { return };
            // The pieces of a triangle share a plane, but each piece of an implicit model has its
            // own.
            if last_part.replace(piece.part) != Some(piece.part) || !is_mesh {
                origin = piece.moments.centroid.as_vec2().as_dvec2();
                let to_origin = origin - piece.moments.centroid;
                let position = piece.position + u * to_origin.x + v * to_origin.y - tile_corner;
                let vectors = [position.as_vec3(), u.as_vec3(), v.as_vec3(), piece.normal];
                words.extend([PLANE_MARKER, piece.part.0]);
                words.extend(bytemuck::cast::<_, [u32; 2]>(origin.as_vec2()));
                words.extend(bytemuck::cast::<_, [u32; 12]>(vectors));
            }
            let corners = piece.outline.corners();
            words.push((corners.len() << 16 | cell.index()) as u32);
            for corner in corners {
                words.extend(bytemuck::cast::<_, [u32; 2]>((corner - origin).as_vec2()));
            }
        });
        words
    }
}

impl Surface for CachedSurface<'_> {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn part_count(&self) -> u32 {
        self.body.part_count()
    }

    fn area(&self, part: Part) -> f64 {
        self.part_areas[part.index()]
    }

    fn area_within(&self, part: Part, bounds: &Bounds) -> f64 {
        self.body.area_within(part, bounds)
    }

    fn touches(&self, part: Part, bounds: &Bounds) -> bool {
        self.body.touches(part, bounds)
    }

    fn parts_touching(&self, candidates: &[Part], bounds: &Bounds) -> Vec<Part> {
        if candidates.len() < MIN_CACHED_CANDIDATES {
            return self.body.parts_touching(candidates, bounds);
        }
        let corner_bits =
            [bounds.min, bounds.max].map(|corner| corner.to_array().map(f64::to_bits));
        let key = SurfaceQuery::PartsTouching(corner_bits);
        if let Some(numbers) = self.cache.read(key) {
            return numbers.into_iter().map(Part).collect();
        }
        let parts = self.body.parts_touching(candidates, bounds);
        self.cache.write(key, &Vec::from_iter(parts.iter().map(|&Part(number)| number)));
        parts
    }

    fn outline(&self, part: Part, bounds: &Bounds) -> Polygon {
        self.body.outline(part, bounds)
    }

    fn for_each_piece(
        &self,
        parts: &[Part],
        grid: &Grid,
        tile: TileId,
        visit: impl FnMut(Cell, &Piece),
    ) {
        let words = self.encoded_pieces(parts, grid, tile);
        decode_pieces(&words, grid.tile_bounds(tile).min, visit);
    }
}

/// The plane that a run of pieces lies in.
#[derive(Default)]
struct PiecePlane {
    part: u32,
    /// The point of the plane's own coordinates that corners are relative to.
    origin: DVec2,
    /// Where the origin is in the model's space.
    position: DVec3,
    /// How a point moves in the model's space with each of the plane's coordinates.
    steps: [DVec3; 2],
    normal: Vec3,
    /// The area in the model's space of a unit square of the plane.
    area_scale: f64,
}

impl PiecePlane {
    fn decode(words: &[u32], tile_corner: DVec3) -> Self {
        let vectors: &[Vec3] = bytemuck::cast_slice(&words[3..PLANE_WORDS]);
        let [position, step_u, step_v, normal] = std::array::from_fn(|index| vectors[index]);
        let steps = [step_u.as_dvec3(), step_v.as_dvec3()];
        Self {
            part: words[0],
            origin: bytemuck::cast::<_, Vec2>([words[1], words[2]]).as_dvec2(),
            position: tile_corner + position.as_dvec3(),
            steps,
            normal,
            area_scale: steps[0].cross(steps[1]).length(),
        }
    }
}

/// Visits each encoded piece that still has area after rounding.
fn decode_pieces(mut words: &[u32], tile_corner: DVec3, mut visit: impl FnMut(Cell, &Piece)) {
    let mut plane = PiecePlane::default();
    let mut outline = Polygon::default();
    while let Some((&head, rest)) = words.split_first() {
        if head == PLANE_MARKER {
            plane = PiecePlane::decode(rest, tile_corner);
            words = &rest[PLANE_WORDS..];
            continue;
        }
        let corner_count = (head >> 16) as usize;
        let corners: &[Vec2] = bytemuck::cast_slice(&rest[..2 * corner_count]);
        words = &rest[2 * corner_count..];
        outline.set_corners(corners.iter().map(|corner| plane.origin + corner.as_dvec2()));
        let moments = outline.moments();
        if moments.area > 0.0 {
            let offset = moments.centroid - plane.origin;
            let piece = Piece {
                part: Part(plane.part),
                area: moments.area * plane.area_scale,
                position: plane.position + plane.steps[0] * offset.x + plane.steps[1] * offset.y,
                normal: plane.normal,
                outline: &outline,
                moments,
                shape: PieceShape::Flat(&plane.steps),
            };
            visit(Cell::from_index(head as usize), &piece);
        }
    }
}

/// A question about the surface whose answer is cached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SurfaceQuery {
    PiecesIn(TileId),
    /// The box is given by the bits of the coordinates of its two corners.
    PartsTouching([[u64; 3]; 2]),
}

/// Where an answer is in the cache's file.
#[derive(Clone, Copy)]
struct WordRange {
    byte_offset: u64,
    word_count: usize,
}

/// Answers that are kept in a nameless temporary file. The cache never fails: an answer that does
/// not fit, or that cannot be written or read back, is simply absent.
struct WordCache {
    file: Option<File>,
    max_bytes: u64,
    next_offset: AtomicU64,
    index: RwLock<HashMap<SurfaceQuery, WordRange>>,
}

impl WordCache {
    fn new(folder: &Path, max_bytes: u64) -> Self {
        Self {
            file: tempfile::tempfile_in(folder).ok(),
            max_bytes,
            next_offset: AtomicU64::new(0),
            index: RwLock::default(),
        }
    }

    fn read(&self, key: SurfaceQuery) -> Option<Vec<u32>> {
        let range = *self.index.read().unwrap_or_else(PoisonError::into_inner).get(&key)?;
        let mut words = vec![0; range.word_count];
        let bytes = bytemuck::cast_slice_mut(&mut words);
        self.file.as_ref()?.read_exact_at(bytes, range.byte_offset).ok()?;
        Some(words)
    }

    fn write(&self, key: SurfaceQuery, words: &[u32]) {
        let bytes: &[u8] = bytemuck::cast_slice(words);
        let byte_offset = self.next_offset.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        if byte_offset < self.max_bytes
            && let Some(file) = &self.file
            && file.write_all_at(bytes, byte_offset).is_ok()
        {
            let range = WordRange { byte_offset, word_count: words.len() };
            self.index.write().unwrap_or_else(PoisonError::into_inner).insert(key, range);
        }
    }
}
