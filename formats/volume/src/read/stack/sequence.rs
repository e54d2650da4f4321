//! Finding the numbered files of a stack.

use std::path::{Path, PathBuf};

use octex_image::{has_image_extension, image_format_names};
use octex_input::FileSequence;
use octex_octree::{Error, Result};

/// Returns the files of the slices in order, and fails if their numbers have a gap. `path` is a
/// pattern such as `slice.####.png`, or a folder whose images form a single sequence.
pub(super) fn slice_files(path: &Path) -> Result<Vec<PathBuf>> {
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    let mut names = sorted_file_names(folder)?;
    let sequence = match FileSequence::new(path) {
        Some(sequence) => sequence,
        None => {
            names.retain(|name| !name.starts_with('.') && has_image_extension(name));
            common_sequence(&names, path)?
        }
    };

    let mut slices =
        Vec::from_iter(names.iter().filter_map(|name| Some((sequence.number(name)?, name))));
    slices.sort();
    if slices.is_empty() {
        return Err(Error::invalid(path, "no file matches this pattern of numbered slices"));
    }
    for (&(number, name), &(next_number, next_name)) in slices.iter().zip(&slices[1..]) {
        if next_number == number {
            return Err(Error::invalid(
                path,
                format!("{name} and {next_name} have the same number"),
            ));
        }
        if next_number != number + 1 {
            let missing = sequence.name(number + 1);
            return Err(Error::invalid(path, format!("the slice {missing} is missing")));
        }
    }
    Ok(slices.iter().map(|(_, name)| folder.join(name)).collect())
}

fn sorted_file_names(folder: &Path) -> Result<Vec<String>> {
    // The parent of a bare file name is the empty path, which cannot be listed as it is.
    let entries = Path::new(".").join(folder).read_dir().map_err(Error::io(folder))?;
    let mut names =
        Vec::from_iter(entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()));
    names.sort();
    Ok(names)
}

/// Returns the sequence that all of a folder's images belong to.
fn common_sequence(names: &[String], folder: &Path) -> Result<FileSequence> {
    if let Some(sequence) = names.first().and_then(|first| FileSequence::containing(first))
        && names.iter().all(|name| sequence.number(name).is_some())
    {
        return Ok(sequence);
    }
    let cause = format!(
        "the folder is not one stack of {} images; name the slices, as in slice.####.png",
        image_format_names()
    );
    Err(Error::invalid(folder, cause))
}
