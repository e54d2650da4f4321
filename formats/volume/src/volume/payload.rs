//! The voxels that a header points to: in one file or many, bare, compressed or as text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};
use octex_input::{FileSequence, locate, text};
use octex_octree::{Error, Result};

use super::{Lattice, Number, RawType, Volume, VolumeOptions, Voxel, Voxels, with_voxels};

/// The most that deflate can shrink anything by.
const BEST_DEFLATE: u64 = 1032;

/// A type of number in a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stored {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Stored {
    /// By any of NRRD's names for it, which are C's.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_suffix("_t").unwrap_or(name);
        let unsigned = name.strip_prefix("unsigned ").or(name.strip_prefix('u'));
        let bytes = match unsigned.unwrap_or(name.strip_prefix("signed ").unwrap_or(name)) {
            "char" | "int8" => 1,
            "short" | "short int" | "int16" => 2,
            "int" | "int32" => 4,
            "longlong" | "long long" | "long long int" | "int64" => 8,
            "float" if name == "float" => return Some(Self::Float(4)),
            "double" if name == "double" => return Some(Self::Float(8)),
            _ => return None,
        };
        Some(if unsigned.is_some() { Self::Unsigned(bytes) } else { Self::Signed(bytes) })
    }

    pub fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    pub fn held_as(self) -> Number {
        match self {
            Self::Unsigned(1) => Number::U8,
            Self::Unsigned(2) => Number::U16,
            Self::Signed(1 | 2) => Number::I16,
            _ => Number::Float,
        }
    }

    #[inline]
    fn number(self, bytes: &[u8], is_big_endian: bool) -> f32 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits =
            if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
        let spare = 64 - 8 * bytes.len();
        match self {
            Self::Unsigned(_) => bits as f32,
            Self::Signed(_) => ((bits << spare) as i64 >> spare) as f32,
            Self::Float(4) => f32::from_bits(bits as u32),
            Self::Float(_) => f64::from_bits(bits) as f32,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Bare,
    /// With the wrapper of gzip or of zlib; MHD files have either.
    Deflated,
    Text,
}

pub(super) struct Payload {
    pub stored: Stored,
    pub is_big_endian: bool,
    pub encoding: Encoding,
    /// Each has an equal share of the numbers.
    pub files: Vec<PathBuf>,
    /// Bytes to pass over in each file, and then lines, and then decompressed bytes.
    pub start: u64,
    pub lines: u64,
    /// `None` takes the last bytes of a bare file.
    pub skip: Option<u64>,
}

/// A count of bytes to skip, where −1 means all that come before the voxels.
pub(super) fn skip(text: &str) -> Option<Option<u64>> {
    if text == "-1" { Some(None) } else { text.parse().ok().map(Some) }
}

/// Whether the field that names the data files says that the rest of the header lists them.
pub(super) fn is_list(value: Option<&str>) -> bool {
    value.is_some_and(|value| text::first_word(value).0 == "LIST")
}

/// The files that a header means by `value`: a name, `LIST` for the names that follow, or a
/// pattern with a first and last number and a step.
pub(super) fn data_files<'a>(
    value: &str,
    following: impl Iterator<Item = &'a str>,
    header: &Path,
) -> Result<Vec<PathBuf>> {
    let (first, rest) = text::first_word(value);
    if is_list(Some(value)) {
        return following.map(|name| locate(name, header)).collect();
    }
    let numbers: Option<Vec<i32>> = rest.split_whitespace().map(|n| n.parse().ok()).collect();
    let (Some(sequence), Some(&[from, to, step, ..])) =
        (FileSequence::parse(first), numbers.as_deref())
    else {
        return Ok(vec![locate(value, header)?]);
    };
    let [from, to, step] = [from, to, step].map(i64::from);
    let steps = (to - from).checked_div(step).unwrap_or(-1);
    (0..=steps).map(|count| locate(&sequence.name(from + count * step), header)).collect()
}

/// Reads a file that has no header, and may be gzipped.
pub(super) fn read_bare(path: &Path, options: &VolumeOptions) -> Result<Volume> {
    let length = path.metadata().map_err(Error::io(path))?.len();
    let sizes = options.sizes.ok_or_else(|| {
        Error::invalid(path, "a raw file does not say its size; give --sizes, or name its header")
    })?;
    let is_zipped = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
    let each = length as f64 / sizes.map(f64::from).iter().product::<f64>();
    let guess = RawType {
        stored: Stored::Unsigned(1),
        channels: if each == 3.0 { 3 } else { 1 },
        is_big_endian: false,
    };
    if options.raw_type.is_none() && [2.0, 4.0, 6.0, 8.0, 12.0].contains(&each) {
        let cause =
            format!("it has {each} bytes for each voxel; say what they are with --raw-type");
        return Err(Error::invalid(path, cause));
    }
    let RawType { stored, channels, is_big_endian } = options.raw_type.unwrap_or(guess);
    let lattice = Lattice::new(sizes.map(u64::from), channels, stored.held_as())
        .map_err(|cause| Error::unsupported(path, cause))?;
    let encoding = if is_zipped { Encoding::Deflated } else { Encoding::Bare };
    let files = vec![path.to_owned()];
    let payload =
        Payload { stored, is_big_endian, encoding, files, start: 0, lines: 0, skip: Some(0) };
    Volume::new(lattice, payload.read(&lattice, path)?, path, payload.files)
}

impl Payload {
    /// The numbers, in the order of the files.
    pub fn read(&self, lattice: &Lattice, header: &Path) -> Result<Voxels> {
        let count = lattice.count() * lattice.channels;
        let files = self.files.len();
        // Files hold whole rows or slabs, so a slice too few cannot pass for longer slices.
        if files == 0 || !(count / lattice.size.x as usize).is_multiple_of(files) {
            let cause = format!("it names {files} data files for {} slices", lattice.size.z);
            return Err(Error::invalid(header, cause));
        }
        let blame = |file: &Path, error: io::Error| {
            let place = if file == header { "its data".into() } else { file.display().to_string() };
            let size = lattice.size;
            let each = self.stored.bytes() * lattice.channels;
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => "it ends too soon".into(),
                _ => error.to_string(),
            };
            let voxels = format!("{} by {} by {} voxels of {each} byte(s)", size.x, size.y, size.z);
            Error::invalid(header, format!("{place} does not hold {voxels}: {cause}"))
        };
        // The first is opened before anything is allocated, to see that it is long enough.
        let open = |file: &Path| {
            let opened = File::open(file).map_err(Error::io(file))?;
            self.stream(opened, count / files).map_err(|error| blame(file, error))
        };
        open(&self.files[0])?;
        let mut voxels = Voxels::zeros(lattice.number, count);
        with_voxels!(&mut voxels, |numbers| {
            for (file, share) in self.files.iter().zip(numbers.chunks_mut(count / files)) {
                self.fill(&mut open(file)?, share).map_err(|error| blame(file, error))?;
            }
        });
        Ok(voxels)
    }

    /// A file's decompressed bytes, from its first voxel.
    fn stream(&self, file: File, numbers: usize) -> io::Result<Box<dyn BufRead>> {
        let length = file.metadata()?.len();
        let mut file = BufReader::new(file);
        file.seek(SeekFrom::Start(self.start))?;
        for _ in 0..self.lines {
            if file.skip_until(b'\n')? == 0 {
                break;
            }
        }
        let left = length.saturating_sub(file.stream_position()?);
        let wanted = (numbers * self.stored.bytes()) as u64;
        let skip = self.skip.unwrap_or(left.saturating_sub(wanted));
        let is_enough = match self.encoding {
            _ if self.skip.is_none() && self.encoding != Encoding::Bare => {
                return Err(io::Error::other("only bare voxels can be found from their end"));
            }
            Encoding::Bare => left.saturating_sub(skip) >= wanted,
            Encoding::Deflated => left.saturating_mul(BEST_DEFLATE) >= wanted.saturating_add(skip),
            Encoding::Text => left >= numbers as u64,
        };
        if !is_enough {
            return Err(io::Error::other(format!("it has only {left} bytes")));
        }
        let mut stream: Box<dyn BufRead> = match (self.encoding, file.fill_buf()?) {
            (Encoding::Deflated, [0x1f, ..]) => Box::new(BufReader::new(MultiGzDecoder::new(file))),
            (Encoding::Deflated, _) => Box::new(BufReader::new(ZlibDecoder::new(file))),
            _ => Box::new(file),
        };
        io::copy(&mut stream.by_ref().take(skip), &mut io::sink())?;
        Ok(stream)
    }

    fn fill<V: Voxel>(&self, stream: &mut dyn BufRead, numbers: &mut [V]) -> io::Result<()> {
        let too_long = || io::Error::other("it has more than that");
        if self.encoding == Encoding::Text {
            let text = io::read_to_string(stream)?;
            let is_gap = |letter: char| letter.is_whitespace() || letter == ',';
            let mut words = text.split(is_gap).filter(|word| !word.is_empty());
            for number in numbers {
                let word = words.next().ok_or(io::ErrorKind::UnexpectedEof)?;
                let value = text::number(word).map_err(io::Error::other)? as f32;
                *number = V::from_number(value);
                if (*number).into() != value {
                    return Err(io::Error::other(format!("{value} is not of its type")));
                }
            }
            return words.next().map_or(Ok(()), |_| Err(too_long()));
        }
        let width = self.stored.bytes();
        if self.stored == Stored::Unsigned(1) {
            stream.read_exact(bytemuck::cast_slice_mut(numbers))?;
        } else {
            let mut buffer = vec![0; numbers.len().min(1 << 16) * width];
            for chunk in numbers.chunks_mut(1 << 16) {
                stream.read_exact(&mut buffer[..chunk.len() * width])?;
                for (number, bytes) in chunk.iter_mut().zip(buffer.chunks_exact(width)) {
                    *number = V::from_number(self.stored.number(bytes, self.is_big_endian));
                }
            }
        }
        // Reading on also checks gzip's checksum. An editor may have ended the file's last line.
        let mut rest = Vec::new();
        stream.take(3).read_to_end(&mut rest)?;
        if matches!(rest[..], [] | [b'\n'] | [b'\r', b'\n']) { Ok(()) } else { Err(too_long()) }
    }
}
