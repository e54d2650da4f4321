//! Lookups in structure-of-arrays form, so that the compiler does their arithmetic in vectors.
//!
//! A packet holds up to 32 taps, one to a *lane*. Each tap reads two levels, so it has two
//! stencils.

use glam::{IVec3, Mat4, Vec3, Vec4};

use super::options::Query;
use super::site::{FixedPoint, LevelBlend, LookupSite, QueryMapping, QueryTransform};
use super::stencil::Stencil;
use super::weights::QueryNormal;
use crate::tree::{Level, TileKey, set_bits};

/// The number of taps in a packet. It is enough to keep a core busy while it waits for memory. Each
/// tap has two stencils, so a set of a packet's stencils fits exactly in a `u64`.
pub(super) const PACKET_SIZE: usize = 32;

/// One trilinear lookup between two levels.
#[derive(Clone, Copy)]
pub(super) struct LinearTap {
    pub point: FixedPoint,
    pub levels: LevelBlend,
    /// The tap's fraction of its lookup's value.
    pub weight: f32,
    /// The index of the lookup that the tap adds to.
    pub lookup: usize,
}

impl LinearTap {
    /// Returns the single tap of a linear lookup.
    #[inline(always)]
    pub fn whole(site: &LookupSite, lookup: usize) -> Self {
        Self { point: site.point, levels: site.levels, weight: 1.0, lookup }
    }
}

/// Returns an array for each of a query's twelve numbers, with a lane for each of up to
/// [`PACKET_SIZE`] queries.
#[inline(always)]
fn transposed(queries: &[Query]) -> [[f32; PACKET_SIZE]; 12] {
    let mut numbers = [[0.0; PACKET_SIZE]; 12];
    let Ok(queries) = <&[Query; PACKET_SIZE]>::try_from(queries) else {
        for (lane, query) in queries.iter().enumerate().take(PACKET_SIZE) {
            let vectors = [query.p, query.n, query.dpdx, query.dpdy];
            numbers
                .iter_mut()
                .zip(vectors.as_flattened())
                .for_each(|(array, number)| array[lane] = *number);
        }
        return numbers;
    };
    // A full packet is transposed in blocks of four numbers from each of four queries.
    for (lane_group, queries) in queries.as_chunks::<4>().0.iter().enumerate() {
        let vectors = queries.map(|query| [query.p, query.n, query.dpdx, query.dpdy]);
        for (number_group, numbers) in numbers.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let [a, b, c, d] = vectors
                .each_ref()
                .map(|vectors| Vec4::from_slice(&vectors.as_flattened()[4 * number_group..]));
            let rows = Mat4::from_cols(a, b, c, d).transpose().to_cols_array_2d();
            numbers
                .iter_mut()
                .zip(rows)
                .for_each(|(array, row)| array.as_chunks_mut().0[lane_group] = row);
        }
    }
    numbers
}

/// A [`QueryNormal`] for each lane.
#[derive(Default)]
pub(super) struct PacketNormals {
    normals: [[f32; PACKET_SIZE]; 3],
    attenuated: [u32; PACKET_SIZE],
}

impl PacketNormals {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> QueryNormal {
        let [x, y, z] = &self.normals;
        QueryNormal {
            normal: Vec3::new(x[lane], y[lane], z[lane]),
            attenuated: self.attenuated[lane],
        }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, query_normal: QueryNormal) {
        let [x, y, z] = &mut self.normals;
        [x[lane], y[lane], z[lane]] = query_normal.normal.to_array();
        self.attenuated[lane] = query_normal.attenuated;
    }
}

/// Up to [`PACKET_SIZE`] taps. A tap with no weight is skipped.
pub(super) struct Packet {
    pub len: usize,
    points: [[i32; PACKET_SIZE]; 3],
    levels: [Level; PACKET_SIZE],
    blends: [f32; PACKET_SIZE],
    weights: [f32; PACKET_SIZE],
    lookups: [u8; PACKET_SIZE],
}

impl Packet {
    pub const EMPTY: Self = Self {
        len: 0,
        points: [[0; PACKET_SIZE]; 3],
        levels: [Level::ROOT; PACKET_SIZE],
        blends: [0.0; PACKET_SIZE],
        weights: [0.0; PACKET_SIZE],
        lookups: [0; PACKET_SIZE],
    };

    /// Returns the tap in a lane. The index of either of a tap's stencils also leads to the tap.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> LinearTap {
        let lane = lane % PACKET_SIZE;
        let [x, y, z] = &self.points;
        LinearTap {
            point: FixedPoint(IVec3::new(x[lane], y[lane], z[lane])),
            levels: LevelBlend { level: self.levels[lane], blend: self.blends[lane] },
            weight: self.weights[lane],
            lookup: usize::from(self.lookups[lane]),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, tap: LinearTap) {
        self.set(self.len, tap);
        self.len += 1;
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, tap: LinearTap) {
        let [x, y, z] = &mut self.points;
        [x[lane], y[lane], z[lane]] = tap.point.0.to_array();
        self.levels[lane] = tap.levels.level;
        self.blends[lane] = tap.levels.blend;
        self.weights[lane] = tap.weight;
        self.lookups[lane] = tap.lookup as u8;
    }

    /// Works out every lane's stencil at each of its two levels.
    #[inline(always)]
    pub fn place_stencils(&self, stencils: &mut PacketStencils) {
        for step in 0..2 {
            for lane in 0..PACKET_SIZE {
                let tap = self.get(lane);
                stencils.set(
                    step,
                    lane,
                    Stencil::at(tap.point, tap.levels.level.coarser(step as u32)),
                );
            }
        }
        let above_zero = |numbers: &[f32; PACKET_SIZE]| {
            let bits = (0..PACKET_SIZE)
                .fold(0u64, |bits, lane| bits | u64::from(numbers[lane] > 0.0) << lane);
            bits & !(!0 << self.len)
        };
        stencils.needed = above_zero(&self.weights) | above_zero(&self.blends) << PACKET_SIZE;
    }

    /// Makes each lane the linear lookup of a query, and returns the queries' normals. A query that
    /// needs the general path gets no weight.
    #[inline(always)]
    pub fn fill(&mut self, mapping: &QueryMapping, queries: &[Query]) -> PacketNormals {
        match &mapping.transform {
            None => self.fill_with(mapping, None, queries),
            Some(transform) => self.fill_with(mapping, Some(transform), queries),
        }
    }

    #[inline(always)]
    fn fill_with(
        &mut self,
        mapping: &QueryMapping,
        transform: Option<&QueryTransform>,
        queries: &[Query],
    ) -> PacketNormals {
        let numbers = transposed(queries);
        let mut normals = PacketNormals::default();
        let vector =
            |number: usize, lane: usize| [0, 1, 2].map(|axis| numbers[3 * number + axis][lane]);
        for lane in 0..PACKET_SIZE {
            let field = |number: usize| vector(number, lane);
            let query = Query { p: field(0), n: field(1), dpdx: field(2), dpdy: field(3) };
            let (mut site, is_valid) = mapping.fast_site_with(transform, &query);
            let weight = if is_valid { 1.0 } else { 0.0 };
            site.levels.blend *= weight;
            self.set(lane, LinearTap { weight, ..LinearTap::whole(&site, lane) });
            normals.set(lane, QueryNormal::new(site.normal));
        }
        self.len = queries.len().min(PACKET_SIZE);
        normals
    }
}

/// The most stencils that a packet has.
pub(super) const MAX_STENCILS: usize = 2 * PACKET_SIZE;

/// The stencils of a packet: every lane's stencil at its finer level, and then every lane's stencil
/// at its coarser level.
pub(super) struct PacketStencils {
    /// A bit for each stencil that has any weight.
    needed: u64,
    levels: [[Level; PACKET_SIZE]; 2],
    keys: [[u64; PACKET_SIZE]; 2],
    entries: [[u32; PACKET_SIZE]; 2],
    highest: [[u32; PACKET_SIZE]; 2],
    fractions: [[[f32; PACKET_SIZE]; 2]; 3],
}

impl PacketStencils {
    pub const EMPTY: Self = Self {
        needed: 0,
        levels: [[Level::ROOT; PACKET_SIZE]; 2],
        keys: [[0; PACKET_SIZE]; 2],
        entries: [[0; PACKET_SIZE]; 2],
        highest: [[0; PACKET_SIZE]; 2],
        fractions: [[[0.0; PACKET_SIZE]; 2]; 3],
    };

    /// Returns the stencils that have any weight, with their indices.
    #[inline(always)]
    pub fn needed(&self) -> impl Iterator<Item = (usize, Stencil)> {
        set_bits(self.needed)
            .map(|number| (number as usize % MAX_STENCILS, self.get(number as usize)))
    }

    /// Returns the stencils that have any weight and have cells in more than one tile.
    #[inline(always)]
    pub fn straddled(&self) -> impl Iterator<Item = (usize, Stencil)> {
        let bits = (0..MAX_STENCILS)
            .fold(0, |bits, number| bits | u64::from(self.get(number).is_straddled()) << number);
        set_bits(bits & self.needed)
            .map(|number| (number as usize % MAX_STENCILS, self.get(number as usize)))
    }

    /// Tells whether few of the first `lanes` are in the same tile as the lane before.
    #[inline(always)]
    pub fn are_scattered(&self, lanes: usize) -> bool {
        let [_, keys] = &self.keys;
        let repeats =
            (1..PACKET_SIZE).filter(|&lane| (lane < lanes) & (keys[lane] == keys[lane - 1]));
        4 * repeats.count() < lanes
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Stencil {
        let number = number % MAX_STENCILS;
        Stencil {
            level: self.levels.as_flattened()[number],
            key: TileKey(self.keys.as_flattened()[number]),
            entry: self.entries.as_flattened()[number],
            highest: self.highest.as_flattened()[number],
            fractions: self.fractions.each_ref().map(|axis| axis.as_flattened()[number]),
        }
    }

    #[inline(always)]
    fn set(&mut self, step: usize, lane: usize, stencil: Stencil) {
        let [x, y, z] = &mut self.fractions;
        [x[step][lane], y[step][lane], z[step][lane]] = stencil.fractions;
        self.levels[step][lane] = stencil.level;
        self.keys[step][lane] = stencil.key.0;
        self.entries[step][lane] = stencil.entry;
        self.highest[step][lane] = stencil.highest;
    }
}
