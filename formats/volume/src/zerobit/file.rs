//! Reading and writing the `.zb` file, which is a header, the unit blocks and a CRC-32.
//!
//! The layout is specified in `docs/reference/zb-format.md`.

use std::io::Write;
use std::path::Path;

use glam::{DAffine3, Vec3A};
use octex_input::input;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{DataError, DataResult, Destination, Result};

use super::block::UnitBlock;
use super::codebook::Codebook;
use super::coding::ZerobitCoding;
use super::layout::size_in_blocks;
use super::quantiser::{MAX_STAGES, Quantiser};
use super::volume::Zerobit;
use crate::binary::{damaged, read_string};
use crate::placement::Placement;
use crate::voxels::{Lattice, MAX_MAGNITUDE, Number, PatientSpace, raster_order};

const SIGNATURE: [u8; 8] = *b"\x89OZB\r\n\x1a\n";
const VERSION: u32 = 1;
const NO_FEATURES: u8 = 0;
const CHECKSUM_BYTES: usize = 4;

/// A coefficient is at most eight times the range of a volume's numbers, so no valid codeword is
/// larger than this.
const MAX_CODEWORD: f32 = 1e32;

impl Zerobit {
    /// Reads a `.zb` file, and checks every byte of it.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = input::read(path)?;
        verified_body(&bytes)
            .and_then(|body| Self::parse(ByteReader(body), path).map_err(damaged))
            .map_err(|error| error.in_file(path))
    }

    fn parse(mut reader: ByteReader, path: &Path) -> std::result::Result<Self, Damage> {
        let lattice = read_lattice(&mut reader)?;
        let range = read_range(&mut reader, lattice.number)?;
        let placement = read_placement(&mut reader)?;
        let record = read_string(&mut reader)?.to_owned();
        let mut next_quantiser = || read_quantiser(&mut reader, lattice.channels);
        let quantisers = [next_quantiser()?, next_quantiser()?, next_quantiser()?];
        let coding = ZerobitCoding { lattice, range, quantisers };
        let ByteReader(blocks) = reader;
        let block_offsets = find_block_offsets(blocks, &coding)?;
        Ok(Self {
            coding,
            placement,
            record,
            blocks: blocks.to_vec(),
            block_offsets,
            path: path.to_owned(),
        })
    }
}

/// Checks the signature, the version and the checksum. Returns the bytes that lie between the
/// version and the checksum.
fn verified_body(bytes: &[u8]) -> DataResult<&[u8]> {
    let mut reader = ByteReader(bytes);
    if reader.array() != Ok(SIGNATURE) {
        return Err(DataError::invalid("the file is not a zerobit volume (.zb)"));
    }
    let version = reader.u32().map_err(damaged)?;
    if version != VERSION {
        return Err(DataError::unsupported(format!(
            "the file has format version {version}, and this Octex reads version {VERSION}"
        )));
    }
    let (body, checksum) = reader.0.split_last_chunk().ok_or_else(|| damaged(Damage::SHORT))?;
    if u32::from_le_bytes(*checksum) != crc32fast::hash(&bytes[..bytes.len() - CHECKSUM_BYTES]) {
        return Err(damaged(Damage("the checksum is wrong, or the file is cut short")));
    }
    Ok(body)
}

fn read_lattice(reader: &mut ByteReader) -> std::result::Result<Lattice, Damage> {
    let size = [reader.u32()?, reader.u32()?, reader.u32()?].map(u64::from);
    let [channels, number_code, space_code, features] = reader.array()?;
    Damage::unless(
        features == NO_FEATURES && usize::from(space_code) <= PatientSpace::ALL.len(),
        "the header names a feature that this Octex does not know",
    )?;
    let patient_space =
        space_code.checked_sub(1).map(|index| PatientSpace::ALL[usize::from(index)]);
    let number =
        Number::ALL.get(usize::from(number_code)).ok_or(Damage("the type of number is unknown"))?;
    let mut matrix = [0.0; 12];
    for element in &mut matrix {
        *element = reader.f64()?;
    }
    let lattice = Lattice::new(size, channels.into(), *number)
        .and_then(|lattice| lattice.with_transform(DAffine3::from_cols_array(&matrix)))
        .map_err(|_| Damage("the size or the spacing is out of range"))?;
    Ok(Lattice { patient_space, ..lattice })
}

fn read_range(reader: &mut ByteReader, number: Number) -> std::result::Result<[f32; 2], Damage> {
    let min = reader.f32()?;
    let max = reader.f32()?;
    let [type_min, type_max] = match number {
        Number::U8 | Number::U16 => [0.0, number.full_scale()],
        Number::I16 => [i16::MIN, i16::MAX].map(f32::from),
        Number::Float => [-MAX_MAGNITUDE, MAX_MAGNITUDE],
    };
    Damage::unless(
        [type_min, min, max, type_max].is_sorted(),
        "the range of numbers is not valid",
    )?;
    Ok([min, max])
}

fn read_placement(reader: &mut ByteReader) -> std::result::Result<Option<Placement>, Damage> {
    match read_string(reader)? {
        "" => Ok(None),
        text => text.parse().map(Some).map_err(|_| Damage("the placement is not valid")),
    }
}

fn read_quantiser(
    reader: &mut ByteReader,
    channels: usize,
) -> std::result::Result<Quantiser, Damage> {
    let stage_count = usize::from(reader.u8()?);
    Damage::unless(
        (1..=MAX_STAGES).contains(&stage_count),
        "a quantiser has too many codebooks, or none",
    )?;
    let mut stages = Vec::new();
    for _ in 0..stage_count {
        let mut codewords = vec![Vec3A::ZERO; usize::from(reader.u8()?) + 1];
        for number in codewords.iter_mut().flat_map(|codeword| &mut codeword.as_mut()[..channels]) {
            *number = reader.f32()?;
            Damage::unless(number.abs() <= MAX_CODEWORD, "a codeword is out of range")?;
        }
        stages.push(Codebook::new(codewords));
    }
    Ok(Quantiser { stages })
}

/// Parses every unit block to find where each starts, since the file has no directory.
fn find_block_offsets(
    blocks: &[u8],
    coding: &ZerobitCoding,
) -> std::result::Result<Vec<usize>, Damage> {
    let mut offsets = Vec::new();
    let mut offset = 0;
    for _ in 0..raster_order::count(size_in_blocks(&coding.lattice)) {
        offsets.push(offset);
        offset += UnitBlock::parse(&blocks[offset..], coding)?.length;
    }
    Damage::unless(offset == blocks.len(), "there are bytes after the last block")?;
    Ok(offsets)
}

/// Returns all the bytes that come before the first unit block.
pub(super) fn encode_header(
    coding: &ZerobitCoding,
    placement: Option<&str>,
    record: &str,
) -> Vec<u8> {
    let Lattice { size, channels, number, to_world, patient_space } = coding.lattice;
    let space_code = patient_space.map_or(0, |space| space as u8 + 1);
    let mut header = SIGNATURE.to_vec();
    header.extend([VERSION, size.x, size.y, size.z].into_iter().flat_map(u32::to_le_bytes));
    header.extend([channels as u8, number as u8, space_code, NO_FEATURES]);
    header.extend(to_world.to_cols_array().into_iter().flat_map(f64::to_le_bytes));
    header.extend(coding.range.into_iter().flat_map(f32::to_le_bytes));
    for text in [placement.unwrap_or_default(), record] {
        header.extend((text.len() as u32).to_le_bytes());
        header.extend(text.bytes());
    }
    for quantiser in &coding.quantisers {
        header.push(quantiser.stages.len() as u8);
        for codewords in quantiser.stages.iter().map(Codebook::codewords) {
            header.push((codewords.len() - 1) as u8);
            for number in codewords.iter().flat_map(|codeword| &codeword.as_ref()[..channels]) {
                header.extend(number.to_le_bytes());
            }
        }
    }
    header
}

/// Writes a header, its blocks and their checksum, and returns the length of the file.
pub(super) fn publish(header: &[u8], blocks: &[Vec<u8>], destination: &Destination) -> Result<u64> {
    let sections = || std::iter::once(header).chain(blocks.iter().map(Vec::as_slice));
    let mut checksum = crc32fast::Hasher::new();
    sections().for_each(|section| checksum.update(section));
    destination.publish(|file| {
        sections().try_for_each(|section| file.write_all(section))?;
        file.write_all(&checksum.finalize().to_le_bytes())
    })?;
    Ok((sections().map(<[u8]>::len).sum::<usize>() + CHECKSUM_BYTES) as u64)
}
