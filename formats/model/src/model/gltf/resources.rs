//! A glTF's buffers and images, wherever it keeps them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use gltf::Document;
use octex_input::{InputFiles, absence, locate};
use octex_octree::{Error, Result};

use crate::model::ImageSource;

pub(super) struct Resources<'a> {
    path: &'a Path,
    buffers: Vec<Vec<u8>>,
    images: HashMap<usize, ImageSource>,
}

enum Target {
    Bytes(Vec<u8>),
    File(PathBuf),
}

/// Nothing is ever fetched from a network: a URL is looked for beside the model like any name.
fn follow(uri: &str, path: &Path) -> std::result::Result<Target, String> {
    if uri.starts_with("data:") {
        let bytes = uri
            .split_once(";base64,")
            .and_then(|(_, text)| STANDARD_NO_PAD.decode(text.trim_end_matches('=')).ok());
        return bytes.map(Target::Bytes).ok_or_else(|| "a data: URI is not valid base64".into());
    }
    let name =
        percent_encoding::percent_decode_str(uri.trim_start_matches("file://")).decode_utf8_lossy();
    locate(&name, path)
        .or_else(|_| locate(uri, path))
        .map(Target::File)
        .map_err(|_| absence(&name, path))
}

impl<'a> Resources<'a> {
    pub fn new(
        document: &Document,
        mut blob: Option<Vec<u8>>,
        path: &'a Path,
        inputs: &InputFiles,
    ) -> Result<Self> {
        let buffers = document.buffers().map(|buffer| {
            let (bytes, holder) = match buffer.source() {
                gltf::buffer::Source::Bin => (blob.take().unwrap_or_default(), path.to_owned()),
                gltf::buffer::Source::Uri(uri) => {
                    match follow(uri, path).map_err(|cause| Error::invalid(path, cause))? {
                        Target::Bytes(bytes) => (bytes, path.to_owned()),
                        Target::File(file) => (inputs.read(&file)?, file),
                    }
                }
            };
            if bytes.len() < buffer.length() {
                let cause = format!(
                    "buffer {} is cut short: {} bytes, not {}",
                    buffer.index(),
                    bytes.len(),
                    buffer.length()
                );
                return Err(Error::invalid(&holder, cause));
            }
            Ok(bytes)
        });
        Ok(Self { path, buffers: buffers.collect::<Result<_>>()?, images: HashMap::new() })
    }

    pub fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.buffers.get(index).map(Vec::as_slice)
    }

    pub fn image(&mut self, image: &gltf::Image) -> ImageSource {
        if let Some(known) = self.images.get(&image.index()) {
            return known.clone();
        }
        let name = PathBuf::from(format!("{} (image {})", self.path.display(), image.index()));
        let target = match image.source() {
            gltf::image::Source::Uri { uri, .. } => follow(uri, self.path),
            gltf::image::Source::View { view, .. } => {
                let bytes = self
                    .buffer(view.buffer().index())
                    .and_then(|buffer| buffer.get(view.offset()..)?.get(..view.length()));
                bytes
                    .map(|bytes| Target::Bytes(bytes.to_vec()))
                    .ok_or_else(|| format!("image {} lies outside its buffer", image.index()))
            }
        };
        let source = match target {
            Ok(Target::Bytes(bytes)) => ImageSource::Embedded { name, bytes: bytes.into() },
            Ok(Target::File(file)) => ImageSource::at(file),
            Err(cause) => ImageSource::Missing { name, referrer: self.path.to_owned(), cause },
        };
        self.images.entry(image.index()).or_insert(source).clone()
    }
}
