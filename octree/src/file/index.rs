//! A level's index: a hash table from a tile's position to its place in the file.
//!
//! ```text
//! bucket = 4 keys (u64) | 4 offsets (u48) | check (u64)
//! ```
//! A bucket is one cache line, and at half full 96% of tiles are in the first bucket tried.

use super::Damage;

pub(crate) const BUCKET_BYTES: u64 = 64;
/// A streamed texture reads its index this many buckets at a time.
pub(crate) const PAGE_BUCKETS: u64 = 64;
pub(super) const SLOTS: usize = 4;
const EMPTY: u64 = u64::MAX;
/// No search goes further, so a damaged index cannot hang a lookup.
pub(super) const MAX_PROBES: u64 = 32;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) type Bucket = [u8; BUCKET_BYTES as usize];

/// A tile that the index lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// From the start of the level's tiles.
    pub offset: u64,
    /// A number that no other tile of the level has, below [`slots`].
    pub slot: u64,
}

pub(crate) fn slots(index_bytes: u64) -> u64 {
    index_bytes / BUCKET_BYTES * SLOTS as u64
}

#[inline(always)]
pub(super) fn hash(key: u64) -> u64 {
    let product = key.wrapping_mul(GOLDEN);
    (product ^ product >> 32).wrapping_mul(GOLDEN)
}

/// The first bucket to try. It rises with the hash.
#[inline(always)]
pub(crate) fn home(key: u64, buckets: u64) -> u64 {
    ((u128::from(hash(key)) * u128::from(buckets)) >> 64) as u64
}

#[inline(always)]
pub(super) fn probes(key: u64, buckets: u64) -> impl Iterator<Item = u64> {
    let home = home(key, buckets);
    (home..home + MAX_PROBES.min(buckets))
        .map(move |at| if at < buckets { at } else { at - buckets })
}

#[inline(always)]
fn word(bucket: &Bucket, number: usize) -> u64 {
    u64::from_le_bytes(bucket.as_chunks().0[number])
}

#[inline(always)]
fn offset(bucket: &Bucket, slot: usize) -> u64 {
    let (bytes, _) = bucket[32 + 6 * (slot % SLOTS)..].as_chunks();
    u64::from_le_bytes(bytes[0]) & ((1 << 48) - 1)
}

#[inline(always)]
fn check(bucket: &Bucket) -> u64 {
    (0..7).fold(GOLDEN, |sum, number| sum.wrapping_add(word(bucket, number)))
}

#[inline(always)]
fn sound(bucket: &Bucket) -> Result<(), Damage> {
    Damage::unless(word(bucket, 7) == check(bucket), "its place in the index fails its check")
}

/// Searches the one bucket that has this number.
#[inline(always)]
pub(crate) fn find_in(key: u64, number: u64, bucket: &Bucket) -> Option<Place> {
    // The slot is as good as random, so nothing branches on it.
    let pick =
        |found, slot| std::hint::select_unpredictable(word(bucket, slot) == key, slot, found);
    let slot = (1..SLOTS).fold(0, pick);
    (word(bucket, slot) == key)
        .then(|| Place { offset: offset(bucket, slot), slot: number * SLOTS as u64 + slot as u64 })
}

/// Searches a table of `buckets` that `read` gives one at a time.
///
/// A bucket is checked only when it denies having the tile. A wrong offset needs no check here,
/// because a tile's checksum includes its position.
#[inline(always)]
pub(crate) fn find<B: std::borrow::Borrow<Bucket>, E: From<Damage>>(
    key: u64,
    buckets: u64,
    mut read: impl FnMut(u64) -> Result<B, E>,
) -> Result<Option<Place>, E> {
    for number in probes(key, buckets) {
        let bucket = read(number)?;
        let bucket = bucket.borrow();
        if let Some(place) = find_in(key, number, bucket) {
            return Ok(Some(place));
        }
        sound(bucket)?;
        if word(bucket, SLOTS - 1) == EMPTY {
            break;
        }
    }
    Ok(None)
}

/// Every key in `index`, with its offset.
pub(crate) fn entries(index: &[u8]) -> Result<Vec<(u64, u64)>, Damage> {
    let mut entries = Vec::new();
    for bucket in index.as_chunks().0 {
        sound(bucket)?;
        let slots = (0..SLOTS).map(|slot| (word(bucket, slot), offset(bucket, slot)));
        entries.extend(slots.filter(|&(key, _)| key != EMPTY));
    }
    Ok(entries)
}

/// A bucket with no key.
pub(super) fn empty() -> Bucket {
    sealed(std::array::from_fn(|byte| if byte < 8 * SLOTS { 0xff } else { 0 }))
}

fn sealed(mut bucket: Bucket) -> Bucket {
    let check = check(&bucket);
    bucket[56..].copy_from_slice(&check.to_le_bytes());
    bucket
}

/// False if the bucket is full.
pub(super) fn insert(bucket: &mut Bucket, key: u64, offset: u64) -> bool {
    let Some(slot) = (0..SLOTS).find(|&slot| word(bucket, slot) == EMPTY) else { return false };
    bucket[8 * slot..][..8].copy_from_slice(&key.to_le_bytes());
    bucket[32 + 6 * slot..][..6].copy_from_slice(&offset.to_le_bytes()[..6]);
    *bucket = sealed(*bucket);
    true
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;
    use crate::file::indexing::Entries;

    fn encode(listed: &[(u64, u64)]) -> Vec<u8> {
        let mut entries = Entries::new(tempfile::tempfile().unwrap());
        let mut index = Vec::new();
        listed.iter().for_each(|&entry| entries.push(entry.into()).unwrap());
        entries.index(0.85, &tempfile::tempfile).unwrap().read_to_end(&mut index).unwrap();
        index
    }

    fn search(index: &[u8], key: u64) -> Result<Option<u64>, Damage> {
        let table: &[Bucket] = index.as_chunks().0;
        let found = find(key, table.len() as u64, |number| Ok(&table[number as usize]))?;
        Ok(found.map(|place| place.offset))
    }

    #[test]
    fn every_key_is_found_and_no_other() {
        for count in (0..60).chain([1000, 5000]) {
            let listed: Vec<_> = (0..count).map(|i| (2 * i, i << 30)).collect();
            let index = encode(&listed);
            for &(key, offset) in &listed {
                assert_eq!(search(&index, key), Ok(Some(offset)));
                assert_eq!(search(&index, key + 1), Ok(None));
            }
            assert_eq!(entries(&index).unwrap().len(), listed.len());
        }
    }

    #[test]
    fn keys_that_crowd_one_bucket_make_the_table_grow() {
        for bucket in [7, 99] {
            let listed: Vec<_> =
                (0..).filter(|&key| home(key, 100) == bucket).zip(0..200).collect();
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
