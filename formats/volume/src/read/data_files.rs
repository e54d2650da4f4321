//! Finding the data files that an NRRD or MetaImage header names.

use std::path::{Path, PathBuf};

use octex_input::{FileSequence, locate, text};
use octex_octree::Result;

/// Returns whether the value of the data file field says that the rest of the header lists files.
pub(super) fn starts_file_list(value: &str) -> bool {
    let (first_word, _) = text::first_word(value);
    first_word == "LIST"
}

/// Finds the files that the value of the data file field stands for.
///
/// The value is a file's name; or `LIST`, for the names on the `remaining_lines` of the header; or
/// a pattern such as `slice%03d`, followed by the first number, the last number and the step.
pub(super) fn locate_data_files<'a>(
    value: &str,
    remaining_lines: impl Iterator<Item = &'a str>,
    header_path: &Path,
) -> Result<Vec<PathBuf>> {
    if starts_file_list(value) {
        return remaining_lines.map(|name| locate(name, header_path)).collect();
    }
    let (pattern, rest) = text::first_word(value);
    let numbers: Option<Vec<i32>> = rest.split_whitespace().map(|word| word.parse().ok()).collect();
    if let Some(sequence) = FileSequence::parse(pattern)
        && let Some(&[first, last, step, ..]) = numbers.as_deref()
    {
        let [first, last, step] = [first, last, step].map(i64::from);
        // A step of zero names no files.
        let count = (last - first).checked_div(step).map_or(0, |steps| steps + 1);
        let names = (0..count).map(|index| sequence.name(first + index * step));
        return names.map(|name| locate(&name, header_path)).collect();
    }
    Ok(vec![locate(value, header_path)?])
}
