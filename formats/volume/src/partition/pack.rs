//! Greedy packing of boxes into one. The atlas grows by a slab for the largest box that is left,
//! and each gap takes the largest that fits it, turned any way.

use std::collections::BTreeMap;

use glam::UVec3;
use rayon::prelude::*;

use super::blocks::Span;
use crate::raster_order as order;

const TURNS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]];

/// The place in the atlas of some of a volume's voxels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub held: Span,
    pub offset: UVec3,
    /// The axis of the atlas that each of the volume's runs along.
    pub axes: [usize; 3],
    first: usize,
    pub strides: [usize; 3],
}

impl Slot {
    pub fn new(held: Span, offset: UVec3, axes: [usize; 3], atlas: UVec3) -> Self {
        let strides = axes.map(|axis| order::index(UVec3::AXES[axis], atlas));
        Self { held, offset, axes, first: order::index(offset, atlas), strides }
    }

    /// Where a voxel of the volume is in the atlas, if this holds it.
    #[inline]
    pub fn index(&self, voxel: UVec3) -> Option<usize> {
        let within = voxel.wrapping_sub(self.held.low);
        let [x, y, z] = self.strides;
        let index =
            || self.first + within.x as usize * x + within.y as usize * y + within.z as usize * z;
        within.cmplt(self.held.size()).all().then(index)
    }
}

fn turned(size: UVec3, axes: [usize; 3]) -> UVec3 {
    (0..3).map(|own| UVec3::AXES[axes[own]] * size[own]).sum()
}

fn sorted(size: UVec3) -> [u32; 3] {
    let mut sides = size.to_array();
    sides.sort_unstable();
    sides
}

/// The size of the atlas, and a slot for each box. Several floors are tried, and the best is kept.
pub(super) fn pack(spans: &[Span]) -> (UVec3, Vec<Slot>) {
    let sizes = &Vec::from_iter(spans.iter().map(|span| span.size()));
    let Some(longest) = sizes.iter().map(|size| size.max_element()).max() else {
        return (UVec3::ZERO, Vec::new());
    };
    let total: usize = sizes.iter().copied().map(order::count).sum();
    let least = longest.max((libm::cbrt(total as f64) * 0.55) as u32);
    let tries =
        (0..12).into_par_iter().map(|more| Packing::new(sizes, least + more * (1 + least / 24)));
    let best = tries.min_by_key(|packing| (order::count(packing.size), packing.size.x));
    let Packing { size: atlas, places, .. } = best.unwrap_or_else(|| Packing::new(sizes, least));
    let slots = places
        .iter()
        .zip(spans)
        .map(|(&(offset, axes), &held)| Slot::new(held, offset, axes, atlas));
    (atlas, slots.collect())
}

struct Packing<'a> {
    sizes: &'a [UVec3],
    /// The boxes still to be placed, by their voxels and then their sides. Few shapes differ.
    waiting: BTreeMap<(usize, [u32; 3]), Vec<usize>>,
    places: Vec<(UVec3, [usize; 3])>,
    /// Just enough for what is placed.
    size: UVec3,
}

impl<'a> Packing<'a> {
    /// On a square floor with this side.
    fn new(sizes: &'a [UVec3], side: u32) -> Self {
        let mut waiting = BTreeMap::<_, Vec<_>>::new();
        for (number, &size) in sizes.iter().enumerate() {
            waiting.entry((order::count(size), sorted(size))).or_default().push(number);
        }
        let places = vec![(UVec3::ZERO, TURNS[0]); sizes.len()];
        let mut this = Self { sizes, waiting, places, size: UVec3::ZERO };
        while let Some((&(_, [thinnest, ..]), _)) = this.waiting.last_key_value() {
            let mut gaps = vec![(UVec3::Z * this.size.z, UVec3::new(side, side, thinnest))];
            while let Some((corner, gap)) = gaps.pop() {
                gaps.extend(this.fill(corner, gap).into_iter().flatten());
            }
        }
        this
    }

    /// Puts a box in the corner of a gap, if any fits, and returns the three gaps that are left.
    fn fill(&mut self, corner: UVec3, gap: UVec3) -> Option<[(UVec3, UVec3); 3]> {
        let room = UVec3::from(sorted(gap));
        let mut shapes = self.waiting.range_mut(..(order::count(gap) + 1, [0; 3])).rev();
        let (&shape, numbers) = shapes.find(|(shape, _)| UVec3::from(shape.1).cmple(room).all())?;
        let number = numbers.pop()?;
        if numbers.is_empty() {
            self.waiting.remove(&shape);
        }
        let turns = TURNS.into_iter().map(|axes| (axes, turned(self.sizes[number], axes)));
        let (axes, size) =
            turns.filter(|turn| turn.1.cmple(gap).all()).min_by_key(|turn| sorted(gap - turn.1))?;
        (self.places[number], self.size) = ((corner, axes), self.size.max(corner + size));

        // The first cut goes where the most is left, so that one large gap stays whole.
        let mut cuts = [0, 1, 2];
        let mut rest = gap;
        cuts.sort_by_key(|&axis| size[axis] as i64 - gap[axis] as i64);
        Some(cuts.map(|axis| {
            let past = UVec3::AXES[axis] * size[axis];
            let beyond = (corner + past, rest - past);
            rest[axis] = size[axis];
            beyond
        }))
    }
}
