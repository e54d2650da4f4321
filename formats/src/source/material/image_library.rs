//! Opens and decodes each image of a model once, however many materials use it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec4;
use octex_image::{
    AlphaMode, DecodeOptions, ImageOrigin, LazyImage, PixelStore, TexelDecoding, UvMap, WrapMode,
    ptex,
};
use octex_input::{InputFiles, UvTile};
use octex_model::{ImageSource, MapBinding, Model};
use octex_octree::{Error, Result};
use rayon::prelude::*;

use super::bound_image::{BoundImage, ImageAddressing};
use super::tiled_image::TiledImage;
use super::udim::{ImageUse, tiles_to_decode};

/// What identifies an image, a UDIM set or a Ptex file in the library.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct ImageKey {
    name: PathBuf,
    exr_layer: Option<String>,
}

impl ImageKey {
    fn of(binding: &MapBinding) -> Self {
        Self { name: binding.image.name().to_owned(), exr_layer: binding.layer.clone() }
    }
}

/// An image, UDIM set or Ptex file that has been opened.
#[derive(Default)]
struct LibraryEntry {
    /// The one image, the tiles of the set, or the faces of the Ptex file.
    images: Vec<Arc<LazyImage>>,
    /// The tile of each image, if they are a set.
    tiles: Option<Vec<UvTile>>,
    /// Whether a Ptex file's faces are numbered from the start of each mesh.
    is_per_mesh: bool,
    /// The maps made so far, which materials with the same decoding share.
    decoded: Vec<(TexelDecoding, ImageAddressing)>,
}

impl LibraryEntry {
    /// Returns the entry's maps with `decoding`, and makes them if this is their first use.
    fn addressing(
        &mut self,
        binding: &MapBinding,
        decoding: TexelDecoding,
        store: &Arc<PixelStore>,
    ) -> ImageAddressing {
        if let Some((_, addressing)) = self.decoded.iter().find(|(used, _)| *used == decoding) {
            return addressing.clone();
        }
        let mut maps = Vec::<UvMap>::with_capacity(self.images.len());
        for image in &self.images {
            maps.push(UvMap::new(image.clone(), decoding, store, maps.last()));
        }
        let addressing = if let Some(tiles) = &self.tiles {
            let maps = tiles.iter().copied().zip(maps.into_iter().map(Arc::new)).collect();
            ImageAddressing::Tiled(TiledImage { maps: Arc::new(maps), wrap: [WrapMode::Black; 2] })
        } else if binding.image.is_ptex() {
            ImageAddressing::Ptex { faces: maps.into(), is_per_mesh: self.is_per_mesh }
        } else {
            ImageAddressing::Single(Arc::new(maps.swap_remove(0)), binding.wrap)
        };
        self.decoded.push((decoding, addressing.clone()));
        addressing
    }

    fn has_mixed_primaries(&self) -> bool {
        let mut pairs = self.images.windows(2);
        pairs.any(|pair| !pair[0].header.encoding.has_gamut_of(pair[1].header.encoding))
    }
}

/// The images that a model needs.
pub(super) struct ImageLibrary {
    entries: BTreeMap<ImageKey, LibraryEntry>,
    store: Arc<PixelStore>,
}

impl ImageLibrary {
    /// Reads the header of each image in `uses`, and the whole of each Ptex file.
    pub fn open(
        model: &Model,
        uses: &[ImageUse],
        repair_nan: bool,
        inputs: &Arc<InputFiles>,
        store: &Arc<PixelStore>,
    ) -> Result<Self> {
        let mut uses_by_key = BTreeMap::<ImageKey, Vec<ImageUse>>::new();
        for &image_use in uses {
            uses_by_key.entry(ImageKey::of(image_use.binding)).or_default().push(image_use);
        }

        // List the files, which for a set depends on the tiles that the UVs reach.
        let mut entries = BTreeMap::new();
        let mut sources_of_entries = Vec::new();
        for (key, uses) in &uses_by_key {
            let mut entry = LibraryEntry::default();
            sources_of_entries.push(match tiles_to_decode(model, uses)? {
                Some(tiles) => {
                    entry.tiles = Some(tiles.keys().copied().collect());
                    tiles.into_values().collect()
                }
                None => vec![uses[0].binding.image.clone()],
            });
            entries.insert(key.clone(), entry);
        }

        // Open the files.
        for ((key, entry), sources) in entries.iter_mut().zip(sources_of_entries) {
            let layer = key.exr_layer.as_deref();
            let options = DecodeOptions { layer, repair_nan, header_only: false };
            for source in sources {
                let images = open_source(&source, options, inputs, store)?;
                entry.images.extend(images.into_iter().map(Arc::new));
            }
        }

        // Check that each Ptex file fits the model, and that the tiles of each set fit each other.
        for ((key, entry), uses) in entries.iter_mut().zip(uses_by_key.values()) {
            if uses[0].binding.image.is_ptex() {
                entry.is_per_mesh = is_ptex_per_mesh(model, uses, entry.images.len(), &key.name)?;
            } else if entry.has_mixed_primaries() {
                return Err(Error::invalid(
                    &key.name,
                    "the tiles of this set have different primaries; save them all with the same primaries",
                ));
            }
        }
        Ok(Self { entries, store: store.clone() })
    }

    /// Decodes every image, in parallel. If several are damaged, the first in order is reported.
    pub fn decode_all(&self) -> Result<()> {
        let _stage = tracing::info_span!("read maps").entered();
        let images = Vec::from_iter(self.entries.values().flat_map(|entry| &entry.images));
        // A rayon thread that waits takes up other work, so only batches can bound the memory.
        for batch in images.chunks(self.store.max_parallel_decodes()) {
            let results: Vec<Result<()>> = batch.par_iter().map(|image| image.load()).collect();
            results.into_iter().collect::<Result<()>>()?;
        }
        Ok(())
    }

    /// Returns the image, tiles or faces of `binding`, which must be among the library's uses.
    pub fn images(&self, binding: &MapBinding) -> &[Arc<LazyImage>] {
        &self.entries[&ImageKey::of(binding)].images
    }

    /// Binds the image of `binding`, which must be among the library's uses. `missing_value` is the
    /// value where a set has no tile.
    pub fn bind(
        &mut self,
        binding: &MapBinding,
        decoding: TexelDecoding,
        mut missing_value: Vec4,
    ) -> BoundImage {
        let is_premultiplied = matches!(decoding.alpha, AlphaMode::Blended | AlphaMode::CutOut(_));
        let (scale, bias) = match decoding.alpha {
            AlphaMode::Replicated(..) => (binding.scale, binding.bias),
            _ => (binding.scale.with_w(1.0), binding.bias.with_w(0.0)),
        };
        let entry = self.entries.entry(ImageKey::of(binding)).or_default();
        let addressing = match entry.addressing(binding, decoding, &self.store) {
            // An image with a border is a set of one tile, whose other tiles are transparent black.
            ImageAddressing::Single(map, _) if binding.wrap.contains(&WrapMode::Black) => {
                missing_value = match decoding.alpha {
                    _ if is_premultiplied => Vec4::ZERO,
                    AlphaMode::Ignored | AlphaMode::Grey(_) => bias.with_w(1.0),
                    _ => bias,
                };
                let maps = Arc::new([(UvTile::default(), map)].into());
                ImageAddressing::Tiled(TiledImage { maps, wrap: binding.wrap })
            }
            // Materials that share a map may wrap it in different ways.
            ImageAddressing::Single(map, _) => ImageAddressing::Single(map, binding.wrap),
            addressing => addressing,
        };
        BoundImage {
            addressing,
            uv_set: binding.uv_set,
            uv_transform: binding.transform,
            scale,
            bias,
            is_premultiplied,
            missing_value,
        }
    }
}

/// Opens one file, and returns its image, or the image of each face if it is a Ptex file.
fn open_source(
    source: &ImageSource,
    options: DecodeOptions,
    inputs: &Arc<InputFiles>,
    store: &Arc<PixelStore>,
) -> Result<Vec<LazyImage>> {
    let name = source.name();
    let origin = match source {
        ImageSource::Embedded { bytes, .. } => {
            ImageOrigin::Embedded(name.to_owned(), bytes.clone())
        }
        ImageSource::Missing { referrer, cause, .. } => {
            return Err(Error::invalid(referrer, cause));
        }
        _ => ImageOrigin::File(name.to_owned()),
    };
    if !source.is_ptex() {
        return Ok(vec![LazyImage::new(origin, options, inputs, store)?]);
    }
    let faces = match &origin {
        ImageOrigin::Embedded(_, bytes) => ptex::decode(bytes, name, options, store)?,
        ImageOrigin::File(_) => ptex::decode(&inputs.read(name)?, name, options, store)?,
    };
    Ok(faces.into_iter().map(LazyImage::from).collect())
}

/// Tells whether a Ptex file's faces are numbered from the start of each mesh that uses it, rather
/// than through the whole model. Fails if `face_count` fits neither numbering.
fn is_ptex_per_mesh(
    model: &Model,
    uses: &[ImageUse],
    face_count: usize,
    file: &Path,
) -> Result<bool> {
    if face_count == model.ptex_face_count as usize {
        return Ok(false);
    }
    let parts = uses.iter().flat_map(|image_use| image_use.parts);
    let triangles = parts.filter_map(|part| model.ptex_triangles.get(part.index()));
    for mesh_start in BTreeSet::from_iter(triangles.map(|triangle| triangle.first_face_of_mesh)) {
        let next_mesh = model.first_ptex_faces.partition_point(|&start| start <= mesh_start);
        let mesh_end = model.first_ptex_faces.get(next_mesh).unwrap_or(&model.ptex_face_count);
        let needed = mesh_end - mesh_start;
        if needed as usize != face_count {
            let mut cause = format!("the file has {face_count} faces, and the mesh needs {needed}");
            if needed != model.ptex_face_count {
                cause += &format!(", or {} for the whole model", model.ptex_face_count);
            }
            return Err(Error::invalid(
                file,
                cause + "; give the model that the file was made for",
            ));
        }
    }
    Ok(true)
}
