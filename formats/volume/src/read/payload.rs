//! Reading the numbers that a header describes, from one file or many, as bytes or as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use glam::UVec3;
use octex_input::text;
use octex_octree::{Error, Result};

use super::stored_type::StoredNumber;
use crate::voxels::{Lattice, VoxelBuffer, VoxelNumber, with_voxels};

/// Deflate cannot shrink any data by more than this factor.
const MAX_DEFLATE_RATIO: u64 = 1032;
/// The byte that starts a gzip stream, and never starts a zlib stream.
const GZIP_FIRST_BYTE: u8 = 0x1f;
/// Numbers that need converting are read this many at a time.
const NUMBERS_PER_CHUNK: usize = 1 << 16;

/// How the numbers in a data file are encoded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PayloadEncoding {
    Raw,
    /// The data has the wrapper of either gzip or zlib. MetaImage files come with both.
    Deflate,
    Text,
}

/// What comes before the first number of a data file.
#[derive(Clone, Copy)]
pub(super) enum PayloadSkip {
    /// This many bytes come first, counted after any decompression.
    Bytes(u64),
    /// The numbers are the last bytes of the file, and everything else is skipped.
    AllButNumbers,
}

impl PayloadSkip {
    pub const NONE: Self = Self::Bytes(0);

    /// Parses a count of bytes, where −1 stands for [`Self::AllButNumbers`].
    pub fn parse(text: &str) -> Option<Self> {
        if text == "-1" { Some(Self::AllButNumbers) } else { text.parse().ok().map(Self::Bytes) }
    }
}

/// Where and how a volume's numbers are stored.
pub(super) struct Payload {
    pub stored: StoredNumber,
    pub is_big_endian: bool,
    pub encoding: PayloadEncoding,
    /// The data files in order, each of which holds the same count of numbers.
    pub files: Vec<PathBuf>,
    /// The offset in each file at which reading starts.
    pub start: u64,
    /// The number of lines that are skipped after `start`.
    pub line_skip: u64,
    /// The bytes that are skipped after those lines.
    pub byte_skip: PayloadSkip,
}

impl Payload {
    /// Reads all the numbers, in the order in which they are stored.
    pub fn read(&self, lattice: &Lattice, header_path: &Path) -> Result<VoxelBuffer> {
        let count = lattice.count() * lattice.channels;
        let file_count = self.files.len();
        // Each file must hold whole rows, so that too few slices cannot pass for longer slices.
        let rows = count / lattice.size.x as usize;
        if file_count == 0 || !rows.is_multiple_of(file_count) {
            let slices = lattice.size.z;
            let cause = format!("the header names {file_count} data files for {slices} slices");
            return Err(Error::invalid(header_path, cause));
        }
        let count_per_file = count / file_count;
        let mismatch = |path: &Path, error| self.mismatch_error(error, lattice, path, header_path);
        let open = |path: &Path| {
            let file = File::open(path).map_err(Error::io(path))?;
            self.open_stream(file, count_per_file).map_err(|error| mismatch(path, error))
        };

        // Opening the first file checks that it is long enough, before anything is allocated.
        open(&self.files[0])?;
        let mut voxels = VoxelBuffer::zeros(lattice.number, count);
        with_voxels!(&mut voxels, |numbers| {
            for (path, numbers) in self.files.iter().zip(numbers.chunks_mut(count_per_file)) {
                let stream = &mut open(path)?;
                let result = match self.encoding {
                    PayloadEncoding::Text => read_text(stream, numbers),
                    PayloadEncoding::Raw | PayloadEncoding::Deflate => {
                        self.read_binary(stream, numbers)
                    }
                };
                result.map_err(|error| mismatch(path, error))?;
            }
        });
        Ok(voxels)
    }

    /// Returns a file's decompressed bytes from its first number on. Fails if the file is too short
    /// to hold `count` numbers.
    fn open_stream(&self, file: File, count: usize) -> io::Result<Box<dyn BufRead>> {
        let file_length = file.metadata()?.len();
        let mut file = BufReader::new(file);
        file.seek(SeekFrom::Start(self.start))?;
        for _ in 0..self.line_skip {
            if file.skip_until(b'\n')? == 0 {
                break;
            }
        }

        let available = file_length.saturating_sub(file.stream_position()?);
        let needed = (count * self.stored.bytes()) as u64;
        let skip = match (self.byte_skip, self.encoding) {
            (PayloadSkip::Bytes(bytes), _) => bytes,
            (PayloadSkip::AllButNumbers, PayloadEncoding::Raw) => available.saturating_sub(needed),
            (PayloadSkip::AllButNumbers, _) => {
                return Err(io::Error::other("a skip of -1 works only with raw data"));
            }
        };
        let is_long_enough = match self.encoding {
            PayloadEncoding::Raw => available.saturating_sub(skip) >= needed,
            PayloadEncoding::Deflate => {
                available.saturating_mul(MAX_DEFLATE_RATIO) >= needed.saturating_add(skip)
            }
            PayloadEncoding::Text => available >= count as u64,
        };
        if !is_long_enough {
            return Err(io::Error::other(format!("the data has only {available} bytes")));
        }

        let mut stream: Box<dyn BufRead> = match (self.encoding, file.fill_buf()?) {
            (PayloadEncoding::Deflate, [GZIP_FIRST_BYTE, ..]) => {
                Box::new(BufReader::new(MultiGzDecoder::new(file)))
            }
            (PayloadEncoding::Deflate, _) => Box::new(BufReader::new(ZlibDecoder::new(file))),
            _ => Box::new(file),
        };
        io::copy(&mut stream.by_ref().take(skip), &mut io::sink())?;
        Ok(stream)
    }

    fn read_binary<N: VoxelNumber>(
        &self,
        stream: &mut dyn BufRead,
        numbers: &mut [N],
    ) -> io::Result<()> {
        if self.stored == StoredNumber::Unsigned(1) {
            stream.read_exact(bytemuck::cast_slice_mut(numbers))?;
        } else {
            let width = self.stored.bytes();
            let mut buffer = vec![0; numbers.len().min(NUMBERS_PER_CHUNK) * width];
            for chunk in numbers.chunks_mut(NUMBERS_PER_CHUNK) {
                stream.read_exact(&mut buffer[..chunk.len() * width])?;
                for (number, bytes) in chunk.iter_mut().zip(buffer.chunks_exact(width)) {
                    *number = N::from_f32(self.stored.decode(bytes, self.is_big_endian));
                }
            }
        }
        // Reading to the end also verifies gzip's checksum. An editor may have added a line ending.
        let mut rest = Vec::new();
        stream.take(3).read_to_end(&mut rest)?;
        if matches!(&rest[..], b"" | b"\n" | b"\r\n") { Ok(()) } else { Err(too_long()) }
    }

    /// Explains that the data file at `path` does not match its header.
    fn mismatch_error(
        &self,
        error: io::Error,
        lattice: &Lattice,
        path: &Path,
        header_path: &Path,
    ) -> Error {
        let file =
            if path == header_path { "the file".to_owned() } else { path.display().to_string() };
        let UVec3 { x, y, z } = lattice.size;
        let voxel_bytes = self.stored.bytes() * lattice.channels;
        let reason = match error.kind() {
            io::ErrorKind::UnexpectedEof => "the data ends too soon".to_owned(),
            _ => error.to_string(),
        };
        Error::invalid(
            header_path,
            format!(
                "{file} does not hold {x} by {y} by {z} voxels of {}: {reason}",
                text::counted(voxel_bytes, "byte")
            ),
        )
    }
}

/// Reads numbers that are separated by white space or commas.
fn read_text<N: VoxelNumber>(stream: &mut dyn BufRead, numbers: &mut [N]) -> io::Result<()> {
    let text = io::read_to_string(stream)?;
    let is_separator = |character: char| character.is_whitespace() || character == ',';
    let mut words = text.split(is_separator).filter(|word| !word.is_empty());
    for number in numbers {
        let word = words.next().ok_or(io::ErrorKind::UnexpectedEof)?;
        let value = text::parse_number(word).map_err(io::Error::other)? as f32;
        *number = N::from_f32(value);
        if (*number).into() != value {
            return Err(io::Error::other(format!("{value} does not fit the stated type")));
        }
    }
    if words.next().is_none() { Ok(()) } else { Err(too_long()) }
}

fn too_long() -> io::Error {
    io::Error::other("the data goes on after the last voxel")
}
