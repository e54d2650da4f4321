//! Deciding whether a task's output is up to date.
//!
//! A task that succeeds writes a stamp, which lists its inputs and outputs with their sizes and
//! modification times. The output is up to date while all of those stay the same. An input whose
//! time alone has changed is hashed, so a file that was only touched or copied causes no new work.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use octex_octree::Texture;
use octex_octree::system::modification_time;
use octex_provenance::{Provenance, TOOL};
use serde::{Deserialize, Serialize};

const IMAGE_EXTENSIONS: [&str; 9] =
    ["png", "jpg", "jpeg", "exr", "tif", "tiff", "tx", "tga", "hdr"];

/// A file's size and modification time at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct FileSnapshot {
    /// The path, relative to the job file's folder so that a library can be moved.
    path: PathBuf,
    bytes: u64,
    /// The modification time, as seconds and nanoseconds.
    pub modified: [i64; 2],
}

impl FileSnapshot {
    /// Returns `None` if there is no file at `path` in `folder`.
    pub fn take(folder: &Path, path: &Path) -> Option<Self> {
        let metadata = fs::metadata(folder.join(path)).ok()?;
        Some(Self {
            path: path.to_owned(),
            bytes: metadata.len(),
            modified: modification_time(&metadata),
        })
    }
}

/// The files that a conversion depends on.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct TaskDependencies {
    pub inputs: Vec<FileSnapshot>,
    /// The files that the conversion would have read, had they been there.
    pub absent: Vec<PathBuf>,
}

/// The inputs and outputs of a task, as they were when the task succeeded.
#[derive(Serialize, Deserialize)]
pub(super) struct TaskStamp {
    /// The name and version of the program that ran the task.
    tool: String,
    #[serde(rename = "sources")]
    pub dependencies: TaskDependencies,
    /// The images that are numbered like an input. A new tile of a UDIM set changes this list,
    /// though it changes none of the inputs.
    #[serde(rename = "fellows")]
    numbered_siblings: Vec<PathBuf>,
    /// One output for each frame, and then any preview.
    outputs: Vec<FileSnapshot>,
}

impl TaskStamp {
    pub fn new(folder: &Path, dependencies: TaskDependencies, outputs: Vec<FileSnapshot>) -> Self {
        let numbered_siblings = numbered_siblings(folder, &dependencies.inputs);
        Self { tool: TOOL.into(), dependencies, numbered_siblings, outputs }
    }

    /// Returns the stamp in the file at `path`, if there is one and it is up to date.
    pub fn read_if_current(path: &Path, folder: &Path) -> Option<Self> {
        let stamp: Self = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        stamp.is_current(folder).then_some(stamp)
    }

    fn is_current(&self, folder: &Path) -> bool {
        let TaskDependencies { inputs, absent } = &self.dependencies;
        let is_untouched =
            |file: &FileSnapshot| FileSnapshot::take(folder, &file.path).as_ref() == Some(file);
        self.tool == TOOL
            && self.outputs.iter().all(is_untouched)
            && inputs.iter().all(|input| self.is_input_unchanged(folder, input))
            && !absent.iter().any(|path| folder.join(path).is_file())
            && self.numbered_siblings == numbered_siblings(folder, inputs)
    }

    fn is_input_unchanged(&self, folder: &Path, input: &FileSnapshot) -> bool {
        let Some(now) = FileSnapshot::take(folder, &input.path) else { return false };
        if now.bytes != input.bytes {
            return false;
        }
        now.modified == input.modified || self.has_recorded_hash(folder, &input.path) == Some(true)
    }

    /// Returns whether an input has the hash that is in the output's provenance record, or `None`
    /// if either file cannot be read.
    fn has_recorded_hash(&self, folder: &Path, input: &Path) -> Option<bool> {
        let texture = Texture::open(folder.join(&self.outputs.first()?.path)).ok()?;
        let record = Provenance::parse(&texture.description().record)?;
        let file = File::open(folder.join(input)).ok()?;
        let hash = blake3::Hasher::new().update_reader(file).ok()?.finalize();
        Some(record.has_input(input.file_name()?.to_str()?, &hash.to_hex()))
    }
}

/// Returns, sorted, the files whose names differ only in their digits from a numbered input image.
fn numbered_siblings(folder: &Path, inputs: &[FileSnapshot]) -> Vec<PathBuf> {
    let patterns: BTreeSet<PathBuf> =
        inputs.iter().filter_map(|input| without_digits(&input.path)).collect();
    let parents: BTreeSet<&Path> = patterns.iter().filter_map(|pattern| pattern.parent()).collect();
    let mut siblings = Vec::new();
    for parent in parents {
        let Ok(entries) = folder.join(parent).read_dir() else { continue };
        for entry in entries.flatten() {
            let path = parent.join(entry.file_name());
            if without_digits(&path).is_some_and(|pattern| patterns.contains(&pattern)) {
                siblings.push(path);
            }
        }
    }
    siblings.sort();
    siblings
}

/// Removes the digits from an image's file name. Returns `None` for any file but a numbered image.
fn without_digits(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let is_image = IMAGE_EXTENSIONS.contains(&path.extension()?.to_ascii_lowercase().to_str()?);
    let bare_name = name.replace(|letter: char| letter.is_ascii_digit(), "");
    (is_image && bare_name != name).then(|| path.with_file_name(bare_name))
}
