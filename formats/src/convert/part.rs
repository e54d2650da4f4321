//! The file that one shard writes. Only the same release can join it, so the format may change.
//!
//! A part holds the *records* that the baker would otherwise give to a `TextureBuilder`. They are
//! encoded tiles and the sums for coarser levels, and have nothing to do with provenance records.
//!
//! ```text
//! magic
//! for each record: length (u32) | bytes | checksum of all records so far (u32)
//! trailer: the manifest and the checksum of all records, in bincode
//! length of the trailer (u32) | checksum of the trailer (u32)
//! ```
//!
//! Numbers are little-endian, and checksums are CRC-32. The manifest comes last, because only then
//! is it known which maps the shard has read.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use bincode::serde::{decode_from_slice, encode_to_vec};
use octex_octree::build::RecordSink;
use octex_octree::system::PositionedIo;
use octex_octree::{Destination, Error, Result};
use octex_provenance::{Fingerprint, TOOL};
use serde::{Deserialize, Serialize};

/// The extension of a part's name.
pub(super) const PART_EXTENSION: &str = "otxpart";

const MAGIC: [u8; 8] = *b"\x89OTP\r\n\x1aP";

/// The length of the two numbers that end the file.
const FOOTER_BYTES: u64 = 8;

const MAX_TRAILER_BYTES: usize = 64 << 20;

/// Says which job a part belongs to, and which shard of the job it holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PartManifest {
    /// The release that wrote the part. This field comes first, so that any release can read it.
    pub tool: String,
    /// The shard's number, counted from 1.
    pub number: u32,
    /// The number of shards in the job.
    pub count: u32,
    /// The bytes of the texture's description, whose provenance record has the job's options.
    pub description: Vec<u8>,
    /// Every input of the job. An input that this shard did not read has no hash.
    pub files: Vec<Fingerprint>,
}

fn bincode_config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<MAX_TRAILER_BYTES>()
}

/// Tells whether `path` has the extension or the first bytes of a part.
pub(super) fn is_part_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(PART_EXTENSION))
        || (path.is_file() && File::open(path).is_ok_and(|file| starts_with_magic(&file)))
}

fn starts_with_magic(file: &File) -> bool {
    let mut start = [0; MAGIC.len()];
    file.read_exact_at(&mut start, 0).is_ok() && start == MAGIC
}

/// Writes a part. `bake` must give every record to the sink, and then return the manifest.
pub(super) fn publish_part(
    destination: &Destination,
    bake: impl FnOnce(RecordSink) -> Result<PartManifest>,
) -> Result<()> {
    // `publish` passes on only I/O errors, so an error of the bake is kept here for the caller.
    let mut bake_error = None;
    let published = destination.publish(|file| {
        file.write_all(&MAGIC)?;
        let mut checksum = crc32fast::Hasher::new();
        let baked = bake(&mut |record| {
            write_record(file, record, &mut checksum).map_err(Error::io(destination.path()))
        });
        match baked {
            Ok(manifest) => write_trailer(file, manifest, checksum.finalize()),
            Err(error) => Err(io::Error::other(bake_error.insert(error).to_string())),
        }
    });
    bake_error.map_or(published, Err)
}

fn write_record(
    file: &mut impl Write,
    record: &[u8],
    checksum: &mut crc32fast::Hasher,
) -> io::Result<()> {
    checksum.update(record);
    file.write_all(&(record.len() as u32).to_le_bytes())?;
    file.write_all(record)?;
    file.write_all(&checksum.clone().finalize().to_le_bytes())
}

fn write_trailer(file: &mut impl Write, manifest: PartManifest, checksum: u32) -> io::Result<()> {
    let trailer =
        encode_to_vec((manifest, checksum), bincode_config()).map_err(io::Error::other)?;
    let footer = [trailer.len() as u32, crc32fast::hash(&trailer)].map(u32::to_le_bytes);
    file.write_all(&[&trailer, footer.as_flattened()].concat())
}

/// A part whose manifest has been read. It keeps no file open, since a job may have thousands.
pub(super) struct PartReader<'a> {
    pub path: &'a Path,
    pub manifest: PartManifest,
    /// The length of all the records, with their lengths and checksums.
    record_bytes: u64,
    /// The checksum of all the records.
    checksum: u32,
}

impl<'a> PartReader<'a> {
    /// Reads and checks the part's manifest.
    pub fn open(path: &'a Path) -> Result<Self> {
        let file_bytes = octex_input::input::length(path)?;
        let file = File::open(path).map_err(Error::io(path))?;
        if !starts_with_magic(&file) {
            return Err(Error::invalid(path, "not a part; give only the files that shards wrote"));
        }
        let trailer = read_trailer(&file, file_bytes).ok_or_else(|| damaged(path))?;
        if let Ok((tool, _)) = decode_from_slice::<String, _>(&trailer, bincode_config())
            && tool != TOOL
        {
            let cause =
                format!("{tool:?} wrote this part, and this is {TOOL}; run its shard again");
            return Err(Error::unsupported(path, cause));
        }
        let ((manifest, checksum), _) =
            decode_from_slice(&trailer, bincode_config()).map_err(|_| damaged(path))?;
        let other_bytes = (MAGIC.len() + trailer.len()) as u64 + FOOTER_BYTES;
        let record_bytes = file_bytes.checked_sub(other_bytes).ok_or_else(|| damaged(path))?;
        Ok(Self { path, manifest, record_bytes, checksum })
    }

    /// Gives each record to `sink`, after checking it.
    pub fn read_records(&self, sink: RecordSink) -> Result<()> {
        let read_error = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged(self.path),
            _ => Error::io(self.path)(error),
        };
        let mut file = BufReader::new(File::open(self.path).map_err(read_error)?);
        file.seek_relative(MAGIC.len() as i64).map_err(read_error)?;
        let mut file = file.take(self.record_bytes);
        let mut checksum = crc32fast::Hasher::new();
        let mut record = Vec::new();
        while file.limit() > 0 {
            let length = read_u32(&mut file).map_err(read_error)?;
            record.clear();
            file.by_ref().take(length.into()).read_to_end(&mut record).map_err(read_error)?;
            checksum.update(&record);
            if read_u32(&mut file).map_err(read_error)? != checksum.clone().finalize() {
                return Err(damaged(self.path));
            }
            sink(&record)?;
        }
        if checksum.finalize() != self.checksum {
            return Err(damaged(self.path));
        }
        Ok(())
    }
}

/// Returns the bytes of the trailer, or `None` if they are cut short or fail their checksum.
fn read_trailer(file: &File, file_bytes: u64) -> Option<Vec<u8>> {
    let footer_start = file_bytes.checked_sub(FOOTER_BYTES)?;
    let mut footer = [[0; 4]; 2];
    file.read_exact_at(footer.as_flattened_mut(), footer_start).ok()?;
    let [length, checksum] = footer.map(u32::from_le_bytes);
    if length as usize > MAX_TRAILER_BYTES {
        return None;
    }
    let trailer_start = footer_start.checked_sub(length.into())?;
    let mut trailer = vec![0; length as usize];
    file.read_exact_at(&mut trailer, trailer_start).ok()?;
    (crc32fast::hash(&trailer) == checksum).then_some(trailer)
}

fn read_u32(file: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    file.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}

fn damaged(path: &Path) -> Error {
    Error::invalid(path, "the part is damaged or cut short; run its shard again")
}
