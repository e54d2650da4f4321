//! Lookups held a field to an array, so that the compiler does their arithmetic in vectors.

use glam::{IVec3, Mat4, Vec3, Vec4};

use super::Query;
use super::aim::Aim;
use super::site::{Detail, Frame, Point, Site, Transform};
use super::weights::Toward;
use crate::grid::Key;
use crate::{Level, set_bits};

/// Taps in a wave: enough to keep a core's reads under way, and two aims each fill a word of bits.
pub(super) const WAVE: usize = 32;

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

/// The twelve numbers of each of up to [`WAVE`] queries, a number to an array.
#[inline(always)]
fn transposed(queries: &[Query]) -> [[f32; WAVE]; 12] {
    let mut numbers = [[0.0; WAVE]; 12];
    let Ok(queries) = <&[Query; WAVE]>::try_from(queries) else {
        for (lane, query) in queries.iter().enumerate().take(WAVE) {
            let given = [query.p, query.n, query.dpdx, query.dpdy];
            numbers.iter_mut().zip(given.as_flattened()).for_each(|(to, from)| to[lane] = *from);
        }
        return numbers;
    };
    for (quarter, queries) in queries.as_chunks::<4>().0.iter().enumerate() {
        let given = queries.map(|query| [query.p, query.n, query.dpdx, query.dpdy]);
        for (third, numbers) in numbers.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let [a, b, c, d] =
                given.each_ref().map(|given| Vec4::from_slice(&given.as_flattened()[4 * third..]));
            let rows = Mat4::from_cols(a, b, c, d).transpose().to_cols_array_2d();
            numbers.iter_mut().zip(rows).for_each(|(to, row)| to.as_chunks_mut().0[quarter] = row);
        }
    }
    numbers
}

/// A [`Toward`] for each lane.
#[derive(Default)]
pub(super) struct Normals {
    normals: [[f32; WAVE]; 3],
    averted: [u32; WAVE],
}

impl Normals {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Toward {
        let [x, y, z] = &self.normals;
        Toward { normal: Vec3::new(x[lane], y[lane], z[lane]), averted: self.averted[lane] }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, toward: Toward) {
        let [x, y, z] = &mut self.normals;
        [x[lane], y[lane], z[lane]] = toward.normal.to_array();
        self.averted[lane] = toward.averted;
    }
}

/// Up to [`WAVE`] taps. One with no weight is passed over.
pub(super) struct Wave {
    pub len: usize,
    points: [[i32; WAVE]; 3],
    levels: [Level; WAVE],
    blends: [f32; WAVE],
    weights: [f32; WAVE],
    answers: [u8; WAVE],
}

impl Wave {
    pub const EMPTY: Self = Self {
        len: 0,
        points: [[0; WAVE]; 3],
        levels: [Level::ROOT; WAVE],
        blends: [0.0; WAVE],
        weights: [0.0; WAVE],
        answers: [0; WAVE],
    };

    /// Takes the lane of an aim's number too.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Tap {
        let lane = lane % WAVE;
        let [x, y, z] = &self.points;
        Tap {
            point: Point(IVec3::new(x[lane], y[lane], z[lane])),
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

    #[inline(always)]
    fn set(&mut self, lane: usize, tap: Tap) {
        let [x, y, z] = &mut self.points;
        [x[lane], y[lane], z[lane]] = tap.point.0.to_array();
        self.levels[lane] = tap.detail.level;
        self.blends[lane] = tap.detail.blend;
        self.weights[lane] = tap.weight;
        self.answers[lane] = tap.answer as u8;
    }

    /// Aims every lane at its two levels.
    #[inline(always)]
    pub fn aim(&self, aims: &mut Aims) {
        for step in 0..2 {
            for lane in 0..WAVE {
                let tap = self.get(lane);
                aims.set(step, lane, Aim::at(tap.point, tap.detail.level.coarser(step as u32)));
            }
        }
        let above_zero = |numbers: &[f32; WAVE]| {
            let bits =
                (0..WAVE).fold(0u64, |bits, lane| bits | u64::from(numbers[lane] > 0.0) << lane);
            bits & !(!0 << self.len)
        };
        aims.needed = above_zero(&self.weights) | above_zero(&self.blends) << WAVE;
    }

    /// Makes each lane the linear lookup of a query, and returns their normals. A query that needs
    /// care gets no weight.
    #[inline(always)]
    pub fn fill(&mut self, frame: &Frame, queries: &[Query]) -> Normals {
        match &frame.transform {
            None => self.fill_with(frame, None, queries),
            Some(transform) => self.fill_with(frame, Some(transform), queries),
        }
    }

    #[inline(always)]
    fn fill_with(
        &mut self,
        frame: &Frame,
        transform: Option<&Transform>,
        queries: &[Query],
    ) -> Normals {
        let numbers = transposed(queries);
        let mut towards = Normals::default();
        let vector =
            |number: usize, lane: usize| [0, 1, 2].map(|axis| numbers[3 * number + axis][lane]);
        for lane in 0..WAVE {
            let field = |number: usize| vector(number, lane);
            let query = Query { p: field(0), n: field(1), dpdx: field(2), dpdy: field(3) };
            let (mut site, is_plain) = frame.plain_site_with(transform, &query);
            let weight = if is_plain { 1.0 } else { 0.0 };
            site.detail.blend *= weight;
            self.set(lane, Tap { weight, ..Tap::whole(&site, lane) });
            towards.set(lane, Toward::new(site.normal));
        }
        self.len = queries.len().min(WAVE);
        towards
    }
}

/// The most aims that a wave has.
pub(super) const AIMS: usize = 2 * WAVE;

/// The aims of a wave: each lane's at its finer level, then each lane's at its coarser.
pub(super) struct Aims {
    /// A bit for each aim that has any weight.
    needed: u64,
    levels: [[Level; WAVE]; 2],
    keys: [[u64; WAVE]; 2],
    entries: [[u32; WAVE]; 2],
    highest: [[u32; WAVE]; 2],
    fractions: [[[f32; WAVE]; 2]; 3],
}

impl Aims {
    pub const EMPTY: Self = Self {
        needed: 0,
        levels: [[Level::ROOT; WAVE]; 2],
        keys: [[0; WAVE]; 2],
        entries: [[0; WAVE]; 2],
        highest: [[0; WAVE]; 2],
        fractions: [[[0.0; WAVE]; 2]; 3],
    };

    /// Those that have any weight, with their numbers.
    #[inline(always)]
    pub fn needed(&self) -> impl Iterator<Item = (usize, Aim)> {
        set_bits(self.needed).map(|number| (number as usize % AIMS, self.get(number as usize)))
    }

    /// Those of them with cells in more than one tile.
    #[inline(always)]
    pub fn straddled(&self) -> impl Iterator<Item = (usize, Aim)> {
        let bits = (0..AIMS)
            .fold(0, |bits, number| bits | u64::from(self.get(number).is_straddled()) << number);
        set_bits(bits & self.needed)
            .map(|number| (number as usize % AIMS, self.get(number as usize)))
    }

    /// Whether few of the first `lanes` are in the same tile as the lane before.
    #[inline(always)]
    pub fn are_scattered(&self, lanes: usize) -> bool {
        let [_, keys] = &self.keys;
        let repeats = (1..WAVE).filter(|&lane| (lane < lanes) & (keys[lane] == keys[lane - 1]));
        4 * repeats.count() < lanes
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Aim {
        let number = number % AIMS;
        Aim {
            level: self.levels.as_flattened()[number],
            key: Key(self.keys.as_flattened()[number]),
            entry: self.entries.as_flattened()[number],
            highest: self.highest.as_flattened()[number],
            fractions: self.fractions.each_ref().map(|axis| axis.as_flattened()[number]),
        }
    }

    #[inline(always)]
    fn set(&mut self, step: usize, lane: usize, aim: Aim) {
        let [x, y, z] = &mut self.fractions;
        [x[step][lane], y[step][lane], z[step][lane]] = aim.fractions;
        self.levels[step][lane] = aim.level;
        self.keys[step][lane] = aim.key.0;
        self.entries[step][lane] = aim.entry;
        self.highest[step][lane] = aim.highest;
    }
}
