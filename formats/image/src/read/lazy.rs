//! An image that is decoded when its pixels are first needed.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use octex_input::{InputFiles, input};
use octex_octree::{Error, Precision, Result};

use super::format::DecodeOptions;
use crate::pixels::{Image, PixelStore};

/// Most files have their whole header within this many bytes of their start.
const HEADER_BYTES: u64 = 256 << 10;

/// Where the encoded bytes of an image are.
pub enum ImageOrigin {
    /// The image is a file of its own.
    File(PathBuf),
    /// The image is inside a model's file. The path only names it in messages.
    Embedded(PathBuf, Arc<[u8]>),
}

impl ImageOrigin {
    fn path(&self) -> &Path {
        let (Self::File(path) | Self::Embedded(path, _)) = self;
        path
    }
}

/// An image whose header has been read, and whose pixels are decoded on demand.
pub struct LazyImage {
    /// The image with no samples. The empty list still has the type of the real samples.
    pub header: Image,
    /// The means to decode the image, or `None` if the image was given already decoded.
    loader: Option<ImageLoader>,
    image: OnceLock<Arc<Image>>,
}

impl From<Image> for LazyImage {
    fn from(image: Image) -> Self {
        Self { header: image.without_samples(), loader: None, image: Arc::new(image).into() }
    }
}

impl LazyImage {
    /// Reads the image's header, and tells `store` how much memory the pixels will take.
    pub fn new(
        origin: ImageOrigin,
        options: DecodeOptions,
        inputs: &Arc<InputFiles>,
        store: &Arc<PixelStore>,
    ) -> Result<Self> {
        let header_options = DecodeOptions { header_only: true, ..options };
        let (header, file_bytes) = match &origin {
            ImageOrigin::Embedded(name, bytes) => (Image::decode(bytes, name, header_options)?, 0),
            ImageOrigin::File(path) => {
                let file_bytes = inputs.add_unread(path)?;
                (read_header(path, header_options)?, file_bytes)
            }
        };
        announce(&header, file_bytes, store);
        let loader = ImageLoader {
            origin,
            layer: options.layer.map(str::to_owned),
            repair_nan: options.repair_nan,
            inputs: inputs.clone(),
            store: store.clone(),
        };
        Ok(Self { header: header.without_samples(), loader: Some(loader), image: OnceLock::new() })
    }

    /// Decodes the image now, on rayon's current pool. No other task may need the image meanwhile.
    pub fn load(&self) -> Result<()> {
        if let Some(loader) = &self.loader
            && self.image.get().is_none()
        {
            let image = loader.decode(&self.header)?;
            self.image.get_or_init(|| image);
        }
        Ok(())
    }

    /// Returns the image, and decodes it if this is the first call. If decoding fails, the image is
    /// blank, and the store keeps the error.
    pub fn get(&self) -> &Arc<Image> {
        self.image.get_or_init(|| {
            let image = self.loader.as_ref().and_then(|loader| loader.decode_in_bake(&self.header));
            image.unwrap_or_else(|| Arc::new(self.header.blank()))
        })
    }

    /// Returns whether any pixel is less than opaque. This decodes an image that has alpha.
    pub fn is_translucent(&self) -> bool {
        self.header.has_alpha() && self.scan(Image::is_translucent)
    }

    /// Returns whether the image is other than grey. This decodes an image that has colour
    /// channels.
    pub fn has_hue(&self) -> bool {
        self.header.channels >= 3 && self.scan(Image::has_hue)
    }

    /// Runs a test that may read every pixel, and then gives back the pages that it touched.
    fn scan(&self, test: fn(&Image) -> bool) -> bool {
        let result = test(self.get());
        if let Some(loader) = &self.loader {
            loader.store.release();
        }
        result
    }
}

/// Reads a header from the start of the file, or from the whole file if the start is not enough.
fn read_header(path: &Path, options: DecodeOptions) -> Result<Image> {
    let mut start = Vec::new();
    File::open(path)
        .and_then(|file| file.take(HEADER_BYTES).read_to_end(&mut start))
        .map_err(Error::io(path))?;
    Image::decode(&start, path, options)
        .or_else(|_| Image::decode(&input::read(path)?, path, options))
}

/// Tells `store` how much memory an image will take.
fn announce(header: &Image, file_bytes: u64, store: &PixelStore) {
    let sample_bytes = match header.samples.precision() {
        Precision::U8 => 1,
        Precision::U16 | Precision::Half => 2,
        Precision::Float => 4,
    };
    let pixels = (header.width * header.height) as u64;
    let decoded_bytes = pixels * header.channels as u64 * sample_bytes;
    // The first mip level has a texel of 16 bytes for every 4 pixels. The coarser levels add a
    // third to that, which is rounded up here.
    let first_mip_bytes = 4 * pixels;
    let all_mip_bytes = 6 * pixels;
    // A decoder may hold the file and a second copy of the samples.
    let scratch_bytes = decoded_bytes + (file_bytes + decoded_bytes).max(first_mip_bytes);
    store.announce(decoded_bytes + all_mip_bytes, scratch_bytes);
}

/// Everything that is needed to decode an image later.
struct ImageLoader {
    origin: ImageOrigin,
    layer: Option<String>,
    repair_nan: bool,
    inputs: Arc<InputFiles>,
    store: Arc<PixelStore>,
}

impl ImageLoader {
    /// Decodes the image, and checks that it still matches the header that was read earlier.
    fn decode(&self, header: &Image) -> Result<Arc<Image>> {
        let path = self.origin.path();
        let options = DecodeOptions {
            layer: self.layer.as_deref(),
            repair_nan: self.repair_nan,
            header_only: false,
        };
        let image = match &self.origin {
            ImageOrigin::Embedded(_, bytes) => Image::decode(bytes, path, options)?,
            ImageOrigin::File(_) => Image::decode(&self.inputs.read(path)?, path, options)?,
        };
        let layout = |image: &Image| {
            (image.width, image.height, image.channels, image.samples.precision(), image.encoding)
        };
        if layout(&image) != layout(header) {
            return Err(Error::invalid(path, "the file changed while it was being read"));
        }
        tracing::info!(map = %path.display(), "decoded");
        Ok(Arc::new(image.stored_in(&self.store)))
    }

    /// Decodes the image from within a task of the bake, and leaves any error with the store.
    fn decode_in_bake(&self, header: &Image) -> Option<Arc<Image>> {
        let result =
            self.store.throttle(|| in_separate_pool(self.origin.path(), || self.decode(header)));
        result.map_err(|error| self.store.record_error(error)).ok()
    }
}

/// Runs `work` in a new thread pool, and blocks until it is done.
///
/// A rayon thread that waits in its own pool steals other tasks. It could steal a tile that needs
/// the very image that it is decoding, and would then wait for itself.
fn in_separate_pool<T: Send>(path: &Path, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .build()
        .map_err(|error| Error::io(path)(io::Error::other(error)))?;
    let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
