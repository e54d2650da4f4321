//! An OpenVDB tree: a root, two levels of nodes with 32³ and 16³ entries, and leaves of 8³ voxels.

use std::borrow::Cow;
use std::io::Read;

use glam::{I64Vec3, UVec3};
use half::f16;
use octex_octree::bytes::{ByteReader, Damage};

use super::blosc;
use crate::raster_order;

type Result<T> = std::result::Result<T, Damage>;

/// For each level below the root: the bits of an entry's position, and the side of an entry.
const NODES: [(u32, i64); 3] = [(5, 128), (4, 8), (3, 1)];
const LEAF: usize = 2;

/// How a grid's values are stored.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    is_zipped: bool,
    omits_inactive: bool,
    uses_blosc: bool,
    is_half: bool,
}

impl Coding {
    pub fn new(flags: u32, is_half: bool) -> Self {
        let [is_zipped, omits_inactive, uses_blosc] = [1, 2, 4].map(|bit| flags & bit != 0);
        Self { is_zipped, omits_inactive, uses_blosc, is_half }
    }

    fn floats(self, at: &mut ByteReader, count: usize) -> Result<Vec<f32>> {
        let length = count * if self.is_half { 2 } else { 4 };
        let bytes = if (self.is_half && count == 0) || !(self.uses_blosc || self.is_zipped) {
            Cow::Borrowed(at.bytes(length)?)
        } else {
            // What would not shrink is stored bare, after its length with a minus sign.
            let stored = at.u64()? as i64;
            let packed = at.bytes(stored.unsigned_abs() as usize)?;
            match stored {
                ..=0 => Cow::Borrowed(packed),
                _ if self.uses_blosc => blosc::decompress(packed, length)?.into(),
                _ => inflate(packed, length)?.into(),
            }
        };
        Damage::unless(bytes.len() == length, "a node has the wrong number of values")?;
        Ok(match self.is_half {
            true => bytes.as_chunks().0.iter().map(|&two| f16::from_le_bytes(two).into()).collect(),
            false => bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect(),
        })
    }
}

/// Stops just past `length`.
pub(super) fn inflate(packed: &[u8], length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut stream = flate2::bufread::ZlibDecoder::new(packed).take(length as u64 + 1);
    stream.read_to_end(&mut bytes).map_err(|_| Damage("its zip data is corrupt"))?;
    Ok(bytes)
}

/// A cube with one value.
struct Tile {
    origin: I64Vec3,
    side: i64,
    value: f32,
    is_active: bool,
}

/// A bit for each entry of a node.
#[derive(Clone, Copy)]
struct Mask<'a>(&'a [u8]);

impl<'a> Mask<'a> {
    fn read(at: &mut ByteReader<'a>, level: usize) -> Result<Self> {
        at.bytes((1 << (3 * NODES[level].0)) / 8).map(Self)
    }

    fn has(self, entry: usize) -> bool {
        self.0.get(entry / 8).is_some_and(|byte| byte >> (entry % 8) & 1 != 0)
    }

    fn entries(self) -> impl Iterator<Item = usize> {
        0..8 * self.0.len()
    }
}

/// Where an entry is in its node. Here z runs fastest.
fn offset(entry: usize, level: usize) -> I64Vec3 {
    let (bits, side) = NODES[level];
    let entry = entry as i64;
    (I64Vec3::new(entry >> (2 * bits), entry >> bits, entry) & ((1 << bits) - 1)) * side
}

pub(super) struct Tree<'a> {
    coding: Coding,
    background: f32,
    tiles: Vec<Tile>,
    leaves: Vec<(I64Vec3, Mask<'a>)>,
    /// What is still to be read. The values of the leaves come after all the nodes.
    rest: ByteReader<'a>,
}

impl<'a> Tree<'a> {
    pub fn read(mut at: ByteReader<'a>, coding: Coding) -> Result<Self> {
        Damage::unless(at.u32()? == 1, "its tree has several buffers")?;
        let background = at.f32()?;
        let tiles = at.u32()?;
        let children = at.u32()?;
        let mut tree = Self { coding, background, tiles: Vec::new(), leaves: Vec::new(), rest: at };
        for _ in 0..tiles {
            let origin = tree.position()?;
            let value = tree.rest.f32()?;
            tree.tiles.push(Tile { origin, side: 4096, value, is_active: tree.rest.u8()? != 0 });
        }
        for _ in 0..children {
            let origin = tree.position()?;
            tree.node(origin, 0)?;
        }
        Ok(tree)
    }

    fn position(&mut self) -> Result<I64Vec3> {
        let numbers = [self.rest.u32()?, self.rest.u32()?, self.rest.u32()?];
        Ok(numbers.map(|number| i64::from(number as i32)).into())
    }

    fn node(&mut self, origin: I64Vec3, level: usize) -> Result<()> {
        if level == LEAF {
            self.leaves.push((origin, Mask::read(&mut self.rest, level)?));
            return Ok(());
        }
        let children = Mask::read(&mut self.rest, level)?;
        let active = Mask::read(&mut self.rest, level)?;
        for (entry, value) in self.values(active, level)?.into_iter().enumerate() {
            let origin = origin + offset(entry, level);
            let is_active = active.has(entry);
            if children.has(entry) {
                self.node(origin, level + 1)?;
            } else if is_active || value != self.background {
                self.tiles.push(Tile { origin, side: NODES[level].1, value, is_active });
            }
        }
        Ok(())
    }

    /// A node's values. The inactive ones may be left out, if a mask can choose them from two.
    fn values(&mut self, active: Mask, level: usize) -> Result<Vec<f32>> {
        let at = &mut self.rest;
        let background = self.background;
        let form = at.u8()?;
        let inactive = match form {
            0 | 6 => [background; 2],
            1 | 3 => [-background, background],
            2 | 4 => [at.f32()?, background],
            5 => [at.f32()?, at.f32()?],
            _ => return Err(Damage("a node has an unknown form")),
        };
        let choice = if (3..=5).contains(&form) { Mask::read(at, level)? } else { Mask(&[]) };
        if form == 6 || !self.coding.omits_inactive {
            return self.coding.floats(at, active.entries().count());
        }
        let count = active.0.iter().map(|byte| byte.count_ones() as usize).sum();
        let mut stored = self.coding.floats(at, count)?.into_iter();
        let value = |entry| match active.has(entry) {
            true => stored.next().unwrap_or_default(),
            false => inactive[usize::from(choice.has(entry))],
        };
        Ok(active.entries().map(value).collect())
    }

    /// The lowest active voxel, and one past the highest.
    pub fn active_box(&self) -> Option<(I64Vec3, I64Vec3)> {
        let tiles = self.tiles.iter().filter(|tile| tile.is_active);
        let voxels = self.leaves.iter().flat_map(|&(origin, active)| {
            let entries = active.entries().filter(move |&entry| active.has(entry));
            entries.map(move |entry| (origin + offset(entry, LEAF), 1))
        });
        let cubes = tiles.map(|tile| (tile.origin, tile.side)).chain(voxels);
        cubes.map(|(low, side)| (low, low + side)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// Every value in a box, active or not.
    pub fn dense(mut self, low: I64Vec3, size: UVec3) -> Result<Vec<f32>> {
        let mut numbers = vec![self.background; raster_order::count(size)];
        let mut fill = |origin: I64Vec3, side: i64, value: f32| {
            let [from, to] = [origin, origin + side]
                .map(|corner| (corner - low).clamp(I64Vec3::ZERO, size.as_i64vec3()).as_uvec3());
            if from.cmplt(to).all() {
                raster_order::between(from, to)
                    .for_each(|at| numbers[raster_order::index(at, size)] = value);
            }
        };
        self.tiles.iter().for_each(|tile| fill(tile.origin, tile.side, tile.value));
        for (origin, _) in std::mem::take(&mut self.leaves) {
            let active = Mask::read(&mut self.rest, LEAF)?;
            for (entry, value) in self.values(active, LEAF)?.into_iter().enumerate() {
                fill(origin + offset(entry, LEAF), 1, value);
            }
        }
        Ok(numbers)
    }
}
