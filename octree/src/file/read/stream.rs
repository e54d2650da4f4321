//! Reading with `pread`, under a cap on the files that the process keeps open.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use lru::LruCache;

use crate::error::{Error, Result};
use crate::system::{FileVersion, PositionedIo, open_without_blocking, settings};

/// The open files of all streamed textures, by the numbers of their streams.
type OpenFiles = LruCache<u64, Arc<File>>;

fn open_files() -> MutexGuard<'static, OpenFiles> {
    static OPEN: LazyLock<Mutex<OpenFiles>> = LazyLock::new(|| {
        let capacity = NonZeroUsize::new(settings::default_max_open_files() as usize);
        Mutex::new(LruCache::sparse(capacity.unwrap_or(NonZeroUsize::MIN)))
    });
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sets how many files all streamed textures together keep open. Other files are closed, and opened
/// again when they are needed.
pub fn set_max_open_files(count: NonZeroUsize) {
    open_files().resize(count);
}

/// A file that is read with `pread`, and may be closed between reads.
#[derive(Debug)]
pub(super) struct StreamedFile {
    /// The file's key among the open files.
    number: u64,
    /// The path is absolute, in case the process changes its working folder.
    path: PathBuf,
    version: FileVersion,
}

impl StreamedFile {
    pub fn new(file: File, path: &Path) -> Result<Self> {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
        let version = FileVersion::of(&file.metadata().map_err(Error::io(path))?);
        let stream = Self {
            number: NEXT_NUMBER.fetch_add(1, Relaxed),
            path: std::path::absolute(path).map_err(Error::io(path))?,
            version,
        };
        stream.keep_open(Arc::new(file));
        Ok(stream)
    }

    fn keep_open(&self, file: Arc<File>) {
        // Closing a file can be slow on a network, so it happens after the lock is released.
        let closed = open_files().push(self.number, file);
        drop(closed);
    }

    /// Returns the open file, and opens it again if it was closed.
    fn file(&self) -> io::Result<Arc<File>> {
        if let Some(file) = open_files().get(&self.number) {
            return Ok(file.clone());
        }
        let file = Arc::new(open_without_blocking(&self.path)?);
        if FileVersion::of(&file.metadata()?) != self.version {
            return Err(io::Error::other(
                "the file has changed since it was opened; open it again",
            ));
        }
        self.keep_open(file.clone());
        Ok(file)
    }

    /// Fills `out` with the bytes at `offset`.
    pub fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.file()?.read_exact_at(out, offset).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => {
                io::Error::new(ErrorKind::UnexpectedEof, "the file was cut short while it was open")
            }
            _ => error,
        })
    }
}

impl Drop for StreamedFile {
    fn drop(&mut self) {
        let closed = open_files().pop(&self.number);
        drop(closed);
    }
}
