//! Decoding the values of one node of an OpenVDB tree.
//!
//! A node may store only its active values, if its inactive entries have at most two different
//! values. A byte before the values then says what those two are, and whether a mask follows to
//! choose between them. The constants for that byte have OpenVDB's own names.

use std::borrow::Cow;

use half::f16;
use octex_octree::bytes::{ByteReader, Damage};

use super::compression::{decompress_blosc, inflate};

const NO_MASK_OR_INACTIVE_VALS: u8 = 0;
const NO_MASK_AND_MINUS_BG: u8 = 1;
const NO_MASK_AND_ONE_INACTIVE_VAL: u8 = 2;
const MASK_AND_NO_INACTIVE_VALS: u8 = 3;
const MASK_AND_ONE_INACTIVE_VAL: u8 = 4;
const MASK_AND_TWO_INACTIVE_VALS: u8 = 5;
const NO_MASK_AND_ALL_VALS: u8 = 6;

/// A bit for each entry of a node.
#[derive(Clone, Copy)]
pub(super) struct NodeMask<'a> {
    bytes: &'a [u8],
}

impl<'a> NodeMask<'a> {
    const EMPTY: Self = Self { bytes: &[] };

    pub fn read(reader: &mut ByteReader<'a>, entry_count: usize) -> Result<Self, Damage> {
        Ok(Self { bytes: reader.bytes(entry_count / 8)? })
    }

    pub fn contains(self, entry: usize) -> bool {
        self.bytes.get(entry / 8).is_some_and(|byte| byte >> (entry % 8) & 1 != 0)
    }

    fn entry_count(self) -> usize {
        8 * self.bytes.len()
    }

    fn count_ones(self) -> usize {
        self.bytes.iter().map(|byte| byte.count_ones() as usize).sum()
    }
}

/// How a grid's values are stored.
#[derive(Clone, Copy)]
pub(super) struct VdbCoding {
    uses_zlib: bool,
    omits_inactive: bool,
    uses_blosc: bool,
    is_half: bool,
}

impl VdbCoding {
    pub fn new(compression_flags: u32, is_half: bool) -> Self {
        Self {
            uses_zlib: compression_flags & 1 != 0,
            omits_inactive: compression_flags & 2 != 0,
            uses_blosc: compression_flags & 4 != 0,
            is_half,
        }
    }

    /// Reads the value of every entry of a node.
    pub fn read_node_values(
        self,
        reader: &mut ByteReader,
        active: NodeMask,
        background: f32,
    ) -> Result<Vec<f32>, Damage> {
        let form = reader.u8()?;
        let inactive_values = match form {
            NO_MASK_OR_INACTIVE_VALS | NO_MASK_AND_ALL_VALS => [background; 2],
            NO_MASK_AND_MINUS_BG | MASK_AND_NO_INACTIVE_VALS => [-background, background],
            NO_MASK_AND_ONE_INACTIVE_VAL | MASK_AND_ONE_INACTIVE_VAL => [reader.f32()?, background],
            MASK_AND_TWO_INACTIVE_VALS => [reader.f32()?, reader.f32()?],
            _ => return Err(Damage("a node has an unknown form")),
        };
        let selection = match form {
            MASK_AND_NO_INACTIVE_VALS | MASK_AND_ONE_INACTIVE_VAL | MASK_AND_TWO_INACTIVE_VALS => {
                NodeMask::read(reader, active.entry_count())?
            }
            _ => NodeMask::EMPTY,
        };
        if form == NO_MASK_AND_ALL_VALS || !self.omits_inactive {
            return self.read_floats(reader, active.entry_count());
        }
        let mut active_values = self.read_floats(reader, active.count_ones())?.into_iter();
        let values = (0..active.entry_count()).map(|entry| {
            if active.contains(entry) {
                active_values.next().unwrap_or_default()
            } else {
                inactive_values[usize::from(selection.contains(entry))]
            }
        });
        Ok(values.collect())
    }

    fn read_floats(self, reader: &mut ByteReader, count: usize) -> Result<Vec<f32>, Damage> {
        let length = count * if self.is_half { 2 } else { 4 };
        let bytes = self.read_bytes(reader, length)?;
        Damage::unless(bytes.len() == length, "a node has the wrong number of values")?;
        Ok(if self.is_half {
            bytes.as_chunks().0.iter().map(|&half| f16::from_le_bytes(half).into()).collect()
        } else {
            bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float)).collect()
        })
    }

    /// Reads and decompresses data that should come to `length` bytes.
    fn read_bytes<'a>(
        self,
        reader: &mut ByteReader<'a>,
        length: usize,
    ) -> Result<Cow<'a, [u8]>, Damage> {
        let is_compressed = self.uses_blosc || self.uses_zlib;
        // OpenVDB writes nothing at all for an empty list of halves.
        if !is_compressed || (self.is_half && length == 0) {
            return Ok(reader.bytes(length)?.into());
        }
        // A negative length marks data that is stored as it is, because it would not shrink.
        let stored_length = reader.u64()? as i64;
        let stored = reader.bytes(stored_length.unsigned_abs() as usize)?;
        Ok(match stored_length {
            ..=0 => stored.into(),
            _ if self.uses_blosc => decompress_blosc(stored, length)?.into(),
            _ => inflate(stored, length)?.into(),
        })
    }
}
