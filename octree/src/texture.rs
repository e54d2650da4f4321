//! An open `.otx` file.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::cache::Shelf;
use crate::codec::zip;
use crate::file::header::{Header, MAGIC};
use crate::file::storage::Storage;
use crate::file::{Damage, index, stream};
use crate::grid::Key;
use crate::{Access, Description, Error, Level, LevelSize, Result, TileId, settings};

/// An open texture. It never changes; clones are cheap, and any thread may use one.
#[derive(Clone)]
pub struct Texture(Arc<Shared>);

struct Shared {
    path: PathBuf,
    header: Header,
    storage: Storage,
    // These wait for the first lookup, so that opening stays quick.
    shelf: OnceLock<Shelf>,
    zip_model: OnceLock<std::result::Result<zip::Model, Damage>>,
}

impl Texture {
    /// Opens a file. Only its header is read, so the time does not depend on its size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Access::Automatic)
    }

    /// Opens a file, to be read in the given way.
    pub fn open_with(path: impl AsRef<Path>, access: Access) -> Result<Self> {
        settings::check()?;
        let path = path.as_ref();
        Self::from_file(stream::open(path).map_err(Error::io(path))?, path, access)
    }

    /// Opens the file at `path`, which stands for another: errors and [`Texture::path`] give `name`.
    #[doc(hidden)]
    pub fn open_as(path: &Path, name: &Path) -> Result<Self> {
        settings::check()?;
        Self::from_file(stream::open(path).map_err(Error::io(path))?, name, Access::Mapped)
    }

    /// Whether `path` is meant as a texture, by its first bytes or its extension.
    pub fn is_one(path: &Path) -> bool {
        let mut start = [0; 8];
        let read = stream::open(path).and_then(|file| file.read_exact_at(&mut start, 0));
        (read.is_ok() && start == MAGIC)
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("otx"))
    }

    fn from_file(file: File, path: &Path, access: Access) -> Result<Self> {
        let metadata = file.metadata().map_err(Error::io(path))?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "not a file"));
        }
        let header = Header::read(&file, metadata.len(), path)?;
        let storage = Storage::new(file, path, access)?;
        Ok(Self(Arc::new(Shared {
            path: path.to_owned(),
            header,
            storage,
            shelf: OnceLock::new(),
            zip_model: OnceLock::new(),
        })))
    }

    /// The path it was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// How it is being read: never [`Access::Automatic`].
    pub fn access(&self) -> Access {
        if self.mapped().is_some() { Access::Mapped } else { Access::Streamed }
    }

    /// Its grid, bounds, channels and history.
    pub fn description(&self) -> &Description {
        &self.0.header.description
    }

    /// What each level holds, from the root down.
    pub fn levels(&self) -> impl Iterator<Item = (Level, LevelSize)> {
        Level::ROOT
            .down_to(Level::MAX)
            .zip(self.header().sections.iter().map(|section| section.size))
    }

    /// The length of the file.
    pub fn file_bytes(&self) -> u64 {
        self.header().file_bytes()
    }

    #[inline(always)]
    pub(crate) fn header(&self) -> &Header {
        &self.0.header
    }

    /// The whole file, if it is mapped.
    #[inline(always)]
    pub(crate) fn mapped(&self) -> Option<&[u8]> {
        match &self.0.storage {
            Storage::Mapped(mapping) => Some(mapping),
            Storage::Streamed(_) => None,
        }
    }

    /// Has a slot for each of the index's, and then one for each page of the index.
    #[inline(always)]
    pub(crate) fn shelf(&self) -> &Shelf {
        self.0
            .shelf
            .get_or_init(|| Shelf::new((self.header().slots + self.header().pages) as usize))
    }

    pub(crate) fn zip_model(&self) -> std::result::Result<&zip::Model, Damage> {
        let parse = || zip::Model::parse(&self.header().codec_data, &self.description().channels);
        self.0.zip_model.get_or_init(parse).as_ref().map_err(|&damage| damage)
    }

    /// `range` must be within the length that the header gives.
    pub(crate) fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
        match &self.0.storage {
            Storage::Mapped(mapping) => (mapping
                .get(range.start as usize..range.end as usize)
                .map(Cow::Borrowed))
            .ok_or_else(|| {
                Error::invalid(self.path(), "the file was cut short while it was being opened")
            }),
            Storage::Streamed(stream) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                stream.read(range.start, &mut bytes).map_err(Error::io(self.path()))?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    /// A level's tiles in Morton order, each with its offset.
    pub(crate) fn directory(&self, level: Level) -> Result<Vec<(TileId, u64)>> {
        let index = self.read(self.header().sections[level.index()].index.clone())?;
        let entries = index::entries(&index)
            .map_err(|_| self.damaged_level(level, "its index fails its check"))?;
        let mut tiles = Vec::with_capacity(entries.len());
        for (key, offset) in entries {
            let id = Key(key).at(level);
            if id.key().0 != key || id.first_cell().max_element() >= level.cells() {
                return Err(self.damaged_level(level, "a tile is outside the root cube"));
            }
            tiles.push((id, offset));
        }
        tiles.sort_by_cached_key(|(id, _)| id.morton());
        Ok(tiles)
    }

    #[cold]
    pub(crate) fn damaged(&self, id: TileId, Damage(cause): Damage) -> Error {
        Error::invalid(self.path(), format!("{id} is damaged: {cause}"))
    }

    pub(crate) fn damaged_level(&self, level: Level, cause: &str) -> Error {
        Error::invalid(self.path(), format!("level {level} is damaged: {cause}"))
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Texture").field(&self.0.path).finish()
    }
}
