//! The `.zb` file.

use std::io::Write;
use std::path::Path;

use glam::{DAffine3, Vec3A};
use octex_input::input;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{Destination, Error, Result};

use super::block::Block;
use super::codebook::{Codebook, MAX_STAGES, Quantiser};
use super::{Coding, Zerobit, blocks_of};
use crate::{Lattice, Number, raster_order as order};

const MAGIC: [u8; 8] = *b"\x89OZB\r\n\x1a\n";
const VERSION: u32 = 1;

/// A coefficient is at most eight times the range of a volume's numbers.
const LARGEST_WORD: f32 = 1e32;

impl Zerobit {
    /// Reads a `.zb` file, and checks every byte of it.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = input::read(path)?;
        let damaged = |Damage(cause)| Error::invalid(path, format!("the file is damaged: {cause}"));
        let mut at = ByteReader(&bytes);
        if at.array() != Ok(MAGIC) {
            return Err(Error::invalid(path, "not a zerobit volume (.zb)"));
        }
        let version = at.u32().map_err(damaged)?;
        if version != VERSION {
            let cause = format!("its format is version {version}, and this Octex reads {VERSION}");
            return Err(Error::unsupported(path, cause));
        }
        let (body, checksum) = at.0.split_last_chunk().ok_or(Damage::SHORT).map_err(damaged)?;
        if u32::from_le_bytes(*checksum) != crc32fast::hash(&bytes[..bytes.len() - 4]) {
            return Err(damaged(Damage("its checksum is wrong, or it is cut short")));
        }
        Self::parse(ByteReader(body), path).map_err(damaged)
    }

    fn parse(mut at: ByteReader, path: &Path) -> std::result::Result<Self, Damage> {
        let lattice = lattice(&mut at)?;
        let range @ [least, greatest] = [at.f32()?, at.f32()?];
        let [floor, ceiling] = match lattice.number {
            Number::U8 | Number::U16 => [0.0, lattice.number.unit()],
            Number::I16 => [i16::MIN, i16::MAX].map(f32::from),
            Number::Float => [-1e30, 1e30],
        };
        Damage::unless([floor, least, greatest, ceiling].is_sorted(), "its range is absurd")?;
        let mut text = || at.u32().and_then(|length| at.text(length as usize));
        let placement = text()?;
        let record = text()?.to_owned();
        let placement = (!placement.is_empty()).then(|| placement.parse()).transpose();
        let placement = placement.map_err(|_| Damage("its placement is absurd"))?;
        let mut next = || quantiser(&mut at, lattice.channels);
        let coding = Coding { lattice, range, quantisers: [next()?, next()?, next()?] };

        let blocks = at.0;
        let mut starts = Vec::new();
        let mut end = 0;
        for _ in 0..order::count(blocks_of(&lattice)) {
            starts.push(end);
            end += Block::read(&blocks[end..], &coding)?.length;
        }
        Damage::unless(end == blocks.len(), "it goes on after its last block")?;
        Ok(Self {
            coding,
            placement,
            record,
            blocks: blocks.to_vec(),
            starts,
            path: path.to_owned(),
        })
    }
}

fn lattice(at: &mut ByteReader) -> std::result::Result<Lattice, Damage> {
    let size = [at.u32()?, at.u32()?, at.u32()?].map(u64::from);
    let [channels, number, space, features] = at.array()?;
    Damage::unless(features == 0 && space <= 3, "it uses a feature that this Octex does not know")?;
    let number = *Number::ALL.get(usize::from(number)).ok_or(Damage("its type is unknown"))?;
    let mut matrix = [0.0; 12];
    for number in &mut matrix {
        *number = at.f64()?;
    }
    let lattice = Lattice::new(size, channels.into(), number)
        .and_then(|lattice| lattice.placed(DAffine3::from_cols_array(&matrix)))
        .map_err(|_| Damage("its size or its spacing is absurd"))?;
    Ok(Lattice { space: space.checked_sub(1), ..lattice })
}

fn quantiser(at: &mut ByteReader, channels: usize) -> std::result::Result<Quantiser, Damage> {
    let stages = usize::from(at.u8()?);
    Damage::unless((1..=MAX_STAGES).contains(&stages), "it has too many codebooks, or none")?;
    let codebook = |_| {
        let mut words = vec![Vec3A::ZERO; usize::from(at.u8()?) + 1];
        for number in words.iter_mut().flat_map(|word| &mut word.as_mut()[..channels]) {
            *number = at.f32()?;
            Damage::unless(number.abs() <= LARGEST_WORD, "a codeword is absurd")?;
        }
        Ok(Codebook::new(words))
    };
    (0..stages).map(codebook).collect::<std::result::Result<_, _>>().map(Quantiser)
}

/// `texts` are the placement and the record. Returns the length of the file.
pub(super) fn publish(
    coding: &Coding,
    texts: [&str; 2],
    blocks: &[Vec<u8>],
    destination: &Destination,
) -> Result<u64> {
    let Lattice { size, channels, number, to_world, space } = coding.lattice;
    let mut head = MAGIC.to_vec();
    head.extend([VERSION, size.x, size.y, size.z].into_iter().flat_map(u32::to_le_bytes));
    head.extend([channels as u8, number as u8, space.map_or(0, |index| index + 1), 0]);
    head.extend(to_world.to_cols_array().into_iter().flat_map(f64::to_le_bytes));
    head.extend(coding.range.into_iter().flat_map(f32::to_le_bytes));
    for text in texts {
        head.extend((text.len() as u32).to_le_bytes().into_iter().chain(text.bytes()));
    }
    for Quantiser(books) in &coding.quantisers {
        head.push(books.len() as u8);
        for Codebook { words, .. } in books {
            head.push((words.len() - 1) as u8);
            let numbers = words.iter().flat_map(|word| &word.as_ref()[..channels]);
            head.extend(numbers.flat_map(|number| number.to_le_bytes()));
        }
    }
    let parts = || [&head].into_iter().chain(blocks);
    let mut checksum = crc32fast::Hasher::new();
    parts().for_each(|part| checksum.update(part));
    destination.publish(|file| {
        parts().try_for_each(|part| file.write_all(part))?;
        file.write_all(&checksum.finalize().to_le_bytes())
    })?;
    Ok(parts().map(|part| part.len() as u64).sum::<u64>() + 4)
}
