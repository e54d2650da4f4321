//! A look together with the looks that it extends.

use std::path::{Path, PathBuf};

use octex_input::{FileSequence, Frames, FromText, TomlFile, locate};
use octex_octree::look::LookDefinition;
use octex_octree::{Error, Look, Result};
use toml::Spanned;

use super::spec::LookSpec;
use crate::spec::{SpecEntry, SpecEntryError, SpecEntryResult};

/// The most looks that a chain may have.
const MAX_CHAIN_LENGTH: usize = 16;

struct LookFile {
    file: TomlFile,
    spec: LookSpec,
}

/// A look, then the look that it extends, and so on.
pub(super) struct LookChain {
    looks: Vec<LookFile>,
}

impl LookChain {
    /// Reads the look at `path`, and follows each `extends`.
    pub fn read(path: &Path) -> Result<Self> {
        let mut looks = Vec::new();
        let mut visited = Vec::new();
        let mut next = Some(path.to_owned());
        while let Some(path) = next.take() {
            if Look::is_look_file(&path) {
                let cause = "this look is already compiled; name its .toml file";
                return Err(Error::invalid(&path, cause));
            }
            let file = TomlFile::read(&path)?;
            let spec: LookSpec = file.parse()?;
            visited.push(path.canonicalize().map_err(Error::io(&path))?);
            if let Some(name) = &spec.extends {
                let entry = SpecEntry::new(&file, name);
                next = Some(entry.interpret(|name, file| locate_base(name, file, &visited))?);
            }
            looks.push(LookFile { file, spec });
        }
        Ok(Self { looks })
    }

    /// Returns the path of each look.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.looks.iter().map(|look| look.file.path())
    }

    /// Returns a key's value from the first look that sets it, so a look overrides what it extends.
    pub fn value<T>(&self, key: fn(&LookSpec) -> &Option<Spanned<T>>) -> Option<SpecEntry<'_, T>> {
        self.looks
            .iter()
            .find_map(|look| Some(SpecEntry::new(&look.file, key(&look.spec).as_ref()?)))
    }

    /// Returns a key's tables from all the looks, so a look adds to what it extends. The tables of
    /// the innermost base come first.
    pub fn tables<T>(
        &self,
        key: fn(&LookSpec) -> &Vec<Spanned<T>>,
    ) -> Result<Vec<SpecEntry<'_, T>>> {
        let mut entries = Vec::new();
        for look in self.looks.iter().rev() {
            entries.extend(key(&look.spec).iter().map(|table| SpecEntry::new(&look.file, table)));
        }
        let limit = LookDefinition::MAX_LAYERS;
        if let Some(excess) = entries.get(limit) {
            return Err(excess.error(format!("a look has at most {limit} tables of this kind")));
        }
        Ok(entries)
    }

    /// Returns the look's frames, if its texture is a sequence.
    pub fn frames(&self) -> Option<Frames> {
        let &FromText(frames) = self.value(|look| &look.frames)?.value;
        Some(frames)
    }

    /// Returns the path of the look's texture, or of the texture of each frame.
    pub fn textures(&self) -> Result<Vec<PathBuf>> {
        let Some(entry) = self.value(|look| &look.texture) else {
            return Err(Error::invalid(self.looks[0].file.path(), "the look names no `texture`"));
        };
        entry.interpret(|name, file| {
            match (FileSequence::new(&file.with_file_name(name)), self.frames()) {
                (None, None) => Ok(vec![locate(name, file)?]),
                (Some(sequence), Some(frames)) => {
                    frames.numbers().map(|frame| Ok(sequence.locate(name, frame, file)?)).collect()
                }
                _ => Err(SpecEntryError::invalid(
                    "a sequence needs both `frames`, and #### in the name of its `texture`",
                )),
            }
        })
    }
}

/// Finds the look that `referrer` extends. `visited` has the canonical paths of the chain so far.
fn locate_base(name: &str, referrer: &Path, visited: &[PathBuf]) -> SpecEntryResult<PathBuf> {
    let path = locate(name, referrer)?;
    if visited.contains(&path.canonicalize().map_err(Error::io(&path))?) {
        return Err(SpecEntryError::invalid(format!(
            "{name:?} leads back to this look, in a cycle"
        )));
    }
    if visited.len() == MAX_CHAIN_LENGTH {
        let cause = format!(
            "looks extend each other past the limit of {MAX_CHAIN_LENGTH}; merge some of them"
        );
        return Err(SpecEntryError::invalid(cause));
    }
    Ok(path)
}
