//! Linear lookups around one tile, by the rules of `docs/renderers/lookups.md`.

use glam::{IVec3, Vec3, Vec4};
use octex_octree::build::{Facing, Spot};
use octex_octree::{Flags, Level, MAX_CHANNELS, TILE_SIDE, Tag, TileId};

use super::Overlay;
use crate::Numbers;

/// What a lookup found.
#[derive(Default)]
pub(super) struct Reading {
    pub value: Numbers,
    /// How much the values around differ, for each cell of the tile's level.
    pub slope: Numbers,
    /// Whether the normal took weight from any side.
    pub is_one_sided: bool,
    /// Room for the weight and the number of each side in reach.
    terms: Vec<(f32, u16)>,
}

pub(super) struct Reconstruction<'a> {
    overlay: &'a Overlay<'a>,
    tile: TileId,
    /// The levels that lookups have come to so far, from the finest. Those with no cell are left out.
    lattices: Vec<Lattice>,
    unread: Option<Level>,
    /// Vectors in a value.
    fours: usize,
}

/// The cells of one level that lookups in the tile can reach.
struct Lattice {
    /// These take a position in the tile to one among the centres of the cells.
    scale: f32,
    offset: Vec3,
    span: i32,
    /// For each cell, its first side and how many it has.
    cells: Vec<(u16, u8)>,
    tags: Vec<Tag>,
    values: Vec<Vec4>,
}

impl<'a> Reconstruction<'a> {
    /// For lookups in `tile` that start at `level`, which is no finer.
    pub fn new(overlay: &'a Overlay, tile: TileId, level: Level) -> Self {
        let fours = overlay.canvas.floats.len().div_ceil(4);
        Self { overlay, tile, lattices: Vec::new(), unread: Some(level), fours }
    }

    #[inline]
    pub fn read(&mut self, spot: Spot, reading: &mut Reading) {
        let facing = Facing::toward(spot.normal);
        let fours = self.fours;
        for numbers in [&mut reading.value, &mut reading.slope] {
            numbers.as_chunks_mut::<4>().0[..fours].fill([0.0; 4]);
        }
        reading.is_one_sided = false;
        let mut open = 1.0;
        let mut number = 0;
        while open > 0.0
            && let Some(lattice) = self.lattice(number)
        {
            open = lattice.add(spot.position, &facing, open, fours, reading);
            number += 1;
        }
    }

    #[inline]
    fn lattice(&mut self, number: usize) -> Option<&Lattice> {
        while self.lattices.len() <= number {
            let level = self.unread?;
            self.unread = (level > Level::ROOT).then(|| level.coarser(1));
            self.lattices.extend(Lattice::new(self.overlay, self.tile, level, self.fours));
        }
        self.lattices.get(number)
    }
}

impl Lattice {
    fn new(overlay: &Overlay, tile: TileId, level: Level, fours: usize) -> Option<Self> {
        let steps = tile.level.number() - level.number();
        let low = (tile.first_cell() >> steps) - 1;
        let span = (TILE_SIDE >> steps).max(1) + 2;
        let scale = 1.0 / f64::from(1 << steps);
        let offset = (tile.first_cell().as_dvec3() * scale - low.as_dvec3() - 0.5).as_vec3();
        let (cells, tags, values) = Default::default();
        let mut this = Self { scale: scale as f32, offset, span, cells, tags, values };
        let mut value = [0.0; MAX_CHANNELS];
        let is_near = |id: &TileId| {
            (id.first_cell() - low).cmplt(IVec3::splat(span)).all()
                && (id.first_cell() + TILE_SIDE).cmpgt(low).all()
        };
        for id in tile.ancestor(level).neighbourhood().map(|(_, id)| id).filter(is_near) {
            let Some(stored) = overlay.get(id) else { continue };
            for (cell, sides) in stored.cells() {
                let at = id.first_cell() + cell.position() - low;
                if at.as_uvec3().max_element() < span as u32 {
                    this.cells.resize(span.pow(3) as usize, (0, 0));
                    this.cells[(at.x + span * (at.y + span * at.z)) as usize] =
                        (this.tags.len() as u16, sides.len() as u8);
                    for side in sides {
                        overlay.canvas.decode(stored, side, &mut value);
                        this.tags.push(stored.side(side).tag);
                        this.values.extend(
                            value.as_chunks().0[..fours].iter().copied().map(Vec4::from_array),
                        );
                    }
                }
            }
        }
        (!this.tags.is_empty()).then_some(this)
    }

    /// Answers for the share `open` of a lookup, and returns what is left for a coarser level.
    #[inline]
    fn add(
        &self,
        position: Vec3,
        facing: &Facing,
        open: f32,
        fours: usize,
        reading: &mut Reading,
    ) -> f32 {
        let at = position * self.scale + self.offset;
        let span = self.span;
        let lowest = at.as_ivec3().min(IVec3::splat(span - 2));
        let upper = at - lowest.as_vec3();
        let first = lowest.x + span * (lowest.y + span * lowest.z);
        let ends = [1.0 - upper, upper];
        let terms = &mut reading.terms;
        let mut total = 0.0;
        let mut covered = 0.0;
        let mut last = (Flags::NONE, 0.0);
        terms.clear();
        for corner in 0..8 {
            let [x, y, z] = [corner & 1, corner >> 1 & 1, corner >> 2];
            let (start, sides) =
                self.cells[first as usize + x + span as usize * (y + span as usize * z)];
            let weight = ends[x].x * ends[y].y * ends[z].z;
            for side in start..start + u16::from(sides) {
                let tag = self.tags[usize::from(side)];
                if tag == Tag::COVERED {
                    covered += weight;
                    continue;
                }
                let flags = tag.flags();
                // Neighbours mostly face alike.
                if flags != last.0 {
                    last = (flags, facing.of(flags));
                    reading.is_one_sided |= last.1 < 1.0;
                }
                let weight = weight * last.1 * tag.coverage();
                terms.push((weight, side));
                total += weight;
            }
        }
        if total <= 0.0 {
            return open;
        }
        let share = open / (total + covered);
        for four in 0..fours {
            // Sums of differences from one value, so that a plain colour comes out exactly.
            let base = self.values[usize::from(terms[0].1) * fours + four];
            let mut sum = Vec4::ZERO;
            let mut low = Vec4::INFINITY;
            let mut high = Vec4::NEG_INFINITY;
            for &(weight, side) in &*terms {
                let value = self.values[usize::from(side) * fours + four];
                sum += (value - base) * weight;
                // The far side of a sheet has next to no say.
                if weight > total * 1e-4 {
                    low = low.min(value);
                    high = high.max(value);
                }
            }
            let own = if covered > 0.0 { total * share } else { open };
            let [value, slope] = [&mut reading.value, &mut reading.slope]
                .map(|numbers| &mut numbers.as_chunks_mut().0[four]);
            *value = (Vec4::from(*value) + base * own + sum * share).into();
            *slope = (Vec4::from(*slope) + (high - low) * (self.scale * own)).into();
        }
        covered * share
    }
}
