//! Making a level's index on disk. In the order of their hashes, keys fill the buckets in turn, so
//! the table is never in memory.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::os::unix::fs::FileExt;

use super::index::{self, BUCKET_BYTES, Bucket, MAX_PROBES, SLOTS};

/// The most entries that are sorted in memory.
const MOST_SORTED: u64 = if cfg!(test) { 100 } else { 1 << 18 };
/// More than that are first dealt into a file for each value of so many bits of their hashes.
const BITS: u32 = 4;

/// A key, and an offset.
pub(crate) type Entry = [u64; 2];

/// Makes a nameless file.
pub(crate) type Scratch<'a> = &'a dyn Fn() -> io::Result<File>;

/// Entries that wait on disk.
pub(crate) struct Entries {
    file: BufWriter<File>,
    pub count: u64,
}

impl Entries {
    pub fn new(file: File) -> Self {
        Self { file: BufWriter::new(file), count: 0 }
    }

    pub fn push(&mut self, entry: Entry) -> io::Result<()> {
        self.count += 1;
        self.file.write_all(entry.map(u64::to_le_bytes).as_flattened())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }

    /// Those that have been flushed, in order. Several of these may run at once.
    pub fn iter(&self) -> impl Iterator<Item = io::Result<Entry>> {
        let mut reader = BufReader::new(Positioned(self.file.get_ref(), 0));
        (0..self.count).map(move |_| {
            let mut words = [[0; 8]; 2];
            reader.read_exact(words.as_flattened_mut()).map(|()| words.map(u64::from_le_bytes))
        })
    }

    /// Visits them by their hashes, whose highest `known` bits are all alike.
    fn by_hash(
        &self,
        known: u32,
        scratch: Scratch,
        visit: &mut dyn FnMut(Entry) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.count <= MOST_SORTED || known == u64::BITS {
            let mut all = self.iter().collect::<io::Result<Vec<_>>>()?;
            all.sort_unstable_by_key(|&[key, _]| index::hash(key));
            return all.into_iter().try_for_each(visit);
        }
        let mut piles =
            (0..1 << BITS).map(|_| scratch().map(Self::new)).collect::<io::Result<Vec<_>>>()?;
        for entry in self.iter() {
            let entry = entry?;
            piles[(index::hash(entry[0]) << known >> (u64::BITS - BITS)) as usize].push(entry)?;
        }
        piles.into_iter().try_for_each(|mut pile| {
            pile.flush()?;
            pile.by_hash(known + BITS, scratch, visit)
        })
    }

    /// A file that holds their index, ready to be read. At most `load` of its slots are taken.
    pub fn index(&mut self, load: f64, scratch: Scratch) -> io::Result<File> {
        self.flush()?;
        let mut buckets = (self.count as f64 / SLOTS as f64 / load).ceil() as u64;
        // Only a key that came many times over could crowd a table this much larger.
        while buckets <= 64 * self.count {
            let mut table = Table::new(scratch()?, buckets);
            self.by_hash(0, scratch, &mut |entry| table.push(entry))?;
            match table.finish()? {
                Some(file) => return Ok(file),
                None => buckets += buckets / 8 + 1,
            }
        }
        Err(io::Error::other("a tile came more than once"))
    }
}

/// Reads a file without moving its own position.
struct Positioned<'a>(&'a File, u64);

impl Read for Positioned<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(bytes, self.1).inspect(|&count| self.1 += count as u64)
    }
}

struct Table {
    file: BufWriter<File>,
    buckets: u64,
    /// The bucket that is being filled, and its number.
    open: Bucket,
    number: u64,
    /// Those that ran off the end, and go round to the start.
    late: Vec<Entry>,
    is_crowded: bool,
}

impl Table {
    fn new(file: File, buckets: u64) -> Self {
        let file = BufWriter::new(file);
        let open = index::empty();
        Self { file, buckets, open, number: 0, late: Vec::new(), is_crowded: false }
    }

    fn advance_to(&mut self, number: u64) -> io::Result<()> {
        while self.number < number {
            self.file.write_all(&std::mem::replace(&mut self.open, index::empty()))?;
            self.number += 1;
        }
        Ok(())
    }

    fn push(&mut self, entry @ [key, offset]: Entry) -> io::Result<()> {
        let home = index::home(key, self.buckets);
        self.advance_to(home)?;
        while self.number < self.buckets && !index::insert(&mut self.open, key, offset) {
            self.advance_to(self.number + 1)?;
        }
        self.is_crowded |= self.number - home >= MAX_PROBES;
        self.late.extend((self.number == self.buckets).then_some(entry));
        Ok(())
    }

    /// `None` if some key is too far from its home to be found.
    fn finish(mut self) -> io::Result<Option<File>> {
        self.advance_to(self.buckets)?;
        let mut file = self.file.into_inner()?;
        'entries: for [key, offset] in self.late {
            for start in index::probes(key, self.buckets).map(|number| number * BUCKET_BYTES) {
                let mut bucket = index::empty();
                file.read_exact_at(&mut bucket, start)?;
                if index::insert(&mut bucket, key, offset) {
                    file.write_all_at(&bucket, start)?;
                    continue 'entries;
                }
            }
            return Ok(None);
        }
        file.rewind()?;
        Ok((!self.is_crowded).then_some(file))
    }
}
