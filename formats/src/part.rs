//! The file that one shard writes. It is for the same release to join, and is no lasting format.
//!
//! ```text
//! magic | for each record: length (u32), bytes, checksum (u32) | manifest | its length (u32), checksum (u32)
//! ```
//! Each record's checksum goes on from the last. The manifest comes at the end, because only then is
//! it known which maps the shard has read.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use octex_octree::build::RecordSink;
use octex_octree::system::PositionedIo;
use octex_octree::{Destination, Error, Result};
use octex_provenance::Fingerprint;
use serde::{Deserialize, Serialize};

const MAGIC: [u8; 8] = *b"\x89OTP\r\n\x1aP";
const MAX_MANIFEST_BYTES: usize = 64 << 20;

/// What a part is a share of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// It comes first, so that any release can read it.
    pub tool: String,
    pub number: u32,
    pub count: u32,
    /// The texture's, with the options in its record.
    pub description: Vec<u8>,
    /// Every input. Those that this shard did not read have no hash.
    pub files: Vec<Fingerprint>,
}

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<MAX_MANIFEST_BYTES>()
}

/// Whether `path` is meant as a part, by its first bytes or its extension.
pub(crate) fn is_one(path: &Path) -> bool {
    let mut start = [0; 8];
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("otxpart"))
        || (path.is_file()
            && File::open(path).and_then(|file| file.read_exact_at(&mut start, 0)).is_ok()
            && start == MAGIC)
}

/// `bake` gives every record to a sink, and then returns the manifest.
pub(crate) fn publish(
    destination: &Destination,
    bake: impl FnOnce(RecordSink) -> Result<Manifest>,
) -> Result<()> {
    let mut failure = None;
    let published = destination.publish(|file| {
        let mut checksum = crc32fast::Hasher::new();
        file.write_all(&MAGIC)?;
        let mut write = |record: &[u8]| {
            checksum.update(record);
            let [length, sum] =
                [record.len() as u32, checksum.clone().finalize()].map(u32::to_le_bytes);
            [&length, record, &sum].into_iter().try_for_each(|bytes| file.write_all(bytes))
        };
        let baked = bake(&mut |record| write(record).map_err(Error::io(destination.path())));
        let manifest =
            baked.map_err(|error| io::Error::other(failure.insert(error).to_string()))?;
        let trailer = (manifest, checksum.finalize());
        let bytes = bincode::serde::encode_to_vec(trailer, config()).map_err(io::Error::other)?;
        let ending = [bytes.len() as u32, crc32fast::hash(&bytes)].map(u32::to_le_bytes);
        file.write_all(&[&bytes, ending.as_flattened()].concat())
    });
    failure.map_or(published, Err)
}

/// A part whose manifest has been read. It keeps no file open, since there may be thousands.
pub(crate) struct Part<'a> {
    pub path: &'a Path,
    pub manifest: Manifest,
    record_bytes: u64,
    checksum: u32,
}

fn damaged(path: &Path) -> Error {
    Error::invalid(path, "the part is damaged or cut short; run its shard again")
}

impl<'a> Part<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let length = octex_input::input::length(path)?;
        let file = File::open(path).map_err(Error::io(path))?;
        let before = |end: u64, count: usize| {
            let start = end.checked_sub(count as u64).filter(|_| count <= MAX_MANIFEST_BYTES)?;
            let mut bytes = vec![0; count];
            file.read_exact_at(&mut bytes, start).ok().map(|()| bytes)
        };
        if before(8, 8).is_none_or(|start| start != MAGIC) {
            return Err(Error::invalid(path, "not a part that `octex convert --shard` wrote"));
        }
        let number = |end| Some(u32::from_le_bytes(before(end, 4)?.try_into().ok()?));
        let bytes = number(length - 4).and_then(|count| before(length - 8, count as usize));
        let bytes = bytes
            .filter(|bytes| number(length) == Some(crc32fast::hash(bytes)))
            .ok_or_else(|| damaged(path))?;
        match bincode::serde::decode_from_slice::<String, _>(&bytes, config()) {
            Ok((tool, _)) if tool != octex_provenance::TOOL => {
                let cause = format!(
                    "{tool:?} made it, and this is {}; run its shard again",
                    octex_provenance::TOOL
                );
                return Err(Error::unsupported(path, cause));
            }
            _ => {}
        }
        let ((manifest, checksum), _) =
            bincode::serde::decode_from_slice(&bytes, config()).map_err(|_| damaged(path))?;
        let record_bytes =
            length.checked_sub(16 + bytes.len() as u64).ok_or_else(|| damaged(path))?;
        Ok(Self { path, manifest, record_bytes, checksum })
    }

    /// Gives `sink` each record, once it has been checked.
    pub fn records(&self, sink: RecordSink) -> Result<()> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged(self.path),
            _ => Error::io(self.path)(error),
        };
        let mut file = BufReader::new(File::open(self.path).map_err(failed)?);
        file.seek_relative(MAGIC.len() as i64).map_err(failed)?;
        let mut file = file.take(self.record_bytes);
        let mut checksum = crc32fast::Hasher::new();
        let mut record = Vec::new();
        let number = |file: &mut dyn Read| {
            let mut bytes = [0; 4];
            file.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes)).map_err(failed)
        };
        while file.limit() > 0 {
            let length = number(&mut file)?;
            record.clear();
            file.by_ref().take(length.into()).read_to_end(&mut record).map_err(failed)?;
            checksum.update(&record);
            if number(&mut file)? != checksum.clone().finalize() {
                return Err(damaged(self.path));
            }
            sink(&record)?;
        }
        (checksum.finalize() == self.checksum).then_some(()).ok_or_else(|| damaged(self.path))
    }
}
