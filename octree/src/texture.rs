//! An open `.otx` file.

use std::borrow::Cow;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memmap2::Mmap;

use crate::file::header::Header;
use crate::file::index::{self, BUCKET_BYTES, Bucket, Place};
use crate::file::{Damage, frame, mapping};
use crate::grid::Key;
use crate::{Description, Error, Level, LevelSize, Result, Tile, TileId};

/// An open texture. It never changes; clones are cheap, and any thread may use one.
#[derive(Clone, Debug)]
pub struct Texture(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    path: PathBuf,
    header: Header,
    mapping: Mmap,
}

impl Texture {
    /// Opens a file. Only its header is read, so the time does not depend on its size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // Without this flag, opening a pipe would wait for a writer for ever.
        let no_wait = rustix::fs::OFlags::NONBLOCK.bits() as i32;
        let file =
            File::options().read(true).custom_flags(no_wait).open(path).map_err(Error::io(path))?;
        let metadata = file.metadata().map_err(Error::io(path))?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "not a file"));
        }
        let header = Header::read(&file, metadata.len(), path)?;
        let mapping = mapping::map(&file).map_err(Error::io(path))?;
        Ok(Self(Arc::new(Shared { path: path.to_owned(), header, mapping })))
    }

    /// The path it was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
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

    /// The whole file.
    #[inline(always)]
    pub(crate) fn mapped(&self) -> &[u8] {
        &self.0.mapping
    }

    pub(crate) fn read(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
        let bytes = self.mapped().get(range.start as usize..range.end as usize);
        bytes.map(Cow::Borrowed).ok_or_else(|| Error::invalid(self.path(), "the file is cut short"))
    }

    /// A level's tiles in Morton order, each with its offset.
    pub(crate) fn directory(&self, level: Level) -> Result<Vec<(TileId, u64)>> {
        let index = self.read(self.header().sections[level.index()].index.clone())?;
        let damaged = |_| self.damaged_level(level, "its index fails its check");
        let entries = index::entries(&index).map_err(damaged)?.into_iter();
        let tiles = entries.map(|(key, offset)| {
            let id = Key(key).at(level);
            (id.key().0 == key && id.first_cell().max_element() < level.cells())
                .then_some((id, offset))
        });
        let mut tiles: Vec<_> = (tiles.collect::<Option<_>>())
            .ok_or_else(|| self.damaged_level(level, "a tile is outside the root cube"))?;
        tiles.sort_by_cached_key(|(id, _)| id.morton());
        Ok(tiles)
    }

    pub(crate) fn find(&self, id: TileId) -> Result<Option<Place>> {
        let section = &self.header().sections[id.level.index()];
        let buckets: &[Bucket] = self.mapped()[section.index.start as usize..].as_chunks().0;
        let found = index::find(id.key().0, section.size.index_bytes / BUCKET_BYTES, |n| {
            Ok(&buckets[n as usize])
        });
        found.map_err(|damage| self.damaged(id, damage))
    }

    /// A tile's frame, not yet checked.
    pub(crate) fn frame(&self, id: TileId, place: Place) -> Result<&[u8]> {
        let tiles = &self.header().sections[id.level.index()].tiles;
        let tiles = &self.mapped()[tiles.start as usize..tiles.end as usize];
        frame::at(tiles, place.offset).map_err(|damage| self.damaged(id, damage))
    }

    /// Reads, checks and decodes a tile.
    pub(crate) fn tile(&self, id: TileId) -> Result<Option<Tile>> {
        let Some(place) = self.find(id)? else { return Ok(None) };
        let frame = self.frame(id, place)?;
        let Description { codec, channels, .. } = self.description();
        let tile = frame::body(id, &frame).and_then(|body| codec.decode(body, channels));
        tile.map(Some).map_err(|damage| self.damaged(id, damage))
    }

    #[cold]
    pub(crate) fn damaged(&self, id: TileId, Damage(cause): Damage) -> Error {
        Error::invalid(self.path(), format!("{id} is damaged: {cause}"))
    }
}
