//! Finds the buffers and the images of a glTF document, wherever it keeps them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use gltf::{Document, buffer, image};
use octex_input::{InputFiles, locate, missing_file_message};
use octex_octree::{DataError, DataResult, Error, Result};
use percent_encoding::percent_decode_str;

use crate::data::ImageSource;

/// The bytes of a document's buffers, and the images that have been asked for so far.
pub(super) struct GltfResources<'a> {
    model_path: &'a Path,
    buffers: Vec<Vec<u8>>,
    images: HashMap<usize, ImageSource>,
}

impl<'a> GltfResources<'a> {
    /// Loads every buffer. `glb_chunk` is the binary chunk of a GLB file.
    pub fn load(
        document: &Document,
        mut glb_chunk: Option<Vec<u8>>,
        model_path: &'a Path,
        inputs: &InputFiles,
    ) -> Result<Self> {
        let mut buffers = Vec::new();
        for buffer in document.buffers() {
            let location = match buffer.source() {
                buffer::Source::Bin => GltfLocation::Embedded(glb_chunk.take().unwrap_or_default()),
                buffer::Source::Uri(uri) => {
                    resolve_uri(uri, model_path).map_err(|error| error.in_file(model_path))?
                }
            };
            let (bytes, file) = match location {
                GltfLocation::Embedded(bytes) => (bytes, model_path.to_owned()),
                GltfLocation::File(file) => (inputs.read(&file)?, file),
            };
            if bytes.len() < buffer.length() {
                let cause = format!(
                    "buffer {} is cut short: {} bytes, not {}",
                    buffer.index(),
                    bytes.len(),
                    buffer.length()
                );
                return Err(Error::invalid(&file, cause));
            }
            buffers.push(bytes);
        }
        Ok(Self { model_path, buffers, images: HashMap::new() })
    }

    /// Returns the bytes of a buffer.
    pub fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.buffers.get(index).map(Vec::as_slice)
    }

    /// Returns the source of an image. All uses of an embedded image share one copy of its bytes.
    pub fn image(&mut self, image: &gltf::Image) -> ImageSource {
        if let Some(source) = self.images.get(&image.index()) {
            return source.clone();
        }
        let name =
            PathBuf::from(format!("{} (image {})", self.model_path.display(), image.index()));
        let source = match self.locate_image(image) {
            Ok(GltfLocation::Embedded(bytes)) => {
                ImageSource::Embedded { name, bytes: bytes.into() }
            }
            Ok(GltfLocation::File(file)) => ImageSource::from_path(file),
            Err(error) => ImageSource::Missing {
                name,
                referrer: self.model_path.to_owned(),
                cause: error.to_string(),
            },
        };
        self.images.insert(image.index(), source.clone());
        source
    }

    fn locate_image(&self, image: &gltf::Image) -> DataResult<GltfLocation> {
        let view = match image.source() {
            image::Source::Uri { uri, .. } => return resolve_uri(uri, self.model_path),
            image::Source::View { view, .. } => view,
        };
        let buffer = self.buffer(view.buffer().index());
        match buffer.and_then(|buffer| buffer.get(view.offset()..)?.get(..view.length())) {
            Some(bytes) => Ok(GltfLocation::Embedded(bytes.to_vec())),
            None => {
                Err(DataError::invalid(format!("image {} lies outside its buffer", image.index())))
            }
        }
    }
}

/// Where the bytes of a buffer or of an image are.
enum GltfLocation {
    Embedded(Vec<u8>),
    File(PathBuf),
}

/// Decodes a `data:` URI, or finds the file that any other URI names.
///
/// Nothing is ever fetched from a network. A URL is looked for beside the model, like any name.
fn resolve_uri(uri: &str, model_path: &Path) -> DataResult<GltfLocation> {
    if uri.starts_with("data:") {
        return uri
            .split_once(";base64,")
            .and_then(|(_, encoded)| STANDARD_NO_PAD.decode(encoded.trim_end_matches('=')).ok())
            .map(GltfLocation::Embedded)
            .ok_or_else(|| DataError::invalid("a data: URI is not valid base64"));
    }
    let name = percent_decode_str(uri.trim_start_matches("file://")).decode_utf8_lossy();
    // The URI is also tried as it is written, in case its exporter did not percent-encode it.
    match locate(&name, model_path).or_else(|_| locate(uri, model_path)) {
        Ok(file) => Ok(GltfLocation::File(file)),
        Err(_) => Err(DataError::invalid(missing_file_message(&name, model_path))),
    }
}
