//! Lookups held a field to an array, so that the compiler does their arithmetic in vectors.

use glam::{I64Vec3, Vec3};

use super::Query;
use super::corners::Aim;
use super::site::{Detail, Frame, Point, Site};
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

/// A vector for each lane.
#[derive(Default)]
pub(super) struct Vectors([[f32; WAVE]; 3]);

impl Vectors {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, vector: Vec3) {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane]] = vector.to_array();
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
    /// Takes the lane of an aim's number too.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Tap {
        let lane = lane % WAVE;
        let [x, y, z] = &self.points;
        Tap {
            point: Point(I64Vec3::new(x[lane], y[lane], z[lane])),
            detail: Detail { level: self.levels[lane], blend: self.blends[lane] },
            weight: self.weights[lane],
            answer: usize::from(self.answers[lane]),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, tap: Tap) {
        self.set(self.len, tap);
        self.len += 1;
    }

    /// Makes each lane the linear lookup of a query, and returns their normals. A query that needs
    /// care gets no weight.
    #[inline(always)]
    pub fn fill(&mut self, frame: &Frame, queries: &[Query]) -> Vectors {
        let (mut fields, mut normals) = (<[Vectors; 4]>::default(), Vectors::default());
        for (lane, query) in queries.iter().enumerate().take(WAVE) {
            let given = [query.p, query.n, query.dpdx, query.dpdy];
            fields.iter_mut().zip(given).for_each(|(field, vector)| field.set(lane, vector.into()));
        }
        for lane in 0..WAVE {
            let field = |number: usize| fields[number].get(lane).to_array();
            let (mut site, is_plain) = frame.plain_site(&Query {
                p: field(0),
                n: field(1),
                dpdx: field(2),
                dpdy: field(3),
            });
            let weight = if is_plain { 1.0 } else { 0.0 };
            site.detail.blend *= weight;
            self.set(lane, Tap { weight, ..Tap::whole(&site, lane) });
            normals.set(lane, site.normal);
        }
        self.len = queries.len().min(WAVE);
        normals
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, tap: Tap) {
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
    /// Those that have any weight, with their numbers.
    #[inline(always)]
    pub fn needed(&self) -> impl Iterator<Item = (usize, Aim)> {
        set_bits(self.needed.into())
            .map(|number| (number as usize % AIMS, self.get(number as usize)))
    }

    /// Whether few of the first `lanes` are in the same tile as the lane before.
    #[inline(always)]
    pub fn are_scattered(&self, lanes: usize) -> bool {
        let repeats = (1..WAVE).filter(|&lane| {
            (lane < lanes) & (self.keys[WAVE + lane] == self.keys[WAVE + lane - 1])
        });
        4 * repeats.count() < lanes
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Aim {
        let number = number % AIMS;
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
