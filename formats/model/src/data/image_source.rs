//! Where the bytes of a material's image are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use octex_image::ptex::{self, PtexMeshType};
use octex_input::{UdimPattern, UvTile, locate, missing_file_message};

/// An image that has been located but not yet decoded.
#[derive(Clone, Debug, PartialEq)]
pub enum ImageSource {
    /// A file of its own.
    File(PathBuf),
    /// An image inside the model's file.
    Embedded {
        /// A name for messages, which is unique in the model.
        name: PathBuf,
        /// The encoded image.
        bytes: Arc<[u8]>,
    },
    /// A UDIM set.
    UdimSet {
        /// The name of the set as a whole.
        name: PathBuf,
        /// The image of each UV tile that has one.
        tiles: Arc<BTreeMap<UvTile, Self>>,
    },
    /// An image that cannot be found. This is an error only if the image is needed.
    Missing {
        /// Where the image should have been.
        name: PathBuf,
        /// The file that asks for the image.
        referrer: PathBuf,
        /// The cause that the error will give.
        cause: String,
    },
}

impl ImageSource {
    /// Returns the file at `path`, or the UDIM set that a token in the file's name stands for.
    pub fn from_path(path: PathBuf) -> Self {
        match UdimPattern::new(&path).filter(|_| !path.is_file()) {
            Some(pattern) => Self::udim_set(path, &pattern),
            None => Self::File(path),
        }
    }

    /// Returns the UDIM set of the files that match `pattern`.
    pub fn udim_set(name: PathBuf, pattern: &UdimPattern) -> Self {
        let tiles = pattern.files().into_iter().map(|(tile, file)| (tile, Self::File(file)));
        Self::UdimSet { name, tiles: Arc::new(tiles.collect()) }
    }

    /// Looks for the image that the file `referrer` calls `name`.
    pub(crate) fn locate(name: &str, referrer: &Path) -> Self {
        match locate(name, referrer) {
            Ok(path) => Self::from_path(path),
            Err(_) => Self::missing(name, referrer, missing_file_message(name, referrer)),
        }
    }

    /// Records that the image which the file `referrer` calls `name` cannot be found.
    pub(crate) fn missing(name: &str, referrer: &Path, cause: String) -> Self {
        Self::Missing {
            name: referrer.with_file_name("").join(name),
            referrer: referrer.to_owned(),
            cause,
        }
    }

    /// Returns this image, unless it is missing and `fallback` finds an image.
    pub(crate) fn or_else(self, fallback: impl FnOnce() -> Self) -> Self {
        if !self.is_missing() {
            return self;
        }
        let fallback = fallback();
        if fallback.is_missing() { self } else { fallback }
    }

    fn is_missing(&self) -> bool {
        matches!(self, Self::Missing { .. })
    }

    /// Returns the path by which messages refer to the image.
    pub fn name(&self) -> &Path {
        let (Self::File(name)
        | Self::Embedded { name, .. }
        | Self::UdimSet { name, .. }
        | Self::Missing { name, .. }) = self;
        name
    }

    /// Returns the image's files on disk.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::File(path) => vec![path.clone()],
            Self::UdimSet { tiles, .. } => tiles.values().flat_map(Self::files).collect(),
            Self::Embedded { .. } | Self::Missing { .. } => Vec::new(),
        }
    }

    /// Returns whether the image has the name of a Ptex file.
    pub fn is_ptex(&self) -> bool {
        ptex::recognises_path(self.name())
    }

    /// Returns whether a Ptex file is for quads or for triangles, or `None` for any other image.
    pub fn ptex_mesh_type(&self) -> Option<PtexMeshType> {
        self.is_ptex().then(|| match self {
            Self::Embedded { bytes, .. } => PtexMeshType::from_header(bytes),
            _ => PtexMeshType::from_file(self.name()),
        })
    }
}
