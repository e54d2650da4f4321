//! Reads a decal file, and applies its decals to a source.

use std::collections::BTreeMap;
use std::path::Path;

use octex_geometry::{FirstError, Part, Resolution, Source, Surface};
use octex_input::{FileSequence, FiniteNumber, InputFiles, TomlFile};
use octex_octree::{Bounds, Error, Grid, Precision, Result, Role};
use rayon::prelude::*;
use toml::Spanned;

use super::blend::{Decal, DecalBlendMode, DecalMask};
use super::channels::DecalChannels;
use super::contour::{add_contour_channels, load_contour};
use super::decal_source::DecalSource;
use super::spec::{DecalFileSpec, DecalSpec};
use crate::source::colours::precision_for;
use crate::source::projection::{LoadedObject, ObjectLoader, ObjectUsage, locate_image};
use crate::spec::{NumberOrColour, SpecEntry, SpecEntryError, SpecEntryResult};

/// The most decals and masks that a file may have. Each is evaluated on every piece of the model.
const MAX_OBJECTS: usize = 1000;

/// What decals need to know about the conversion.
#[derive(Clone, Copy)]
pub(crate) struct DecalContext<'a> {
    pub resolution: Resolution,
    /// The precision that the caller asked for, which overrides what the decals need.
    pub precision: Option<Precision>,
    /// The frame to take from each sequence of images.
    pub frame: Option<i64>,
    /// The list that the decal file, and every file that it names, is added to.
    pub inputs: &'a InputFiles,
}

/// A decal file that has been parsed. The files that it names have not been opened.
pub(crate) struct DecalFile {
    file: TomlFile,
    decals: Vec<Spanned<DecalSpec>>,
}

impl DecalFile {
    /// Reads and parses the file at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        let file = TomlFile::read(path)?;
        let DecalFileSpec { decals } = file.parse()?;
        let decal_file = Self { file, decals };
        let count = decal_file.decals_and_masks().count();
        if !(1..=MAX_OBJECTS).contains(&count) {
            let cause = format!(
                "a decal file must have from 1 to {MAX_OBJECTS} [[decal]] tables and masks, not {count}"
            );
            return Err(Error::invalid(path, cause));
        }
        Ok(decal_file)
    }

    /// Tells whether any image is a sequence.
    pub fn has_sequence(&self) -> bool {
        let mut names = self.decals_and_masks().filter_map(|entry| entry.value.image.as_ref());
        names.any(|name| FileSequence::new(&self.file.path().with_file_name(name)).is_some())
    }

    /// Fails if any image of `frame` is missing.
    pub fn check_frame_exists(&self, frame: i64) -> Result<()> {
        for entry in self.decals_and_masks() {
            if let Some(name) = &entry.value.image {
                entry.interpret(|_, file| locate_image(name, file, Some(frame)))?;
            }
        }
        Ok(())
    }

    /// Loads every decal, and returns `base` with the decals over it.
    pub fn apply<'a>(
        &self,
        surface: &impl Surface,
        base: &'a dyn Source,
        context: DecalContext,
    ) -> Result<DecalSource<'a>> {
        let _stage = tracing::info_span!("read decals").entered();
        context.inputs.add_unread(self.file.path())?;
        let loader = ObjectLoader {
            referrer: self.file.path(),
            model_bounds: surface.bounds(),
            primaries: base.channels().primaries(),
            frame: context.frame,
            inputs: context.inputs,
        };

        // Every channel is added before any decal takes an index, since a new alpha moves the
        // channels that come after it.
        let mut channels = DecalChannels::new(base.channels());
        for entry in self.entries(&self.decals) {
            entry.interpret(|spec, _| add_channels(spec, &mut channels))?;
        }

        let mut decals = Vec::new();
        let mut contour_details = BTreeMap::<String, f64>::new();
        for entry in self.entries(&self.decals) {
            let load_masks = || self.load_masks(entry.value, &loader);
            if entry.value.contour
                && let Some(name) = &entry.value.channel
            {
                let cell_size = requested_cell_size(context.resolution, &loader.model_bounds);
                let contour = entry
                    .interpret(|spec, _| load_contour(spec, name, cell_size, &loader, &channels))?;
                // Contours that share a name share their channels, and the coarsest is recorded.
                let detail = contour_details.entry(name.clone()).or_default();
                *detail = contour.detail.max(*detail);
                for decal in [contour.distance, contour.coverage] {
                    decals.push(Decal { masks: load_masks()?, ..decal });
                }
            } else {
                let masks = load_masks()?;
                decals.push(
                    entry.interpret(|spec, _| load_decal(spec, masks, &loader, &mut channels))?,
                );
            }
        }

        let affected: Vec<Bounds> =
            decals.iter().map(|decal| decal.affected_bounds(&loader.model_bounds)).collect();
        self.warn_if_a_decal_misses(surface, &affected);
        Ok(DecalSource {
            base,
            channels: channels.to_channels()?.with_precision(context.precision)?,
            initial_values: channels.into_initial_values(),
            texel_sizes: texel_sizes(surface, base, &decals, &affected),
            decals,
            contour_details,
            lookup_error: FirstError::default(),
        })
    }

    fn entries<'a>(
        &'a self,
        specs: &'a [Spanned<DecalSpec>],
    ) -> impl Iterator<Item = SpecEntry<'a, DecalSpec>> {
        specs.iter().map(|spec| SpecEntry::new(&self.file, spec))
    }

    /// Returns each decal, followed by its masks.
    fn decals_and_masks(&self) -> impl Iterator<Item = SpecEntry<'_, DecalSpec>> {
        self.entries(&self.decals).flat_map(|decal| {
            let masks = self.entries(&decal.value.mask);
            std::iter::once(decal).chain(masks)
        })
    }

    fn load_masks(&self, decal: &DecalSpec, loader: &ObjectLoader) -> Result<Vec<DecalMask>> {
        let masks = self.entries(&decal.mask);
        masks.map(|entry| entry.interpret(|spec, _| load_mask(spec, loader))).collect()
    }

    /// Warns if any decal changes none of the surface. `affected` has the box that each can change.
    fn warn_if_a_decal_misses(&self, surface: &impl Surface, affected: &[Bounds]) {
        let misses = |bounds: &Bounds| {
            bounds.size().min_element() < 0.0
                || !(0..surface.part_count()).any(|part| surface.touches(Part(part), bounds))
        };
        if affected.iter().any(misses) {
            tracing::warn!(
                "{}: a decal does not reach the model; check each decal's `center` and `size`",
                self.file.path().display()
            );
        }
    }
}

/// Returns the cell size that the caller asked for, or 0 if the sources are to decide it.
fn requested_cell_size(resolution: Resolution, model: &Bounds) -> f64 {
    match resolution {
        Resolution::CellSize(size) => size,
        Resolution::Depth(depth) => Grid::with_depth(model, depth).cell_size,
        Resolution::OfSource => 0.0,
    }
}

/// Returns, for each part, the finest detail of `base` and of the decals that can change the part.
fn texel_sizes(
    surface: &impl Surface,
    base: &dyn Source,
    decals: &[Decal],
    affected: &[Bounds],
) -> Vec<f64> {
    let decal_sizes = Vec::from_iter(decals.iter().map(Decal::texel_size));
    let texel_size = |part: Part| {
        let mut finest = base.texel_size(part);
        for (bounds, &size) in affected.iter().zip(&decal_sizes) {
            if surface.touches(part, bounds) {
                finest = finest.min(size);
            }
        }
        finest
    };
    (0..surface.part_count()).into_par_iter().map(Part).map(texel_size).collect()
}

/// Adds any channels that a decal asks for.
fn add_channels(spec: &DecalSpec, channels: &mut DecalChannels) -> SpecEntryResult<()> {
    if spec.invert && !spec.contour {
        return Err(SpecEntryError::invalid("`invert` is only for a mask or a contour"));
    }
    if spec.data && spec.under.is_none() {
        return Err(SpecEntryError::invalid("`data` is only for a channel that `under` adds"));
    }
    match (&spec.channel, spec.under) {
        (Some(name), None) if spec.contour => add_contour_channels(name, channels),
        _ if spec.contour => Err(SpecEntryError::invalid(
            "a contour needs a name as its `channel`, and takes no `under`",
        )),
        (Some(name), Some(under)) => {
            channels.add(name, under, spec.data, precision_for([under.rgb()]))
        }
        (None, Some(_)) => {
            Err(SpecEntryError::invalid("`under` needs the name of the new `channel`"))
        }
        (_, None) => Ok(()),
    }
}

/// Loads a decal that is not a contour, and raises the precision of its channels to suit it.
fn load_decal(
    spec: &DecalSpec,
    masks: Vec<DecalMask>,
    loader: &ObjectLoader,
    channels: &mut DecalChannels,
) -> SpecEntryResult<Decal> {
    let target = channels.target(spec.channel.as_deref())?;
    let channel = channels.channel(target.channels[0]);
    if target.channels.len() == 1 && matches!(spec.color, Some(NumberOrColour::Colour(_))) {
        let cause = format!("{:?} is a single channel; give a number, not a colour", channel.name);
        return Err(SpecEntryError::invalid(cause));
    }
    let usage = if channel.role == Role::Colour { ObjectUsage::Colour } else { ObjectUsage::Data };
    let LoadedObject { object, precision, .. } = loader.load(&spec.projection()?, usage)?;

    let mode = spec.mode.unwrap_or_default();
    // A sum can exceed 1, which the integer precisions cannot hold.
    let precision =
        if mode == DecalBlendMode::Add { precision.max(Precision::Half) } else { precision };
    channels.raise_precision(&target, precision);

    let opacity = spec.opacity.map_or(1.0, |FiniteNumber(opacity)| opacity);
    if !(0.0..=1.0).contains(&opacity) {
        return Err(SpecEntryError::invalid("`opacity` must be from 0 to 1"));
    }
    Ok(Decal { object, masks, opacity, mode, target })
}

fn load_mask(spec: &DecalSpec, loader: &ObjectLoader) -> SpecEntryResult<DecalMask> {
    if spec.channel.is_some()
        || spec.under.is_some()
        || spec.mode.is_some()
        || spec.opacity.is_some()
        || spec.contour
        || !spec.mask.is_empty()
    {
        return Err(SpecEntryError::invalid(
            "a mask takes no `channel`, `under`, `mode`, `opacity`, `contour` or masks of its own",
        ));
    }
    let LoadedObject { object, has_alpha, .. } =
        loader.load(&spec.projection()?, ObjectUsage::Coverage)?;
    // A tint scales only the colour, so a mask with a tint is read from its first channel.
    Ok(DecalMask {
        object,
        uses_alpha: has_alpha && spec.color.is_none(),
        is_inverted: spec.invert,
    })
}
