//! Building a level's index on disk.
//!
//! A key's home bucket rises with its hash. Entries that are taken in the order of their hashes
//! therefore fill the buckets one after another, and the table is never in memory. The entries are
//! put in that order by an external radix sort.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use crate::file::format::index::{self, MAX_PROBES, SLOTS_PER_BUCKET};
use crate::file::format::{BUCKET_BYTES, IndexBucket, IndexEntry};
use crate::system::PositionedIo;

/// The most entries that are sorted in memory.
const MAX_SORTED_IN_MEMORY: u64 = if cfg!(test) { 100 } else { 1 << 18 };
/// More entries than that are first partitioned into files by this many bits of their hashes.
const RADIX_BITS: u32 = 4;

/// Makes a nameless file.
type ScratchFileMaker<'a> = &'a dyn Fn() -> io::Result<File>;

/// The entries of one level's index, which wait on disk.
pub(super) struct IndexBuilder {
    file: BufWriter<File>,
    pub count: u64,
}

impl IndexBuilder {
    /// Starts an empty list, which is kept in `file`.
    pub fn new(file: File) -> Self {
        Self { file: BufWriter::new(file), count: 0 }
    }

    pub fn push(&mut self, IndexEntry { key, offset }: IndexEntry) -> io::Result<()> {
        self.count += 1;
        self.file.write_all([key, offset].map(u64::to_le_bytes).as_flattened())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }

    /// Returns the entries in the order in which they were pushed. They must have been flushed.
    /// Several of these iterators may run at once.
    pub fn entries(&self) -> impl Iterator<Item = io::Result<IndexEntry>> {
        let mut reader =
            BufReader::new(PositionedReader { file: self.file.get_ref(), position: 0 });
        (0..self.count).map(move |_| {
            let mut words = [[0; 8]; 2];
            reader.read_exact(words.as_flattened_mut())?;
            let [key, offset] = words.map(u64::from_le_bytes);
            Ok(IndexEntry { key, offset })
        })
    }

    /// Returns a file that holds the index, ready to be read from its start. At most the fraction
    /// `max_load` of its slots are filled.
    pub fn build(&mut self, max_load: f64, scratch: ScratchFileMaker) -> io::Result<File> {
        self.flush()?;
        let mut bucket_count =
            (self.count as f64 / SLOTS_PER_BUCKET as f64 / max_load).ceil() as u64;
        // The table grows until every key is near its home. Only a key that is repeated many times
        // could crowd a table of this size.
        while bucket_count <= 64 * self.count {
            let mut table = BucketWriter::new(scratch()?, bucket_count);
            self.visit_in_hash_order(0, scratch, &mut |entry| table.push(entry))?;
            match table.finish()? {
                Some(file) => return Ok(file),
                None => bucket_count += bucket_count / 8 + 1,
            }
        }
        Err(io::Error::other("the same tile was written more than once"))
    }

    /// Visits the entries in the order of their hashes, whose highest `equal_bits` are all the
    /// same.
    fn visit_in_hash_order(
        &self,
        equal_bits: u32,
        scratch: ScratchFileMaker,
        visit: &mut dyn FnMut(IndexEntry) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.count <= MAX_SORTED_IN_MEMORY || equal_bits == u64::BITS {
            let mut entries = self.entries().collect::<io::Result<Vec<_>>>()?;
            entries.sort_unstable_by_key(|entry| index::hash_key(entry.key));
            return entries.into_iter().try_for_each(visit);
        }
        let mut partitions = (0..1 << RADIX_BITS)
            .map(|_| scratch().map(Self::new))
            .collect::<io::Result<Vec<_>>>()?;
        for entry in self.entries() {
            let entry = entry?;
            let digit = index::hash_key(entry.key) << equal_bits >> (u64::BITS - RADIX_BITS);
            partitions[digit as usize].push(entry)?;
        }
        for mut partition in partitions {
            partition.flush()?;
            partition.visit_in_hash_order(equal_bits + RADIX_BITS, scratch, visit)?;
        }
        Ok(())
    }
}

/// Reads a file without moving the file's own cursor.
struct PositionedReader<'a> {
    file: &'a File,
    position: u64,
}

impl Read for PositionedReader<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(bytes, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

/// Writes the buckets of a table in order, given its entries in the order of their hashes.
struct BucketWriter {
    file: BufWriter<File>,
    bucket_count: u64,
    /// The bucket that is being filled.
    current: IndexBucket,
    current_number: u64,
    /// The entries that ran off the end of the table, and must wrap round to its start.
    overflow: Vec<IndexEntry>,
    /// Whether some key lies too far from its home bucket to be found.
    is_crowded: bool,
}

impl BucketWriter {
    fn new(file: File, bucket_count: u64) -> Self {
        Self {
            file: BufWriter::new(file),
            bucket_count,
            current: index::empty_bucket(),
            current_number: 0,
            overflow: Vec::new(),
            is_crowded: false,
        }
    }

    fn advance_to(&mut self, number: u64) -> io::Result<()> {
        while self.current_number < number {
            self.file.write_all(&self.current)?;
            self.current = index::empty_bucket();
            self.current_number += 1;
        }
        Ok(())
    }

    fn push(&mut self, entry: IndexEntry) -> io::Result<()> {
        let home = index::home_bucket(entry.key, self.bucket_count);
        self.advance_to(home)?;
        while self.current_number < self.bucket_count
            && !index::try_insert(&mut self.current, entry)
        {
            self.advance_to(self.current_number + 1)?;
        }
        self.is_crowded |= self.current_number - home >= MAX_PROBES;
        if self.current_number == self.bucket_count {
            self.overflow.push(entry);
        }
        Ok(())
    }

    /// Returns the finished table, or `None` if it is too crowded for every key to be found.
    fn finish(mut self) -> io::Result<Option<File>> {
        self.advance_to(self.bucket_count)?;
        let mut file = self.file.into_inner()?;
        for entry in self.overflow {
            if !try_insert_on_disk(&file, self.bucket_count, entry)? {
                return Ok(None);
            }
        }
        file.rewind()?;
        Ok((!self.is_crowded).then_some(file))
    }
}

/// Adds an entry to a table that is already written. Returns false if every bucket within reach is
/// full.
fn try_insert_on_disk(table: &File, bucket_count: u64, entry: IndexEntry) -> io::Result<bool> {
    for number in index::probe_sequence(entry.key, bucket_count) {
        let mut bucket = index::empty_bucket();
        table.read_exact_at(&mut bucket, number * BUCKET_BYTES)?;
        if index::try_insert(&mut bucket, entry) {
            table.write_all_at(&bucket, number * BUCKET_BYTES)?;
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bytes::Damage;

    fn encode(listed: &[(u64, u64)]) -> Vec<u8> {
        let mut builder = IndexBuilder::new(tempfile::tempfile().unwrap());
        for &(key, offset) in listed {
            builder.push(IndexEntry { key, offset }).unwrap();
        }
        let mut index = Vec::new();
        builder.build(0.85, &tempfile::tempfile).unwrap().read_to_end(&mut index).unwrap();
        index
    }

    fn search(index: &[u8], key: u64) -> std::result::Result<Option<u64>, Damage> {
        let table: &[IndexBucket] = index.as_chunks().0;
        let location = index::find(key, table.len() as u64, |number| Ok(&table[number as usize]))?;
        Ok(location.map(|location| location.offset))
    }

    #[test]
    fn every_key_is_found_and_no_other() {
        for count in (0..60).chain([1000, 5000]) {
            let listed: Vec<_> = (0..count).map(|number| (2 * number, number << 30)).collect();
            let index = encode(&listed);
            for &(key, offset) in &listed {
                assert_eq!(search(&index, key), Ok(Some(offset)));
                assert_eq!(search(&index, key + 1), Ok(None));
            }
            assert_eq!(index::all_entries(&index).unwrap().len(), listed.len());
        }
    }

    #[test]
    fn keys_that_crowd_one_bucket_make_the_table_grow() {
        for bucket in [7, 99] {
            let listed: Vec<_> =
                (0..).filter(|&key| index::home_bucket(key, 100) == bucket).zip(0..200).collect();
            let index = encode(&listed);
            assert!(listed.iter().all(|&(key, offset)| search(&index, key) == Ok(Some(offset))));
        }
    }

    #[test]
    fn a_damaged_key_is_an_error_and_not_an_absent_tile() {
        let mut index = encode(&[(5, 0)]);
        index[0] ^= 1;
        assert!(search(&index, 5).is_err());
        assert!(search(&[0; 64], 5).is_err());
    }
}
