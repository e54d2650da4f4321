//! Decoding each image once, however many materials use it, and only the tiles that are reached.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec4;
use octex_geometry::Part;
use octex_image::{
    AlphaMode, DecodeOptions, ImageOrigin, LazyImage, PixelStore, TexelDecoding, UvMap, WrapMode,
    ptex,
};
use octex_input::{InputFiles, UdimPattern, UvTile};
use octex_model::{ImageSource, MapBinding, Model};
use octex_octree::{Error, Result};
use rayon::prelude::*;

use super::laid::{Laid, Layout};
use super::tiles::{Tiles, reach, uv_functions};

/// A map, and some triangles that it is laid on.
pub(super) type Need<'a> = (&'a MapBinding, &'a [Part]);

/// An image's name and layer.
type Key = (PathBuf, Option<String>);

fn key(usage: &MapBinding) -> Key {
    (usage.image.name().to_owned(), usage.layer.clone())
}

#[derive(Default)]
struct Decoded {
    /// One image, a set's tiles, or a Ptex file's faces.
    images: Vec<Arc<LazyImage>>,
    /// For a set, the tile of each image.
    tiles: Option<Vec<UvTile>>,
    is_per_mesh: bool,
    layouts: Vec<(TexelDecoding, Layout)>,
}

pub(super) struct Maps {
    decoded: BTreeMap<Key, Decoded>,
    store: Arc<PixelStore>,
}

impl Maps {
    /// Reads their headers, and any Ptex file whole.
    pub fn list(
        model: &Model,
        needs: &[Need],
        repairs: bool,
        inputs: &Arc<InputFiles>,
        store: &Arc<PixelStore>,
    ) -> Result<Self> {
        let mut by_image = BTreeMap::<Key, Vec<Need>>::new();
        needs.iter().for_each(|need| by_image.entry(key(need.0)).or_default().push(*need));
        let mut decoded = BTreeMap::<Key, Decoded>::new();
        let mut files = Vec::new();
        for (key, needs) in &by_image {
            let tiles = reached_tiles(model, needs)?;
            decoded.entry(key.clone()).or_default().tiles =
                tiles.as_ref().map(|tiles| tiles.keys().copied().collect());
            let sources =
                tiles.map_or(vec![needs[0].0.image.clone()], |tiles| tiles.into_values().collect());
            files.extend(sources.into_iter().map(|source| (key, source)));
        }
        for (key, source) in files {
            let choices = DecodeOptions { layer: key.1.as_deref(), repairs, header_only: false };
            let images = open(&source, choices, inputs, store)?.into_iter().map(Arc::new);
            decoded.entry(key.clone()).or_default().images.extend(images);
        }
        for (needs, ((name, _), own)) in by_image.values().zip(&mut decoded) {
            if needs[0].0.image.is_ptex() {
                own.is_per_mesh = is_per_mesh(model, needs, own.images.len(), name)?;
            } else if own
                .images
                .windows(2)
                .any(|pair| !pair[0].header.encoding.has_gamut_of(pair[1].header.encoding))
            {
                return Err(Error::invalid(name, "its tiles have different primaries"));
            }
        }
        Ok(Self { decoded, store: store.clone() })
    }

    /// Decodes them all now, in parallel. Of several faults, the same one is always reported.
    pub fn load(&self) -> Result<()> {
        let _stage = tracing::info_span!("read maps").entered();
        let images = Vec::from_iter(self.decoded.values().flat_map(|own| &own.images));
        // A thread that waits for another takes up more work, so only batches bound the memory.
        images.chunks(self.store.at_once()).try_for_each(|batch| {
            batch.par_iter().map(|image| image.load()).collect::<Vec<_>>().into_iter().collect()
        })
    }

    /// `usage` must be one of those that were decoded.
    pub fn images(&self, usage: &MapBinding) -> &[Arc<LazyImage>] {
        &self.decoded[&key(usage)].images
    }

    /// `usage` must be one of those that were decoded. `absent` is the value where a set has no tile.
    pub fn lay(&mut self, usage: &MapBinding, reading: TexelDecoding, absent: Vec4) -> Laid {
        let Decoded { images, tiles, is_per_mesh, layouts } =
            self.decoded.entry(key(usage)).or_default();
        let index = layouts.iter().position(|(made, _)| *made == reading).unwrap_or_else(|| {
            let mut maps = Vec::<UvMap>::with_capacity(images.len());
            for image in images.iter() {
                maps.push(UvMap::new(image.clone(), reading, &self.store, maps.last()));
            }
            let layout = match tiles {
                Some(tiles) => {
                    let maps = Arc::new(
                        tiles.iter().copied().zip(maps.into_iter().map(Arc::new)).collect(),
                    );
                    Layout::Tiles(Tiles { maps, wrap: [WrapMode::Black; 2] })
                }
                None if usage.image.is_ptex() => {
                    Layout::Patches { maps: maps.into(), is_per_mesh: *is_per_mesh }
                }
                None => Layout::Whole(Arc::new(maps.swap_remove(0)), usage.wrap),
            };
            layouts.push((reading, layout));
            layouts.len() - 1
        });
        let is_premultiplied = matches!(reading.alpha, AlphaMode::Blended | AlphaMode::CutOut(_));
        let (scale, bias) = match reading.alpha {
            AlphaMode::Only(..) => (usage.scale, usage.bias),
            _ => (usage.scale.with_w(1.0), usage.bias.with_w(0.0)),
        };
        let (layout, absent) = match layouts[index].1.clone() {
            Layout::Whole(map, _) if usage.wrap.contains(&WrapMode::Black) => {
                let black = if is_premultiplied {
                    Vec4::ZERO
                } else if matches!(reading.alpha, AlphaMode::Ignored | AlphaMode::Grey(_)) {
                    bias.with_w(1.0)
                } else {
                    bias
                };
                (
                    Layout::Tiles(Tiles {
                        maps: Arc::new([(UvTile::default(), map)].into()),
                        wrap: usage.wrap,
                    }),
                    black,
                )
            }
            Layout::Whole(map, _) => (Layout::Whole(map, usage.wrap), absent),
            other => (other, absent),
        };
        Laid {
            layout,
            uv_set: usage.uv_set,
            transform: usage.transform,
            scale,
            bias,
            is_premultiplied,
            absent,
        }
    }
}

fn open(
    source: &ImageSource,
    choices: DecodeOptions,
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
    let faces = match &origin {
        _ if !source.is_ptex() => return Ok(vec![LazyImage::new(origin, choices, inputs, store)?]),
        ImageOrigin::Embedded(_, bytes) => ptex::decode(bytes, name, choices, store),
        ImageOrigin::File(_) => ptex::decode(&inputs.read(name)?, name, choices, store),
    };
    Ok(faces?.into_iter().map(LazyImage::from).collect())
}

/// If the needs' image is a set, the tiles of it to decode. It warns of those that are absent.
fn reached_tiles(model: &Model, needs: &[Need]) -> Result<Option<BTreeMap<UvTile, ImageSource>>> {
    let usage = needs[0].0;
    let name = needs[0].0.image.name();
    let (set, own) = match (&usage.image, UdimPattern::of_tile(name)) {
        (set @ ImageSource::Set { .. }, _) => (set.clone(), None),
        (ImageSource::File(file), Some((pattern, own)))
            if usage.may_be_tile && file.is_file() && !usage.image.is_ptex() =>
        {
            (ImageSource::set(file.clone(), &pattern), Some(own))
        }
        _ => return Ok(None),
    };
    let ImageSource::Set { tiles, .. } = set else { return Ok(None) };
    let mut reached = BTreeSet::new();
    for (usage, parts) in needs {
        for uvs in parts.iter().filter_map(|&part| model.uvs(usage.uv_set, part)) {
            reach(&uv_functions(uvs, &usage.transform), &mut reached);
        }
    }
    let (present, absent): (Vec<UvTile>, Vec<_>) =
        reached.iter().partition(|tile| tiles.contains_key(tile));
    // A numbered file is a map like any other, unless the UVs lead on to its fellows.
    if own.is_some_and(|own| {
        present.iter().all(|&tile| tile == own)
            || (!reached.contains(&own) && reached.contains(&UvTile::default()))
    }) {
        return Ok(None);
    }
    let first =
        *tiles.keys().next().ok_or_else(|| Error::invalid(name, "there is no tile of this set"))?;
    if !absent.is_empty() {
        let some = Vec::from_iter(absent.iter().take(20).map(UvTile::to_string)).join(", ");
        let more = if absent.len() > 20 { " and more" } else { "" };
        tracing::warn!(
            "{}: the UVs reach tiles that the set lacks, which get the missing colour: {some}{more}",
            name.display()
        );
    }
    // Some tile has to say what channels the set has.
    let wanted = if present.is_empty() { vec![first] } else { present };
    Ok(Some(wanted.into_iter().map(|tile| (tile, tiles[&tile].clone())).collect()))
}

/// Whether a Ptex file of so many faces is numbered from the start of each mesh that uses it.
fn is_per_mesh(model: &Model, needs: &[Need], faces: usize, name: &Path) -> Result<bool> {
    if faces == model.patch_count as usize {
        return Ok(false);
    }
    let charts =
        needs.iter().flat_map(|need| need.1).filter_map(|part| model.charts.get(part.index()));
    for first in charts.map(|chart| chart.first).collect::<BTreeSet<u32>>() {
        let next =
            model.first_patches.get(model.first_patches.partition_point(|&other| other <= first));
        let count = next.unwrap_or(&model.patch_count) - first;
        if count as usize != faces {
            let whole = if count == model.patch_count {
                String::new()
            } else {
                format!(", or {} for the whole model", model.patch_count)
            };
            return Err(Error::invalid(
                name,
                format!(
                    "it has {faces} faces, and the mesh needs {count}{whole}; was it made for another?"
                ),
            ));
        }
    }
    Ok(true)
}
