//! Decoding each image once, however many materials use it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use octex_octree::Result;
use rayon::prelude::*;

use super::coat::Laid;
use crate::image::Image;
use crate::input::Inputs;
use crate::map::{Map, Reading};
use crate::model::{ImageSource, MapUse};

struct Decoded {
    image: Arc<Image>,
    maps: Vec<(Reading, Arc<Map>)>,
}

pub(super) struct Maps(BTreeMap<PathBuf, Decoded>);

impl Maps {
    /// Decodes in parallel. Of several faults, the same one is always reported.
    pub fn decode<'a>(uses: impl Iterator<Item = &'a MapUse>, inputs: &Inputs) -> Result<Self> {
        let _stage = tracing::info_span!("read maps").entered();
        let sources: BTreeMap<_, _> =
            uses.map(|usage| (usage.image.name(), &usage.image)).collect();
        let decoded = sources.into_par_iter().map(|(name, source)| {
            let image = match source {
                ImageSource::File(path) => Image::decode(&inputs.read(path)?, name)?,
                ImageSource::Embedded { bytes, .. } => Image::decode(bytes, name)?,
            };
            Ok((name.to_owned(), Decoded { image: Arc::new(image), maps: Vec::new() }))
        });
        decoded.collect::<Vec<_>>().into_iter().collect::<Result<_>>().map(Self)
    }

    /// `usage` must be one of those that were decoded.
    pub fn image(&self, usage: &MapUse) -> &Image {
        &self.0[usage.image.name()].image
    }

    /// `usage` must be one of those that were decoded.
    pub fn lay(&mut self, usage: &MapUse, reading: Reading) -> Laid {
        let Decoded { image, maps } =
            self.0.get_mut(usage.image.name()).expect("every use was decoded");
        let index = maps.iter().position(|(made, _)| *made == reading).unwrap_or_else(|| {
            maps.push((reading, Arc::new(Map::new(image.clone(), reading))));
            maps.len() - 1
        });
        Laid::new(maps[index].1.clone(), usage)
    }
}
