//! The header: all that opening a file reads.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use glam::DVec3;

use super::index::{BUCKET_BYTES, PAGE_BUCKETS};
use super::{ByteReader, Damage};
use crate::{
    Bounds, Channel, Channels, Codec, Error, Grid, Level, Precision, Primaries, Result, Role,
};

pub(crate) const MAGIC: [u8; 8] = *b"\x89OTX\r\n\x1a\n";
const VERSION: u32 = 1;
const MAX_BYTES: usize = 4 << 20;

/// Room for half a billion tiles in one level.
const MAX_INDEX_BYTES: u64 = 16 << 30;

/// The longest record a header has room for.
pub(crate) const MAX_RECORD_BYTES: usize = MAX_BYTES - (128 << 10);

/// Everything about a texture but its cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// The root cube and the finest cell.
    pub grid: Grid,
    /// The box around the surface, in texture space.
    pub bounds: Bounds,
    /// Whether it has cells all through its bounds, and no surface. Lookups then ignore the normal.
    pub is_solid: bool,
    /// What each lookup returns.
    pub channels: Channels,
    /// How the tiles are stored.
    pub codec: Codec,
    /// How far pruning may have moved a lookup; 0 if every cell was kept.
    pub tolerance: f32,
    /// How the texture was made, as JSON. No lookup depends on it.
    pub record: String,
}

impl Description {
    /// For this release alone to read back.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let levels = vec![LevelSize::default(); self.grid.depth.index() + 1];
        Header::encode(self, &levels, &[])
    }

    /// The inverse of [`Description::to_bytes`].
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Some(Header::parse(ByteReader(bytes.get(16..)?), 0).ok()?.description)
    }
}

/// What one level holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LevelSize {
    /// Tiles with at least one cell.
    pub tiles: u64,
    /// Cells, covered ones included.
    pub cells: u64,
    /// Stored values: more than the cells, where thin sheets have a value per side.
    pub sides: u64,
    /// Bytes of the level's index.
    pub index_bytes: u64,
    /// Bytes of its tiles.
    pub tile_bytes: u64,
}

/// A level's place in the file.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub size: LevelSize,
    pub index: Range<u64>,
    pub tiles: Range<u64>,
    /// The tiles of all coarser levels have numbers below this.
    pub first_slot: u64,
    /// The same, for the pages of their indices.
    pub first_page: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub description: Description,
    pub bytes: u64,
    pub sections: Vec<Section>,
    /// The slots and the pages of every level's index.
    pub slots: u64,
    pub pages: u64,
    /// What the codec needs for all the file's tiles.
    pub codec_data: Vec<u8>,
}

impl Header {
    pub fn encode(description: &Description, levels: &[LevelSize], codec_data: &[u8]) -> Vec<u8> {
        let Description { grid, bounds, is_solid, channels, codec, tolerance, record } =
            description;
        let mut out = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat();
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
        for part in [record.as_bytes(), codec_data] {
            out.extend((part.len() as u32).to_le_bytes());
            out.extend(part);
        }
        let length = out.len() as u32 + 4;
        out[12..16].copy_from_slice(&length.to_le_bytes());
        out.extend(crc32fast::hash(&out).to_le_bytes());
        out
    }

    /// Reads and checks the header, and checks the file's length against it.
    pub fn read(file: &File, file_bytes: u64, path: &Path) -> Result<Self> {
        let read = |length: usize| {
            let mut bytes = vec![0; length.min(file_bytes as usize)];
            file.read_exact_at(&mut bytes, 0).map(|()| bytes).map_err(Error::io(path))
        };
        let damaged =
            |Damage(cause)| Error::invalid(path, format!("the header is damaged: {cause}"));
        let mut bytes = read(4096)?;
        let mut start = ByteReader(&bytes);
        if start.array() != Ok(MAGIC) {
            let is_look = bytes.starts_with(&crate::look::MAGIC);
            return Err(Error::invalid(
                path,
                if is_look {
                    "this is a look; name its texture (.otx) instead"
                } else {
                    "not an Octex texture (.otx)"
                },
            ));
        }
        let version = start.u32().map_err(damaged)?;
        let length = start.u32().map_err(damaged)? as usize;
        if version != VERSION {
            let cause = format!("its format is version {version}, and this Octex reads {VERSION}");
            return Err(Error::unsupported(path, cause));
        }
        Damage::unless((20..=MAX_BYTES).contains(&length), "its length is absurd")
            .map_err(damaged)?;
        if length > bytes.len() {
            bytes = read(length)?;
        }
        let mut whole = ByteReader(&bytes);
        let body = whole.bytes(length - 4).map_err(damaged)?;
        if whole.u32().map_err(damaged)? != crc32fast::hash(body) {
            return Err(damaged(Damage::CHECKSUM));
        }
        let header =
            Self::parse(ByteReader(&body[16..]), length as u64).map_err(|fault| match fault {
                Fault::Damage(damage) => damaged(damage),
                Fault::Unknown(what) => Error::unsupported(
                    path,
                    format!("it uses {what} that this Octex does not know"),
                ),
            })?;
        match header.file_bytes() {
            expected if expected == file_bytes => Ok(header),
            expected => {
                let state = if expected > file_bytes { "cut short" } else { "too long" };
                Err(Error::invalid(
                    path,
                    format!("the file is {state}: {file_bytes} bytes, not {expected}"),
                ))
            }
        }
    }

    fn parse(mut at: ByteReader, bytes: u64) -> std::result::Result<Self, Fault> {
        let mut point = || Ok::<_, Damage>(DVec3::new(at.f64()?, at.f64()?, at.f64()?));
        let origin = point()?;
        let bounds = Bounds { min: point()?, max: point()? };
        let cell_size = at.f64()?;
        let tolerance = f32::from_bits(at.u32()?);
        let [depth, codec, channel_count, features] = at.array()?;
        let is_solid = features == 1;
        if features > 1 {
            return Err(Fault::Unknown("a feature"));
        }
        let depth = Level::new(depth.into()).ok_or(Damage("it is too deep"))?;
        let codec = *Codec::ALL.get(usize::from(codec)).ok_or(Fault::Unknown("a codec"))?;
        let finite = origin.is_finite() && bounds.size().is_finite() && tolerance.is_finite();
        Damage::unless(finite && (1e-100..1e100).contains(&cell_size), "its grid is absurd")?;

        let mut sections = Vec::new();
        let mut end = bytes;
        let mut slots = 0;
        let mut pages = 0;
        for _ in Level::ROOT.down_to(depth) {
            let [tiles, cells, sides, index_bytes, tile_bytes] =
                [at.u64()?, at.u64()?, at.u64()?, at.u64()?, at.u64()?];
            let sane =
                index_bytes <= MAX_INDEX_BYTES && tile_bytes < 1 << 48 && tiles <= index_bytes;
            Damage::unless(sane && index_bytes % BUCKET_BYTES == 0, "a level's size is absurd")?;
            let start = end.next_multiple_of(BUCKET_BYTES);
            let index = start..start + index_bytes;
            end = index.end + tile_bytes;
            let size = LevelSize { tiles, cells, sides, index_bytes, tile_bytes };
            sections.push(Section {
                size,
                tiles: index.end..end,
                index,
                first_slot: slots,
                first_page: pages,
            });
            slots += super::index::slots(index_bytes);
            pages += index_bytes.div_ceil(PAGE_BUCKETS * BUCKET_BYTES);
        }

        let mut channels = Vec::new();
        for _ in 0..channel_count {
            let [precision, role, length] = at.array()?.map(usize::from);
            channels.push(Channel {
                precision: *Precision::ALL.get(precision).ok_or(Fault::Unknown("a precision"))?,
                role: *Role::ALL.get(role).ok_or(Fault::Unknown("a kind of channel"))?,
                name: at.text(length)?.to_owned(),
            });
        }
        let channels = Channels::new(channels).map_err(|_| Damage("its channels are absurd"))?;
        let [primaries] = at.array()?.map(usize::from);
        let channels = channels.with_primaries(
            *Primaries::ALL.get(primaries).ok_or(Fault::Unknown("a set of primaries"))?,
        );
        let length = at.u32()? as usize;
        let record = at.text(length)?.to_owned();
        let length = at.u32()? as usize;
        let codec_data = at.bytes(length)?.to_vec();
        // Whatever follows was added by a later release, for readers to use or pass over.
        let grid = Grid { origin, cell_size, depth };
        let description =
            Description { grid, bounds, is_solid, channels, codec, tolerance, record };
        Ok(Self { description, bytes, sections, slots, pages, codec_data })
    }

    pub fn file_bytes(&self) -> u64 {
        self.sections.last().map_or(self.bytes, |section| section.tiles.end)
    }
}

/// Why a header with a good checksum cannot be used.
enum Fault {
    Damage(Damage),
    Unknown(&'static str),
}

impl From<Damage> for Fault {
    fn from(damage: Damage) -> Self {
        Self::Damage(damage)
    }
}
