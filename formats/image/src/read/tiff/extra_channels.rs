//! A workaround for RGB pages that have extra channels.
//!
//! The `tiff` crate scrambles the pixels of such a page, but it reads a grey page with any number
//! of channels correctly. So the page is relabelled as grey before it is decoded.

const CLASSIC_TIFF_VERSION: usize = 42;
const PHOTOMETRIC_INTERPRETATION_TAG: usize = 262;
const SHORT_TYPE: usize = 3;
const BLACK_IS_ZERO: u8 = 1;
const MAX_ENTRIES: usize = 4096;

/// Returns a copy of the file whose first page claims to be grey, or `None` if the page has no tag
/// for that.
pub(super) fn relabel_as_grey(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_big_endian = bytes[0] == b'M';
    let read_integer = |offset: usize, size: usize| {
        let digits = bytes.get(offset..)?.get(..size)?.iter();
        let append = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if is_big_endian { digits.fold(0, append) } else { digits.rev().fold(0, append) })
    };
    let is_classic = read_integer(2, 2)? == CLASSIC_TIFF_VERSION;
    let word_size = if is_classic { 4 } else { 8 };
    let count_size = if is_classic { 2 } else { 8 };

    // The file's second word is the offset of a directory, which is a count and then the entries.
    // An entry is a 2-byte tag, a 2-byte type, a word for its length and a word for its value.
    let directory = read_integer(word_size, word_size)?;
    let entry_count = read_integer(directory, count_size)?.min(MAX_ENTRIES);
    let entry = (0..entry_count)
        .map(|index| directory + count_size + index * (4 + 2 * word_size))
        .find(|&entry| read_integer(entry, 2) == Some(PHOTOMETRIC_INTERPRETATION_TAG))?;
    let value = entry + 4 + word_size;
    let value_size = if read_integer(entry + 2, 2)? == SHORT_TYPE { 2 } else { 4 };
    let low_byte = if is_big_endian { value + value_size - 1 } else { value };

    let mut relabelled = bytes.to_vec();
    *relabelled.get_mut(low_byte)? = BLACK_IS_ZERO;
    Some(relabelled)
}
