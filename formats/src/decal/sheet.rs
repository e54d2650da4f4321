//! A file of decals, and laying them all on.

use std::path::Path;

use octex_geometry::{Part, Resolution, Source, Surface};
use octex_input::{FileSequence, InputFiles, TomlFile};
use octex_octree::{Error, Grid, Precision, Result, Role};
use rayon::prelude::*;
use toml::Spanned;

use super::layer::{Layer, Mask};
use super::layout::Layout;
use super::load::{Loaded, Loader, Purpose, image_path};
use super::written::{File, Mode, Written};
use super::{Decorated, contour};
use crate::spec_values::{NumberOrColour, Refusal};

/// Decals and masks together. Each is tried on every piece of the model.
const MAX_OBJECTS: usize = 1000;

pub(crate) struct Decals {
    file: TomlFile,
    list: Vec<Spanned<Written>>,
}

/// What decals must know of the bake.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub resolution: Resolution,
    pub precision: Option<Precision>,
    pub frame: Option<i64>,
    pub inputs: &'a InputFiles,
}

impl Decals {
    pub fn read(path: &Path) -> Result<Self> {
        let file = TomlFile::read(path)?;
        let this = Self { list: file.parse::<File>()?.decal, file };
        match this.objects().count() {
            1..=MAX_OBJECTS => Ok(this),
            count => Err(Error::invalid(
                path,
                format!(
                    "it must have 1 to {MAX_OBJECTS} of [[decal]] and their masks, not {count}"
                ),
            )),
        }
    }

    fn objects(&self) -> impl Iterator<Item = &Spanned<Written>> {
        self.list.iter().flat_map(|decal| [decal].into_iter().chain(&decal.get_ref().mask))
    }

    fn blame(&self, object: &Spanned<Written>) -> impl Fn(Refusal) -> Error {
        |cause| self.file.error(object.span().start, cause)
    }

    /// Whether any image is a sequence.
    pub fn moves(&self) -> bool {
        let mut names = self.objects().filter_map(|object| object.get_ref().image.as_ref());
        names.any(|name| FileSequence::new(&self.file.path().with_file_name(name)).is_some())
    }

    /// Fails if an image of `frame` is missing.
    pub fn check(&self, frame: i64) -> Result<()> {
        self.objects().try_for_each(|object| {
            let path = object
                .get_ref()
                .image
                .as_ref()
                .map(|name| image_path(name, self.file.path(), Some(frame)));
            path.transpose().map(drop).map_err(self.blame(object))
        })
    }

    pub fn lay_on<'a>(
        &self,
        surface: &impl Surface,
        base: &'a dyn Source,
        setting: Setting,
    ) -> Result<Decorated<'a>> {
        let _stage = tracing::info_span!("read decals").entered();
        let Setting { frame, inputs, .. } = setting;
        let model = surface.bounds();
        inputs.expect(self.file.path())?;
        let loader = Loader {
            file: self.file.path(),
            model,
            primaries: base.channels().primaries(),
            frame,
            inputs,
        };
        // Every channel comes first, since an alpha moves those after it.
        let mut layout = Layout::new(base.channels());
        for decal in &self.list {
            add_channels(decal.get_ref(), &mut layout).map_err(self.blame(decal))?;
        }
        let mut layers = Vec::new();
        let mut contours = std::collections::BTreeMap::new();
        for decal in &self.list {
            let written = decal.get_ref();
            let blame = self.blame(decal);
            let masks = || {
                let one = |mask: &Spanned<Written>| {
                    self::mask(mask.get_ref(), &loader).map_err(self.blame(mask))
                };
                written.mask.iter().map(one).collect::<Result<Vec<_>>>()
            };
            let Some(name) = written.channel.as_ref().filter(|_| written.contour) else {
                layers.push(Layer {
                    masks: masks()?,
                    ..plain(written, &loader, &mut layout).map_err(blame)?
                });
                continue;
            };
            let cell_size = match setting.resolution {
                Resolution::CellSize(size) => size,
                Resolution::Depth(depth) => Grid::with_depth(&model, depth).cell_size,
                Resolution::OfSource => 0.0,
            };
            let (pair, detail) =
                contour::layers(written, name, cell_size, &loader, &layout).map_err(blame)?;
            let coarsest = contours.get(name).copied().unwrap_or(0.0);
            contours.insert(name.clone(), detail.max(coarsest));
            for layer in pair {
                layers.push(Layer { masks: masks()?, ..layer });
            }
        }
        let details =
            Vec::from_iter(layers.iter().map(|layer| (layer.reach(&model), layer.texel_size())));
        if details.iter().any(|(reach, _)| {
            reach.size().min_element() < 0.0
                || !(0..surface.part_count()).any(|part| surface.touches(Part(part), reach))
        }) {
            tracing::warn!(
                "{}: some decal does not reach the model; see its `center` and `size`",
                self.file.path().display()
            );
        }
        let texel_size = |part: Part| {
            let reaching = details.iter().filter(|(reach, _)| surface.touches(part, reach));
            reaching.map(|detail| detail.1).fold(base.texel_size(part), f64::min)
        };
        Ok(Decorated {
            base,
            channels: layout.channels()?.with_precision(setting.precision)?,
            starts: layout.list.iter().map(|one| one.1).collect(),
            layers,
            texel_sizes: (0..surface.part_count())
                .into_par_iter()
                .map(Part)
                .map(texel_size)
                .collect(),
            contours,
            failure: Default::default(),
        })
    }
}

fn add_channels(written: &Written, layout: &mut Layout) -> std::result::Result<(), Refusal> {
    match (&written.channel, written.under, written.contour) {
        _ if written.invert && !written.contour => {
            Err("`invert` is for a mask or a contour".into())
        }
        (_, None, _) if written.data => Err("`data` is for a channel that `under` adds".into()),
        (Some(name), None, true) if layout.has(&format!("{name}.distance")) => Ok(()),
        (Some(name), None, true) => {
            layout.add(
                &format!("{name}.distance"),
                NumberOrColour::Number(0.0),
                true,
                Precision::U16,
            )?;
            layout.add(
                &format!("{name}.coverage"),
                NumberOrColour::Number(0.0),
                true,
                Precision::U8,
            )
        }
        (_, _, true) => {
            Err("a contour needs a name as its `channel`, and nothing `under` it".into())
        }
        (Some(name), Some(under), _) => {
            let is_unit = under.rgb().min_element() >= 0.0 && under.rgb().max_element() <= 1.0;
            layout.add(
                name,
                under,
                written.data,
                if is_unit { Precision::U8 } else { Precision::Half },
            )
        }
        (None, Some(_), _) => Err("`under` needs the name of the new `channel`".into()),
        _ => Ok(()),
    }
}

fn plain(
    written: &Written,
    loader: &Loader,
    layout: &mut Layout,
) -> std::result::Result<Layer, Refusal> {
    let target = layout.target(written.channel.as_deref())?;
    let channel = &layout.list[target.channels[0]].0;
    if target.channels.len() == 1 && matches!(written.color, Some(NumberOrColour::Colour(_))) {
        return Err(format!("{:?} is one number, so it cannot take a colour", channel.name).into());
    }
    let purpose = if channel.role == Role::Colour { Purpose::Colour } else { Purpose::Data };
    let Loaded { laid, precision, .. } = loader.load(written, purpose)?;
    // A sum can pass 1.
    layout.raise(
        &target,
        if written.mode == Some(Mode::Add) { precision.max(Precision::Half) } else { precision },
    );
    let opacity = written.opacity.map_or(1.0, |opacity| opacity.0);
    if !(0.0..=1.0).contains(&opacity) {
        return Err("`opacity` is from 0 to 1".into());
    }
    Ok(Layer { laid, masks: Vec::new(), opacity, mode: written.mode.unwrap_or_default(), target })
}

fn mask(written: &Written, loader: &Loader) -> std::result::Result<Mask, Refusal> {
    let Written { channel, under, mode, opacity, contour, mask, .. } = written;
    if channel.is_some()
        || under.is_some()
        || mode.is_some()
        || opacity.is_some()
        || *contour
        || !mask.is_empty()
    {
        return Err("a mask has no channel, mode, opacity, contour or masks of its own".into());
    }
    let Loaded { laid, has_alpha, .. } = loader.load(written, Purpose::Coverage)?;
    let lane = if has_alpha && written.color.is_none() { 3 } else { 0 };
    Ok(Mask { laid, lane, is_inverted: written.invert })
}
