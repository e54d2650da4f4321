//! Lookups held a field to an array, so that the compiler does their arithmetic in vectors.

use glam::I64Vec3;

use super::corners::Aim;
use super::site::{Detail, Point, Site};
use crate::grid::Key;
use crate::{Level, set_bits};

/// Taps in a wave: about as many reads as a core can have under way.
pub(super) const WAVE: usize = 16;

/// One trilinear lookup between two levels.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub point: Point,
    pub detail: Detail,
    /// Its share of its answer.
    pub weight: f32,
    /// The index of the answer that it adds to.
    pub answer: usize,
}

impl Tap {
    /// The one tap of a linear lookup.
    #[inline(always)]
    pub fn whole(site: &Site, answer: usize) -> Self {
        Self { point: site.point, detail: site.detail, weight: 1.0, answer }
    }
}

/// Up to [`WAVE`] taps. One with no weight is passed over.
#[derive(Default)]
pub(super) struct Wave {
    pub len: usize,
    points: [[i64; WAVE]; 3],
    levels: [Level; WAVE],
    blends: [f32; WAVE],
    weights: [f32; WAVE],
    answers: [u8; WAVE],
}

impl Wave {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Tap {
        let [x, y, z] = &self.points;
        Tap {
            point: Point(I64Vec3::new(x[lane], y[lane], z[lane])),
            detail: Detail { level: self.levels[lane], blend: self.blends[lane] },
            weight: self.weights[lane],
            answer: usize::from(self.answers[lane]),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, tap: Tap) {
        let [x, y, z] = &mut self.points;
        [x[lane], y[lane], z[lane]] = tap.point.0.to_array();
        (self.levels[lane], self.blends[lane]) = (tap.detail.level, tap.detail.blend);
        (self.weights[lane], self.answers[lane]) = (tap.weight, tap.answer as u8);
    }

    /// Aims every lane at its two levels.
    #[inline(always)]
    pub fn aim(&self, aims: &mut Aims) {
        for step in 0..2 {
            for lane in 0..WAVE {
                let tap = self.get(lane);
                aims.set(
                    step * WAVE + lane,
                    Aim::at(tap.point, tap.detail.level.coarser(step as u32)),
                );
            }
        }
        let above_zero = |numbers: &[f32; WAVE]| {
            let bits =
                (0..WAVE).fold(0u32, |bits, lane| bits | u32::from(numbers[lane] > 0.0) << lane);
            bits & !(!0 << self.len)
        };
        aims.needed = above_zero(&self.weights) | above_zero(&self.blends) << WAVE;
    }
}

/// The aims of a wave: each lane's at its finer level, then each lane's at its coarser.
pub(super) const AIMS: usize = 2 * WAVE;

#[derive(Default)]
pub(super) struct Aims {
    /// A bit for each aim that has any weight.
    needed: u32,
    levels: [Level; AIMS],
    keys: [u64; AIMS],
    entries: [u32; AIMS],
    in_tile: [u32; AIMS],
    fractions: [[f32; AIMS]; 3],
}

impl Aims {
    /// The numbers of those that have any weight.
    #[inline(always)]
    pub fn needed(&self) -> impl Iterator<Item = usize> + use<> {
        set_bits(self.needed.into()).map(|number| number as usize % AIMS)
    }

    /// Whether few lanes are in the same tile as the lane before.
    #[inline(always)]
    pub fn are_scattered(&self) -> bool {
        let repeats = (WAVE + 1..AIMS).filter(|&number| self.keys[number] == self.keys[number - 1]);
        repeats.count() < WAVE / 4
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Aim {
        let [x, y, z] = &self.fractions;
        Aim {
            level: self.levels[number],
            key: Key(self.keys[number]),
            entry: self.entries[number],
            in_tile: self.in_tile[number],
            fractions: [x[number], y[number], z[number]],
        }
    }

    #[inline(always)]
    fn set(&mut self, number: usize, aim: Aim) {
        let [x, y, z] = &mut self.fractions;
        [x[number], y[number], z[number]] = aim.fractions;
        (self.levels[number], self.keys[number]) = (aim.level, aim.key.0);
        (self.entries[number], self.in_tile[number]) = (aim.entry, aim.in_tile);
    }
}
