//! The header, which is all that opening a file reads.
//!
//! ```text
//! header = magic | version (u32) | length (u32) | fields | checksum (u32)
//! fields = grid and bounds | the size of each level | channels | provenance record | codec data
//! ```

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use glam::DVec3;

use super::description::{Description, LevelSize};
use super::index;
use super::index::BUCKET_BYTES;
use super::magic::{LOOK_MAGIC, TEXTURE_MAGIC};
use crate::bytes::{ByteReader, Damage};
use crate::channels::{Channel, Channels, Precision, Primaries, Role};
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::system::PositionedIo;
use crate::tree::{Bounds, Grid, Level};

const FORMAT_VERSION: u32 = 1;
/// The size of the magic number, the version and the length, which come before the fields.
const PREAMBLE_BYTES: usize = 16;
const CHECKSUM_BYTES: usize = 4;
const MAX_HEADER_BYTES: usize = 4 << 20;
/// Most headers are shorter than this, and so take one read.
const FIRST_READ_BYTES: usize = 4096;
/// An index of this size has room for half a billion tiles in one level.
const MAX_INDEX_BYTES: u64 = 16 << 30;

/// The longest provenance record that a header has room for.
pub(crate) const MAX_RECORD_BYTES: usize = MAX_HEADER_BYTES - (128 << 10);

/// Where one level is in the file.
#[derive(Clone, Debug)]
pub(crate) struct LevelSection {
    pub size: LevelSize,
    /// The bytes of the level's index.
    pub index: Range<u64>,
    /// The bytes of the level's tiles.
    pub tiles: Range<u64>,
    /// The number of slots in the indices of all coarser levels.
    pub first_slot: u64,
    /// The number of pages in the indices of all coarser levels.
    pub first_page: u64,
}

/// A header that has been read and checked.
#[derive(Clone, Debug)]
pub(crate) struct FileHeader {
    pub description: Description,
    /// The size of the header itself.
    pub bytes: u64,
    /// A section for each level, from the root down.
    pub sections: Vec<LevelSection>,
    /// What the codec needs for all the file's tiles.
    pub codec_data: Vec<u8>,
}

/// Why a header with a correct checksum cannot be used.
enum HeaderFault {
    Damaged(Damage),
    /// The header names something that a later release may have added.
    Unknown(&'static str),
}

impl From<Damage> for HeaderFault {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

type HeaderResult<T> = std::result::Result<T, HeaderFault>;

impl HeaderFault {
    fn in_file(self, path: &Path) -> Error {
        match self {
            Self::Damaged(Damage(cause)) => {
                Error::invalid(path, format!("the header is damaged: {cause}"))
            }
            Self::Unknown(what) => Error::unsupported(
                path,
                format!(
                    "the texture uses {what} that this release of Octex does not know; update Octex"
                ),
            ),
        }
    }
}

impl FileHeader {
    /// Returns the bytes of a header.
    pub fn encode(description: &Description, levels: &[LevelSize], codec_data: &[u8]) -> Vec<u8> {
        let Description { grid, bounds, is_solid, channels, codec, tolerance, record } =
            description;
        let mut out = [&TEXTURE_MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &[0; 4]].concat();
        let corners = [grid.origin, bounds.min, bounds.max].into_iter().flat_map(<[f64; 3]>::from);
        out.extend(corners.chain([grid.cell_size]).flat_map(f64::to_le_bytes));
        out.extend(tolerance.to_le_bytes());
        out.extend([
            grid.depth.number() as u8,
            *codec as u8,
            channels.len() as u8,
            u8::from(*is_solid),
        ]);
        for level in levels {
            let numbers =
                [level.tiles, level.cells, level.sides, level.index_bytes, level.tile_bytes];
            out.extend(numbers.into_iter().flat_map(u64::to_le_bytes));
        }
        for Channel { name, precision, role } in channels.iter() {
            out.extend([*precision as u8, *role as u8, name.len() as u8]);
            out.extend(name.as_bytes());
        }
        out.push(channels.primaries() as u8);
        for bytes in [record.as_bytes(), codec_data] {
            out.extend((bytes.len() as u32).to_le_bytes());
            out.extend(bytes);
        }
        let length = (out.len() + CHECKSUM_BYTES) as u32;
        out[PREAMBLE_BYTES - 4..PREAMBLE_BYTES].copy_from_slice(&length.to_le_bytes());
        out.extend(crc32fast::hash(&out).to_le_bytes());
        out
    }

    /// Reads and checks the header, and checks the file's length against it.
    pub fn read(file: &File, file_bytes: u64, path: &Path) -> Result<Self> {
        let read_start = |length: usize| {
            let mut bytes = vec![0; length.min(file_bytes as usize)];
            file.read_exact_at(&mut bytes, 0).map(|()| bytes).map_err(Error::io(path))
        };
        let mut bytes = read_start(FIRST_READ_BYTES)?;
        let length = parse_preamble(&bytes, path)?;
        if length > bytes.len() {
            bytes = read_start(length)?;
        }
        let header = Self::check_and_parse(&bytes, length).map_err(|fault| fault.in_file(path))?;

        let expected = header.file_bytes();
        if file_bytes != expected {
            let state = if file_bytes < expected { "cut short" } else { "too long" };
            return Err(Error::invalid(
                path,
                format!("the file is {state}: {file_bytes} bytes, not {expected}"),
            ));
        }
        Ok(header)
    }

    fn check_and_parse(bytes: &[u8], length: usize) -> HeaderResult<Self> {
        let mut reader = ByteReader(bytes);
        let checked = reader.bytes(length - CHECKSUM_BYTES)?;
        if reader.u32()? != crc32fast::hash(checked) {
            return Err(Damage::CHECKSUM.into());
        }
        Self::parse_fields(ByteReader(&checked[PREAMBLE_BYTES..]), length as u64)
    }

    fn parse_fields(mut reader: ByteReader, header_bytes: u64) -> HeaderResult<Self> {
        let mut point = || Ok::<_, Damage>(DVec3::new(reader.f64()?, reader.f64()?, reader.f64()?));
        let origin = point()?;
        let bounds = Bounds { min: point()?, max: point()? };
        let cell_size = reader.f64()?;
        let tolerance = reader.f32()?;
        let [depth, codec, channel_count, features] = reader.array()?;
        let is_solid = match features {
            0 => false,
            1 => true,
            _ => return Err(HeaderFault::Unknown("a feature")),
        };
        let depth = Level::new(depth.into()).ok_or(Damage("the octree has too many levels"))?;
        let codec = by_number(&Codec::ALL, codec, "a codec")?;
        let is_finite = origin.is_finite() && bounds.size().is_finite() && tolerance.is_finite();
        Damage::unless(
            is_finite && (1e-100..1e100).contains(&cell_size),
            "the grid has an impossible size or position",
        )?;
        let grid = Grid { origin, cell_size, depth };

        let sections = parse_sections(&mut reader, depth, header_bytes)?;
        let channels = parse_channels(&mut reader, channel_count)?;
        let record_bytes = reader.u32()? as usize;
        let record = reader.text(record_bytes)?.to_owned();
        let codec_data_bytes = reader.u32()? as usize;
        let codec_data = reader.bytes(codec_data_bytes)?.to_vec();
        // Any bytes that follow were added by a later release, and a reader may ignore them.
        let description =
            Description { grid, bounds, is_solid, channels, codec, tolerance, record };
        Ok(Self { description, bytes: header_bytes, sections, codec_data })
    }

    /// Returns the length that the file should have.
    pub fn file_bytes(&self) -> u64 {
        self.sections.last().map_or(self.bytes, |section| section.tiles.end)
    }

    /// Returns the number of slots in the indices of all levels.
    pub fn slot_count(&self) -> u64 {
        self.sections
            .last()
            .map_or(0, |last| last.first_slot + index::slot_count(last.size.index_bytes))
    }

    /// Returns the number of pages in the indices of all levels.
    pub fn page_count(&self) -> u64 {
        self.sections
            .last()
            .map_or(0, |last| last.first_page + index::page_count(last.size.index_bytes))
    }
}

/// Checks the magic number and the version, and returns the length of the header.
fn parse_preamble(bytes: &[u8], path: &Path) -> Result<usize> {
    let damaged = |damage| HeaderFault::Damaged(damage).in_file(path);
    let mut reader = ByteReader(bytes);
    match reader.array() {
        Ok(TEXTURE_MAGIC) => {}
        Ok(LOOK_MAGIC) => {
            return Err(Error::invalid(path, "this is a look; name its texture (.otx) instead"));
        }
        _ => return Err(Error::invalid(path, "this file is not an Octex texture (.otx)")),
    }
    let version = reader.u32().map_err(damaged)?;
    let length = reader.u32().map_err(damaged)? as usize;
    if version != FORMAT_VERSION {
        let cause = format!(
            "the texture's format is version {version}, but this release of Octex reads only \
             version {FORMAT_VERSION}; update Octex"
        );
        return Err(Error::unsupported(path, cause));
    }
    let is_possible = (PREAMBLE_BYTES + CHECKSUM_BYTES..=MAX_HEADER_BYTES).contains(&length);
    Damage::unless(is_possible, "the stated length is impossible").map_err(damaged)?;
    Ok(length)
}

/// Reads the size of each level, and works out from the sizes where each level lies.
fn parse_sections(
    reader: &mut ByteReader,
    depth: Level,
    header_bytes: u64,
) -> HeaderResult<Vec<LevelSection>> {
    let mut sections = Vec::new();
    let mut end = header_bytes;
    let mut first_slot = 0;
    let mut first_page = 0;
    for _ in Level::ROOT.down_to(depth) {
        let size = LevelSize {
            tiles: reader.u64()?,
            cells: reader.u64()?,
            sides: reader.u64()?,
            index_bytes: reader.u64()?,
            tile_bytes: reader.u64()?,
        };
        let is_possible = size.index_bytes <= MAX_INDEX_BYTES
            && size.index_bytes.is_multiple_of(BUCKET_BYTES)
            && size.tile_bytes < 1 << 48
            && size.tiles <= size.index_bytes;
        Damage::unless(is_possible, "a level has an impossible size")?;
        let index_start = end.next_multiple_of(BUCKET_BYTES);
        let tiles_start = index_start + size.index_bytes;
        end = tiles_start + size.tile_bytes;
        sections.push(LevelSection {
            size,
            index: index_start..tiles_start,
            tiles: tiles_start..end,
            first_slot,
            first_page,
        });
        first_slot += index::slot_count(size.index_bytes);
        first_page += index::page_count(size.index_bytes);
    }
    Ok(sections)
}

fn parse_channels(reader: &mut ByteReader, count: u8) -> HeaderResult<Channels> {
    let mut list = Vec::new();
    for _ in 0..count {
        let [precision, role, name_bytes] = reader.array()?;
        list.push(Channel {
            precision: by_number(&Precision::ALL, precision, "a precision")?,
            role: by_number(&Role::ALL, role, "a kind of channel")?,
            name: reader.text(name_bytes.into())?.to_owned(),
        });
    }
    let channels = Channels::new(list).map_err(|_| Damage("the list of channels is invalid"))?;
    Ok(channels.with_primaries(by_number(&Primaries::ALL, reader.u8()?, "a set of primaries")?))
}

/// Returns the variant that the file stores as `number`. `what` names the type in the error.
fn by_number<T: Copy>(variants: &[T], number: u8, what: &'static str) -> HeaderResult<T> {
    variants.get(usize::from(number)).copied().ok_or(HeaderFault::Unknown(what))
}

impl Description {
    /// Returns the description as bytes that only this release need read back.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let levels = vec![LevelSize::default(); self.grid.depth.index() + 1];
        FileHeader::encode(self, &levels, &[])
    }

    /// Reads back what [`Description::to_bytes`] returned.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let fields = ByteReader(bytes.get(PREAMBLE_BYTES..)?);
        Some(FileHeader::parse_fields(fields, 0).ok()?.description)
    }
}
