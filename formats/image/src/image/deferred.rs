//! An image that is decoded when its pixels are first wanted.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use octex_input::{InputFiles, input};
use octex_octree::{Error, Precision, Result};

use super::{DecodeOptions, Image, PixelSample};
use crate::store::PixelStore;

/// Most files have their whole header within this.
const HEAD_BYTES: u64 = 256 << 10;

/// Where an image's file is.
pub enum ImageOrigin {
    File(PathBuf),
    /// Inside another, with a name for errors.
    Embedded(PathBuf, Arc<[u8]>),
}

struct Recipe {
    origin: ImageOrigin,
    layer: Option<String>,
    repairs: bool,
    inputs: Arc<InputFiles>,
    store: Arc<PixelStore>,
}

pub struct LazyImage {
    /// It has no samples, but they are of the right type.
    pub header: Image,
    recipe: Option<Recipe>,
    image: OnceLock<Arc<Image>>,
}

fn none<S: PixelSample>(count: usize) -> super::PixelSamples {
    vec![S::zeroed(); count].into()
}

impl Image {
    /// One like it, with so many samples of zero.
    fn blank(&self, count: usize) -> Self {
        let samples = match self.samples.precision() {
            Precision::U8 => none::<u8>(count),
            Precision::U16 => none::<u16>(count),
            Precision::Half => none::<half::f16>(count),
            Precision::Float => none::<f32>(count),
        };
        Self { samples, ..*self }
    }
}

impl From<Image> for LazyImage {
    fn from(image: Image) -> Self {
        Self { header: image.blank(0), recipe: None, image: Arc::new(image).into() }
    }
}

impl LazyImage {
    /// Reads only its header.
    pub fn new(
        origin: ImageOrigin,
        choices: DecodeOptions,
        inputs: &Arc<InputFiles>,
        store: &Arc<PixelStore>,
    ) -> Result<Self> {
        let header_of = |bytes: &[u8], path| {
            Image::decode(bytes, path, DecodeOptions { header_only: true, ..choices })
        };
        let (header, file_bytes) = match &origin {
            ImageOrigin::Embedded(name, bytes) => (header_of(bytes, name)?, 0),
            ImageOrigin::File(path) => {
                let length = inputs.expect(path)?;
                let mut head = Vec::new();
                let read =
                    File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
                read.map_err(Error::io(path))?;
                (header_of(&head, path).or_else(|_| header_of(&input::read(path)?, path))?, length)
            }
        };
        let pixels = (header.width * header.height) as u64;
        let decoded =
            pixels * header.channels as u64 * [1, 2, 2, 4][header.samples.precision() as usize];
        // Decoding may hold two copies. A first smaller copy is 4 bytes a pixel, and the rest a third more.
        store.expect(decoded + 6 * pixels, decoded + (file_bytes + decoded).max(4 * pixels));
        let layer = choices.layer.map(str::to_owned);
        let inputs = inputs.clone();
        let store = store.clone();
        let recipe = Recipe { origin, layer, repairs: choices.repairs, inputs, store };
        Ok(Self { header: header.blank(0), recipe: Some(recipe), image: OnceLock::new() })
    }

    /// Decodes it now, on rayon's current pool. Nothing else may want it meanwhile.
    pub fn load(&self) -> Result<()> {
        if let (Some(recipe), None) = (&self.recipe, self.image.get()) {
            let _first = self.image.set(self.decode(recipe)?);
        }
        Ok(())
    }

    /// If it cannot be read, it is blank, and its store has the error.
    pub fn get(&self) -> &Arc<Image> {
        self.image.get_or_init(|| {
            let decoded = self.recipe.as_ref().and_then(|recipe| {
                let decoded = recipe.store.alone(|| apart(recipe.path(), || self.decode(recipe)));
                decoded.map_err(|error| recipe.store.fail(error)).ok()
            });
            let Image { width, height, channels, .. } = self.header;
            decoded.unwrap_or_else(|| Arc::new(self.header.blank(width * height * channels)))
        })
    }

    /// Whether any pixel is less than opaque.
    pub fn is_translucent(&self) -> bool {
        self.header.has_alpha() && self.scan(Image::is_translucent)
    }

    /// Whether any pixel is other than grey.
    pub fn has_hue(&self) -> bool {
        self.header.channels >= 3 && self.scan(Image::has_hue)
    }

    fn scan(&self, test: fn(&Image) -> bool) -> bool {
        let found = test(self.get());
        self.recipe.iter().for_each(|recipe| recipe.store.release());
        found
    }

    fn decode(&self, recipe: &Recipe) -> Result<Arc<Image>> {
        let choices = DecodeOptions {
            layer: recipe.layer.as_deref(),
            repairs: recipe.repairs,
            header_only: false,
        };
        let image = match &recipe.origin {
            ImageOrigin::Embedded(name, bytes) => Image::decode(bytes, name, choices),
            ImageOrigin::File(path) => Image::decode(&recipe.inputs.read(path)?, path, choices),
        }?;
        let shape = |one: &Image| {
            (one.width, one.height, one.channels, one.samples.precision(), one.encoding)
        };
        if shape(&image) != shape(&self.header) {
            return Err(Error::invalid(recipe.path(), "it changed while it was being read"));
        }
        tracing::info!(map = %recipe.path().display(), "decoded");
        Ok(Arc::new(image.kept(&recipe.store)))
    }
}

impl Recipe {
    fn path(&self) -> &Path {
        let (ImageOrigin::File(path) | ImageOrigin::Embedded(path, _)) = &self.origin;
        path
    }
}

/// Runs `work` in a pool of its own. A thread of the bake that waited in the usual way would take up
/// another tile, which might want the very image that it is decoding.
fn apart<T: Send>(path: &Path, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool = pool.map_err(|error| Error::io(path)(std::io::Error::other(error)))?;
    let done = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
    done.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
