//! Reading with `pread`, under a cap on the files that the process keeps open.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use lru::LruCache;

use crate::{Error, Result, settings};

type OpenFiles = LruCache<u64, Arc<File>>;

fn open_files() -> MutexGuard<'static, OpenFiles> {
    static OPEN: LazyLock<Mutex<OpenFiles>> = LazyLock::new(|| {
        let most = NonZeroUsize::new(settings::default_open_files() as usize);
        Mutex::new(LruCache::sparse(most.unwrap_or(NonZeroUsize::MIN)))
    });
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sets how many files streamed textures keep open, all together. Others are opened again as needed.
pub fn set_max_open_files(count: NonZeroUsize) {
    open_files().resize(count);
}

/// Opens a file for reading. A pipe is opened at once too, and does not wait for a writer.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(rustix::fs::OFlags::NONBLOCK.bits() as i32).open(path)
}

/// What tells a file from a later one with the same name.
fn identity(file: &File) -> io::Result<(u64, u64, i64, i64)> {
    file.metadata().map(|found| (found.ino(), found.len(), found.mtime(), found.mtime_nsec()))
}

#[derive(Debug)]
pub(crate) struct Stream {
    number: u64,
    /// Absolute, in case the process changes its folder.
    path: PathBuf,
    identity: (u64, u64, i64, i64),
}

impl Stream {
    pub fn new(file: File, path: &Path) -> Result<Self> {
        static STREAMS: AtomicU64 = AtomicU64::new(0);
        let identity = identity(&file).map_err(Error::io(path))?;
        let stream = Self {
            number: STREAMS.fetch_add(1, Relaxed),
            path: std::path::absolute(path).map_err(Error::io(path))?,
            identity,
        };
        stream.keep(Arc::new(file));
        Ok(stream)
    }

    fn keep(&self, file: Arc<File>) {
        // Closing can be slow on a network, so it happens after the lock is let go.
        let closed = open_files().push(self.number, file);
        drop(closed);
    }

    fn file(&self) -> io::Result<Arc<File>> {
        if let Some(file) = open_files().get(&self.number) {
            return Ok(file.clone());
        }
        let file = Arc::new(open(&self.path)?);
        if identity(&file)? != self.identity {
            return Err(io::Error::other(
                "the file has changed since it was opened; open it again",
            ));
        }
        self.keep(file.clone());
        Ok(file)
    }

    pub fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.file()?.read_exact_at(out, offset).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => {
                io::Error::new(ErrorKind::UnexpectedEof, "the file was cut short while it was open")
            }
            _ => error,
        })
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let closed = open_files().pop(&self.number);
        drop(closed);
    }
}
