//! Knowing that a file was made from inputs that are still the same.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use octex_octree::Texture;
use octex_provenance::Provenance;
use serde::{Deserialize, Serialize};

/// A file as it was at one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark {
    pub path: PathBuf,
    bytes: u64,
    /// Seconds and nanoseconds.
    pub modified: [i64; 2],
}

impl Mark {
    /// `path` is from `folder`, so that a library can be moved.
    pub fn of(folder: &Path, path: &Path) -> Option<Self> {
        let file = fs::metadata(folder.join(path)).ok()?;
        Some(Self {
            path: path.to_owned(),
            bytes: file.len(),
            modified: octex_octree::system::modification_time(&file),
        })
    }
}

/// What a conversion depends on.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Sources {
    pub inputs: Vec<Mark>,
    /// Files that it would have read, had they been there.
    pub absent: Vec<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Stamp {
    tool: String,
    pub sources: Sources,
    /// A set's new tile changes no file that was an input before.
    fellows: Vec<PathBuf>,
    /// One for each frame, and then any preview.
    outputs: Vec<Mark>,
}

impl Stamp {
    pub fn new(folder: &Path, sources: Sources, outputs: Vec<Mark>) -> Self {
        Self {
            tool: octex_provenance::TOOL.into(),
            fellows: fellows(folder, &sources.inputs),
            sources,
            outputs,
        }
    }

    /// The one in a file, if all that it says still holds.
    pub fn current(path: &Path, folder: &Path) -> Option<Self> {
        let stamp: Self = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        let is_same = |old: &Mark| match Mark::of(folder, &old.path) {
            Some(new) if new.bytes == old.bytes => {
                new == *old || stamp.is_recorded(folder, &old.path)
            }
            _ => false,
        };
        let holds = stamp.tool == octex_provenance::TOOL
            && stamp
                .outputs
                .iter()
                .all(|output| Mark::of(folder, &output.path).as_ref() == Some(output))
            && stamp.sources.inputs.iter().all(is_same)
            && !stamp.sources.absent.iter().any(|path| folder.join(path).is_file())
            && stamp.fellows == fellows(folder, &stamp.sources.inputs);
        holds.then_some(stamp)
    }

    /// Whether the output's own record has the hash that an input has now, as it does if that was
    /// only touched or copied.
    fn is_recorded(&self, folder: &Path, input: &Path) -> bool {
        let found = || {
            let texture = Texture::open(folder.join(&self.outputs.first()?.path)).ok()?;
            let record = Provenance::parse(&texture.description().record)?;
            let hash = blake3::Hasher::new()
                .update_reader(File::open(folder.join(input)).ok()?)
                .ok()?
                .finalize();
            let name = input.file_name()?.to_str()?;
            let hash = hash.to_hex();
            Some(record.has_input(name, &hash))
        };
        found().unwrap_or(false)
    }
}

/// The files whose names differ from a numbered image's only in their digits.
fn fellows(folder: &Path, inputs: &[Mark]) -> Vec<PathBuf> {
    const IMAGES: [&str; 9] = ["png", "jpg", "jpeg", "exr", "tif", "tiff", "tx", "tga", "hdr"];
    let pattern = |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let is_image = IMAGES.contains(&path.extension()?.to_ascii_lowercase().to_str()?);
        let bare = name.replace(|letter: char| letter.is_ascii_digit(), "");
        (is_image && bare != name).then(|| path.with_file_name(bare))
    };
    let patterns = BTreeSet::from_iter(inputs.iter().filter_map(|input| pattern(&input.path)));
    let places = BTreeSet::from_iter(patterns.iter().filter_map(|one| one.parent()));
    let listed = places.into_iter().flat_map(|place| {
        let entries = folder.join(place).read_dir().into_iter().flatten().flatten();
        entries.map(move |entry| place.join(entry.file_name()))
    });
    let mut found = Vec::from_iter(
        listed.filter(|path| pattern(path).is_some_and(|own| patterns.contains(&own))),
    );
    found.sort();
    found
}
