//! A level's index, which is a hash table from a tile's position to its place in the file.
//!
//! ```text
//! bucket = 4 keys (u64) | 4 offsets (u48) | checksum (u64)
//! ```
//!
//! The table uses open addressing with linear probing by bucket. A bucket is one cache line, and
//! when the table is half full, 96% of tiles are in the first bucket that is tried.

use crate::bytes::Damage;

pub(crate) const BUCKET_BYTES: u64 = 64;
/// A streamed texture reads its index in pages of this many buckets.
pub(crate) const BUCKETS_PER_PAGE: u64 = 64;
pub(crate) const SLOTS_PER_BUCKET: usize = 4;
/// No search tries more buckets than this, so a damaged index cannot hang a lookup.
pub(crate) const MAX_PROBES: u64 = 32;

const EMPTY_KEY: u64 = u64::MAX;
const OFFSETS_START: usize = 8 * SLOTS_PER_BUCKET;
const OFFSET_BYTES: usize = 6;
const CHECKSUM_WORD: usize = 7;
/// The multiplier of Fibonacci hashing, which is 2⁶⁴ divided by the golden ratio.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) type IndexBucket = [u8; BUCKET_BYTES as usize];

/// What the index holds for one tile.
#[derive(Clone, Copy)]
pub(crate) struct IndexEntry {
    /// The bits of the tile's key.
    pub key: u64,
    /// Where the tile's frame is, in bytes from the start of the level's tiles.
    pub offset: u64,
}

/// What a search of the index finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TileLocation {
    /// Where the tile's frame is, in bytes from the start of the level's tiles.
    pub offset: u64,
    /// A number below [`slot_count`] that no other tile of the level has.
    pub slot: u64,
}

pub(crate) fn slot_count(index_bytes: u64) -> u64 {
    index_bytes / BUCKET_BYTES * SLOTS_PER_BUCKET as u64
}

pub(crate) fn page_count(index_bytes: u64) -> u64 {
    index_bytes.div_ceil(BUCKETS_PER_PAGE * BUCKET_BYTES)
}

#[inline(always)]
pub(crate) fn hash_key(key: u64) -> u64 {
    let product = key.wrapping_mul(GOLDEN_RATIO);
    (product ^ product >> 32).wrapping_mul(GOLDEN_RATIO)
}

/// Returns the first bucket to try for a key. Its number rises with the key's hash.
#[inline(always)]
pub(crate) fn home_bucket(key: u64, bucket_count: u64) -> u64 {
    ((u128::from(hash_key(key)) * u128::from(bucket_count)) >> 64) as u64
}

/// Returns the buckets that may hold a key, in the order in which to try them.
#[inline(always)]
pub(crate) fn probe_sequence(key: u64, bucket_count: u64) -> impl Iterator<Item = u64> {
    let home = home_bucket(key, bucket_count);
    let wrap = move |number| if number < bucket_count { number } else { number - bucket_count };
    (home..home + MAX_PROBES.min(bucket_count)).map(wrap)
}

#[inline(always)]
fn word(bucket: &IndexBucket, number: usize) -> u64 {
    u64::from_le_bytes(bucket.as_chunks().0[number])
}

#[inline(always)]
fn offset_in(bucket: &IndexBucket, slot: usize) -> u64 {
    let (words, _) = bucket[OFFSETS_START + OFFSET_BYTES * (slot % SLOTS_PER_BUCKET)..].as_chunks();
    u64::from_le_bytes(words[0]) & ((1 << (8 * OFFSET_BYTES)) - 1)
}

#[inline(always)]
fn checksum(bucket: &IndexBucket) -> u64 {
    (0..CHECKSUM_WORD).fold(GOLDEN_RATIO, |sum, number| sum.wrapping_add(word(bucket, number)))
}

#[inline(always)]
fn verify(bucket: &IndexBucket) -> Result<(), Damage> {
    Damage::unless(
        word(bucket, CHECKSUM_WORD) == checksum(bucket),
        "a bucket of the index has the wrong checksum",
    )
}

/// Searches one bucket, whose number is `bucket_number`.
#[inline(always)]
pub(crate) fn find_in_bucket(
    key: u64,
    bucket_number: u64,
    bucket: &IndexBucket,
) -> Option<TileLocation> {
    // The slot is as good as random, so a branch on it would often be mispredicted.
    let pick = |best, slot| std::hint::select_unpredictable(word(bucket, slot) == key, slot, best);
    let slot = (1..SLOTS_PER_BUCKET).fold(0, pick);
    (word(bucket, slot) == key).then(|| TileLocation {
        offset: offset_in(bucket, slot),
        slot: bucket_number * SLOTS_PER_BUCKET as u64 + slot as u64,
    })
}

/// Searches a table whose buckets `read_bucket` returns one at a time.
///
/// A bucket's checksum is tested only when the bucket does not have the tile. A wrong offset needs
/// no test here, because a tile's own checksum includes its position.
#[inline(always)]
pub(crate) fn find<'a, E: From<Damage>>(
    key: u64,
    bucket_count: u64,
    mut read_bucket: impl FnMut(u64) -> Result<&'a IndexBucket, E>,
) -> Result<Option<TileLocation>, E> {
    for number in probe_sequence(key, bucket_count) {
        let bucket = read_bucket(number)?;
        if let Some(location) = find_in_bucket(key, number, bucket) {
            return Ok(Some(location));
        }
        verify(bucket)?;
        // A key goes on to the next bucket only when this bucket is full.
        if word(bucket, SLOTS_PER_BUCKET - 1) == EMPTY_KEY {
            break;
        }
    }
    Ok(None)
}

/// Checks a whole index, and returns every entry.
pub(crate) fn all_entries(index: &[u8]) -> Result<Vec<IndexEntry>, Damage> {
    let mut entries = Vec::new();
    for bucket in index.as_chunks().0 {
        verify(bucket)?;
        let slots = (0..SLOTS_PER_BUCKET)
            .map(|slot| IndexEntry { key: word(bucket, slot), offset: offset_in(bucket, slot) });
        entries.extend(slots.filter(|entry| entry.key != EMPTY_KEY));
    }
    Ok(entries)
}

/// Returns a bucket with no key.
pub(crate) fn empty_bucket() -> IndexBucket {
    let mut bucket = [0; BUCKET_BYTES as usize];
    bucket[..OFFSETS_START].fill(0xff);
    update_checksum(&mut bucket);
    bucket
}

/// Puts an entry into the first free slot. Returns false if the bucket is full.
pub(crate) fn try_insert(bucket: &mut IndexBucket, IndexEntry { key, offset }: IndexEntry) -> bool {
    let Some(slot) = (0..SLOTS_PER_BUCKET).find(|&slot| word(bucket, slot) == EMPTY_KEY) else {
        return false;
    };
    bucket[8 * slot..][..8].copy_from_slice(&key.to_le_bytes());
    bucket[OFFSETS_START + OFFSET_BYTES * slot..][..OFFSET_BYTES]
        .copy_from_slice(&offset.to_le_bytes()[..OFFSET_BYTES]);
    update_checksum(bucket);
    true
}

fn update_checksum(bucket: &mut IndexBucket) {
    let checksum = checksum(bucket);
    bucket[8 * CHECKSUM_WORD..].copy_from_slice(&checksum.to_le_bytes());
}
