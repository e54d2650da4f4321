//! Reads the object that a [`ProjectionSpec`] names, and gives it its mapping.

use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3, Mat3, Vec3, Vec4};
use octex_colour::{ColourSpace, Gamut, primaries_matrix};
use octex_geometry::PerThread;
use octex_image::{AlphaMode, PixelComponent, TexelDecoding};
use octex_input::{FileSequence, InputFiles, locate};
use octex_model::implicit;
use octex_octree::{Bounds, Filter, OptionName, Precision, Primaries, Role, Sampler, Texture};
use octex_volume::{CellCache, Placement, Ramp, Solid, SolidOptions, locate_volume};

use super::image::OrientedImage;
use super::mapping::{ObjectDomain, ObjectMapping};
use super::projected_object::{ObjectContent, ProjectedObject, TextureAsRgba};
use super::spec::{ObjectSpec, ProjectionSpec, UvwAxis};
use crate::source::colours::{opaque, precision_for, warn_if_too_bright};
use crate::spec::{SpecEntryError, SpecEntryResult};

/// A ramp is sampled into a row of this many texels.
const RAMP_TEXELS: usize = 1024;

/// A ramp is smooth, so it asks for only this many cells along its length.
const RAMP_DETAIL_COUNT: f64 = 256.0;

const UNIT_CUBE: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::ONE };

/// The part of a shape's space that is one repeat, when the shape is placed.
const SHAPE_BOUNDS: Bounds = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE };

/// What an object's values will be used as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ObjectUsage {
    /// The values are colours, and are converted to the texture's primaries.
    Colour,
    /// The values are numbers, and are kept as they are.
    Data,
    /// The values are a mask. An image gives its alpha, or else its first channel, in every lane.
    Coverage,
}

/// Loads objects for one model.
pub(crate) struct ObjectLoader<'a> {
    /// The file that names the objects. Their names are relative to it.
    pub referrer: &'a Path,
    pub model_bounds: Bounds,
    /// The primaries of the texture that is being made.
    pub primaries: Primaries,
    /// The frame to take from a sequence of images.
    pub frame: Option<i64>,
    /// The list that every file that is read is added to.
    pub inputs: &'a InputFiles,
}

/// A projected object, with what a texture needs in order to hold its values.
pub(crate) struct LoadedObject {
    pub object: ProjectedObject,
    /// The lowest precision that holds the object's values.
    pub precision: Precision,
    /// Whether the object's alpha says where it is. If not, a mask uses its first channel.
    pub has_alpha: bool,
}

/// An object that has been read, but has no mapping yet.
struct UnmappedObject {
    content: ObjectContent,
    domain: ObjectDomain,
    /// The number of texels, voxels or cells along each axis, or 0 if the object has only edges.
    detail_counts: DVec3,
    /// The object's bounds, if it has a place of its own in the model's space.
    own_bounds: Option<Bounds>,
    to_texture_primaries: Mat3,
    precision: Precision,
    has_alpha: bool,
}

impl UnmappedObject {
    fn new(content: ObjectContent, domain: ObjectDomain) -> Self {
        Self {
            content,
            domain,
            detail_counts: DVec3::ZERO,
            own_bounds: None,
            to_texture_primaries: Mat3::IDENTITY,
            precision: Precision::U8,
            has_alpha: true,
        }
    }
}

/// Finds the image that `referrer` calls `name`. If that is a sequence, it finds the image of
/// `frame`.
pub(crate) fn locate_image(
    name: &str,
    referrer: &Path,
    frame: Option<i64>,
) -> SpecEntryResult<PathBuf> {
    match (FileSequence::new(&referrer.with_file_name(name)), frame) {
        (None, _) => Ok(locate(name, referrer)?),
        (Some(sequence), Some(frame)) => Ok(sequence.locate(name, frame, referrer)?),
        (Some(_), None) => Err(SpecEntryError::invalid(format!(
            "{name:?} is a sequence; choose its frames with {}",
            OptionName::Frames
        ))),
    }
}

impl ObjectLoader<'_> {
    /// Reads an object, and places it on the model.
    pub fn load(&self, spec: &ProjectionSpec, usage: ObjectUsage) -> SpecEntryResult<LoadedObject> {
        let object = self.read(&spec.object, usage)?;

        // A shape or a texture stays where it is, unless the spec places it.
        let (mapping, repeat_lengths, object_bounds) = match object.own_bounds {
            Some(bounds) if !spec.mapping.is_placed() => {
                let mut mapping = ObjectMapping::in_place();
                mapping.is_one_sided = spec.mapping.front_only == Some(true);
                (mapping, bounds.size(), None)
            }
            own_bounds => {
                let mapping = ObjectMapping::new(&spec.mapping, object.domain, &self.model_bounds)?;
                (mapping, mapping.repeat_lengths(), own_bounds)
            }
        };
        if spec.border.is_some() && !mapping.bordered_axes().any() {
            return Err(SpecEntryError::invalid("`border` needs `wrap = \"border\"`"));
        }
        let counts = object.detail_counts;
        let texel_sizes =
            DVec3::select(counts.cmpgt(DVec3::ONE), repeat_lengths / counts, DVec3::INFINITY);

        let tint = spec.tint.map_or(Vec3::ONE, |tint| self.plain_value(tint, usage));
        if usage == ObjectUsage::Colour {
            warn_if_too_bright(self.referrer, tint.max_element());
        }
        let border = match spec.border {
            None => Vec4::ZERO,
            Some(border) if usage == ObjectUsage::Coverage => Vec4::splat(border.x),
            // The border will go through the object's matrix, so it starts in the object's
            // primaries.
            Some(border) => {
                opaque(object.to_texture_primaries.inverse() * self.plain_value(border, usage))
            }
        };
        let plain_values = [spec.tint, spec.border].into_iter().flatten();
        Ok(LoadedObject {
            object: ProjectedObject {
                content: object.content,
                mapping,
                object_bounds,
                colour_matrix: Mat3::from_diagonal(tint) * object.to_texture_primaries,
                border,
                texel_size: texel_sizes.min_element(),
            },
            precision: object.precision.max(precision_for(plain_values)),
            has_alpha: object.has_alpha,
        })
    }

    fn read(&self, spec: &ObjectSpec, usage: ObjectUsage) -> SpecEntryResult<UnmappedObject> {
        match *spec {
            ObjectSpec::Plain => Ok(UnmappedObject::new(ObjectContent::Plain, ObjectDomain::Space)),
            ObjectSpec::Image { name, exr_layer, colour_space } => {
                self.read_image(name, exr_layer, colour_space, usage)
            }
            ObjectSpec::Values { ref values, along } => {
                Ok(self.row(&Vec::from_iter(values.iter().copied().map(opaque)), along, usage))
            }
            ObjectSpec::Ramp { ramp, along } => Ok(UnmappedObject {
                detail_counts: DVec3::splat(RAMP_DETAIL_COUNT),
                ..self.row(&sample_ramp(ramp), along, usage)
            }),
            ObjectSpec::Volume { name, ref options, ramp, colour_space } => {
                let mut solid = SolidOptions::new(locate_volume(name, self.referrer)?);
                solid.placement = Some(Placement::Matrix(DAffine3::IDENTITY));
                solid.ramp = ramp.cloned();
                solid.volume = options.clone();
                self.read_volume(&solid, colour_space, usage)
            }
            ObjectSpec::Texture { name, map } => self.read_texture(name, map),
            ObjectSpec::Shape(shape) => {
                let field = implicit::read_field(shape, self.referrer, "shape", self.inputs)?;
                Ok(UnmappedObject {
                    own_bounds: Some(SHAPE_BOUNDS),
                    ..UnmappedObject::new(ObjectContent::Shape(field), ObjectDomain::Space)
                })
            }
        }
    }

    fn read_image(
        &self,
        name: &str,
        exr_layer: Option<&str>,
        colour_space: Option<ColourSpace>,
        usage: ObjectUsage,
    ) -> SpecEntryResult<UnmappedObject> {
        let premultiplied = |space: Option<ColourSpace>| TexelDecoding {
            encoding: space.map(ColourSpace::encoding),
            alpha: AlphaMode::Blended,
        };
        let decoding = match usage {
            ObjectUsage::Colour => premultiplied(colour_space),
            ObjectUsage::Data => premultiplied(colour_space.or(Some(ColourSpace::Raw))),
            ObjectUsage::Coverage => TexelDecoding::single_component(PixelComponent::Opacity),
        };
        let path = locate_image(name, self.referrer, self.frame)?;
        let image = OrientedImage::read(&path, exr_layer, decoding, self.inputs)?;
        let gamut = image.map.gamut().filter(|_| usage == ObjectUsage::Colour);
        let matrix = gamut.and_then(|gamut| gamut.matrix_to(Gamut::of_primaries(self.primaries)));
        let counts = image.texel_counts();
        let domain = ObjectDomain::Image { aspect: counts.y / counts.x };
        Ok(UnmappedObject {
            detail_counts: counts,
            to_texture_primaries: matrix.unwrap_or(Mat3::IDENTITY),
            precision: image.map.header().samples.precision(),
            ..UnmappedObject::new(ObjectContent::Image(image.into()), domain)
        })
    }

    fn row(&self, texels: &[Vec4], along: Option<UvwAxis>, usage: ObjectUsage) -> UnmappedObject {
        let image = OrientedImage::from_row(texels, along.unwrap_or(UvwAxis::U));
        let domain = ObjectDomain::Row { has_chosen_axis: along.is_some() };
        UnmappedObject {
            detail_counts: image.texel_counts(),
            to_texture_primaries: self.matrix_from(Primaries::Rec709, usage == ObjectUsage::Colour),
            precision: precision_for(texels.iter().map(|texel| texel.truncate())),
            has_alpha: texels.iter().any(|texel| texel.w < 1.0),
            ..UnmappedObject::new(ObjectContent::Image(image.into()), domain)
        }
    }

    fn read_volume(
        &self,
        options: &SolidOptions,
        colour_space: Option<ColourSpace>,
        usage: ObjectUsage,
    ) -> SpecEntryResult<UnmappedObject> {
        let solid = Solid::read(options, colour_space, Some(&UNIT_CUBE))?;
        for file in solid.files() {
            self.inputs.add_unread(file)?;
        }
        let channels = solid.channels().clone();
        let detail_counts = DVec3::splat(solid.voxel_size().recip());
        let caches = PerThread::new(|| Ok(CellCache::default()))?;
        let content = ObjectContent::Volume { solid: solid.into(), caches };
        Ok(UnmappedObject {
            detail_counts,
            to_texture_primaries: self
                .matrix_from(channels.primaries(), usage == ObjectUsage::Colour),
            precision: channels[0].precision,
            has_alpha: channels.len() == 4,
            ..UnmappedObject::new(content, ObjectDomain::Volume)
        })
    }

    fn read_texture(&self, name: &str, map: Option<&str>) -> SpecEntryResult<UnmappedObject> {
        let texture = Texture::open(locate(name, self.referrer)?)?;
        self.inputs.add_unread(texture.path())?;
        let description = texture.description();
        let channels = &description.channels;
        let (rgb, alpha) = channels.select_rgba(map)?;
        let first_channel = &channels[rgb[0]];
        let is_colour = first_channel.role == Role::Colour;
        let samplers = PerThread::new(|| Sampler::new(&texture, Filter::Linear))?;
        let content = ObjectContent::Texture(TextureAsRgba { samplers, rgb, alpha });
        Ok(UnmappedObject {
            detail_counts: description.bounds.size() / description.grid.cell_size,
            own_bounds: Some(description.bounds),
            to_texture_primaries: self.matrix_from(channels.primaries(), is_colour),
            precision: first_channel.precision,
            has_alpha: alpha.is_some(),
            ..UnmappedObject::new(content, ObjectDomain::Space)
        })
    }

    /// Returns the matrix to the texture's primaries for colour, and the identity for anything
    /// else.
    fn matrix_from(&self, primaries: Primaries, is_colour: bool) -> Mat3 {
        if is_colour { primaries_matrix(primaries, self.primaries) } else { Mat3::IDENTITY }
    }

    /// Converts a plain value of the spec to the texture's primaries, if it is used as a colour.
    fn plain_value(&self, value: Vec3, usage: ObjectUsage) -> Vec3 {
        match usage {
            ObjectUsage::Colour => primaries_matrix(Primaries::Rec709, self.primaries) * value,
            ObjectUsage::Data | ObjectUsage::Coverage => value,
        }
    }
}

/// Returns the premultiplied colours of `ramp` at the centres of a row of texels.
fn sample_ramp(ramp: &Ramp) -> Vec<Vec4> {
    let ramp = ramp.fitted([0.0, 1.0]);
    let texel = |index: usize| {
        let colour = ramp.at((index as f32 + 0.5) / RAMP_TEXELS as f32);
        colour.with_w(1.0) * colour.w
    };
    (0..RAMP_TEXELS).map(texel).collect()
}
