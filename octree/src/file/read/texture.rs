//! An open `.otx` file.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::cache::CacheShard;
use super::storage::{Access, FileStorage};
use crate::bytes::Damage;
use crate::codec::{Compression, CompressionModel};
use crate::error::{Error, Result};
use crate::file::format::{
    Description, FileHeader, IndexEntry, LevelSize, TEXTURE_MAGIC, has_magic_or_extension, index,
};
use crate::system::{open_without_blocking, settings};
use crate::tree::{Level, TileId, TileKey};

/// An open texture. It never changes, its clones are cheap, and any thread may use it.
#[derive(Clone)]
pub struct Texture(Arc<OpenTexture>);

struct OpenTexture {
    path: PathBuf,
    header: FileHeader,
    storage: FileStorage,
    // These two are made by the first lookup that needs them, so that opening stays quick.
    cache_shard: OnceLock<CacheShard>,
    compression_model: OnceLock<std::result::Result<Box<dyn CompressionModel>, Damage>>,
}

impl Texture {
    /// Opens a file. Only its header is read, so the time does not depend on its size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Access::Automatic)
    }

    /// Opens a file, and reads it in the given way.
    pub fn open_with(path: impl AsRef<Path>, access: Access) -> Result<Self> {
        settings::check_variables()?;
        let path = path.as_ref();
        Self::from_file(open_without_blocking(path).map_err(Error::io(path))?, path, access)
    }

    /// Opens the file at `path` under another name, which errors and [`Texture::path`] report.
    #[doc(hidden)]
    pub fn open_as(path: &Path, name: &Path) -> Result<Self> {
        settings::check_variables()?;
        Self::from_file(open_without_blocking(path).map_err(Error::io(path))?, name, Access::Mapped)
    }

    /// Tells whether `path` is meant to be a texture, by its first bytes or its extension.
    pub fn is_texture_file(path: &Path) -> bool {
        has_magic_or_extension(path, TEXTURE_MAGIC, "otx")
    }

    /// Tells whether `path` is meant to be a texture, by its first bytes or its extension.
    #[deprecated(note = "use `is_texture_file`")]
    pub fn is_one(path: &Path) -> bool {
        Self::is_texture_file(path)
    }

    fn from_file(file: File, path: &Path, access: Access) -> Result<Self> {
        let metadata = file.metadata().map_err(Error::io(path))?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "not a file"));
        }
        let header = FileHeader::read(&file, metadata.len(), path)?;
        let storage = FileStorage::new(file, path, access)?;
        Ok(Self(Arc::new(OpenTexture {
            path: path.to_owned(),
            header,
            storage,
            cache_shard: OnceLock::new(),
            compression_model: OnceLock::new(),
        })))
    }

    /// Returns the path that the texture was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Returns how the file is being read, which is never [`Access::Automatic`].
    pub fn access(&self) -> Access {
        if self.mapped_bytes().is_some() { Access::Mapped } else { Access::Streamed }
    }

    /// Returns the texture's grid, bounds, channels and provenance record.
    #[inline]
    pub fn description(&self) -> &Description {
        &self.0.header.description
    }

    /// Returns the size of each level, from the root down.
    pub fn levels(&self) -> impl Iterator<Item = (Level, LevelSize)> {
        Level::ROOT
            .down_to(Level::MAX)
            .zip(self.header().sections.iter().map(|section| section.size))
    }

    /// Returns the length of the file.
    pub fn file_bytes(&self) -> u64 {
        self.header().file_bytes()
    }

    #[inline(always)]
    pub(crate) fn header(&self) -> &FileHeader {
        &self.0.header
    }

    /// Returns the whole file if it is mapped.
    #[inline(always)]
    pub(crate) fn mapped_bytes(&self) -> Option<&[u8]> {
        match &self.0.storage {
            FileStorage::Mapped(mapping) => Some(mapping.bytes()),
            FileStorage::Streamed(_) => None,
        }
    }

    /// Returns the texture's part of the shared cache. It has a slot for each slot of the indices,
    /// and then a slot for each of their pages.
    #[inline(always)]
    pub(crate) fn cache_shard(&self) -> &CacheShard {
        let OpenTexture { header, cache_shard, .. } = &*self.0;
        cache_shard
            .get_or_init(|| CacheShard::new((header.slot_count() + header.page_count()) as usize))
    }

    /// Returns the model in the header. `compression` must be that of the texture's codec.
    pub(super) fn compression_model(
        &self,
        compression: &dyn Compression,
    ) -> std::result::Result<&dyn CompressionModel, Damage> {
        let parse =
            || compression.parse_model(&self.header().codec_data, &self.description().channels);
        self.0.compression_model.get_or_init(parse).as_deref().map_err(|&damage| damage)
    }

    /// Returns some of the file's bytes. `range` must be within the length that the header gives.
    pub(super) fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
        match &self.0.storage {
            FileStorage::Mapped(mapping) => {
                match mapping.bytes().get(range.start as usize..range.end as usize) {
                    Some(bytes) => Ok(Cow::Borrowed(bytes)),
                    None => Err(Error::invalid(
                        self.path(),
                        "the file was cut short while it was being opened",
                    )),
                }
            }
            FileStorage::Streamed(stream) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                stream.read(range.start, &mut bytes).map_err(Error::io(self.path()))?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    /// Returns a level's tiles in Morton order, each with its offset.
    pub(crate) fn list_level(&self, level: Level) -> Result<Vec<(TileId, u64)>> {
        let index = self.read(self.header().sections[level.index()].index.clone())?;
        let entries =
            index::all_entries(&index).map_err(|Damage(cause)| self.damaged_level(level, cause))?;
        let mut tiles = Vec::with_capacity(entries.len());
        for IndexEntry { key, offset } in entries {
            let id = TileKey(key).to_tile_id(level);
            if id.key() != TileKey(key) || id.first_cell().max_element() >= level.cells() {
                return Err(self.damaged_level(level, "a tile is outside the root cube"));
            }
            tiles.push((id, offset));
        }
        tiles.sort_by_cached_key(|(id, _)| id.morton());
        Ok(tiles)
    }

    /// Returns every tile, level by level from the root, and in Morton order within each level.
    pub(crate) fn list_tiles(&self) -> Result<Vec<TileId>> {
        let mut ids = Vec::new();
        for (level, _) in self.levels() {
            ids.extend(self.list_level(level)?.into_iter().map(|(id, _)| id));
        }
        Ok(ids)
    }

    #[cold]
    pub(super) fn damaged_tile(&self, id: TileId, Damage(cause): Damage) -> Error {
        Error::invalid(self.path(), format!("{id} is damaged: {cause}"))
    }

    pub(super) fn damaged_level(&self, level: Level, cause: &str) -> Error {
        Error::invalid(self.path(), format!("level {level} is damaged: {cause}"))
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Texture").field(&self.0.path).finish()
    }
}
