//! Reading the object that a decal or a mask names.

use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3, Mat3, Vec3, Vec4};
use octex_colour::{ColourSpace, Gamut, primaries_matrix};
use octex_geometry::PerThread;
use octex_image::{AlphaMode, PixelComponent, TexelDecoding};
use octex_input::{FileSequence, InputFiles, locate};
use octex_model::implicit;
use octex_octree::{Bounds, Filter, Precision, Primaries, Role, Sampler, Texture};
use octex_volume::{CellCache, Placement, Solid, SolidOptions, locate_volume};

use super::mapping::{Form, Mapping};
use super::object::{Chosen, Laid, Object};
use super::picture::Picture;
use super::written::{Axis, Written};
use crate::spec_values::{NumberOrColour, Refusal};

/// Texels in the row that a ramp becomes.
const RAMP_TEXELS: usize = 1024;

const UNIT: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::ONE };

/// What an object's values are for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Colour,
    Data,
    /// Its alpha if it has any, or else its first number, in every lane.
    Coverage,
}

pub(super) struct Loader<'a> {
    pub file: &'a Path,
    pub model: Bounds,
    pub primaries: Primaries,
    pub frame: Option<i64>,
    pub inputs: &'a InputFiles,
}

/// An object, and what a texture must know to hold its values.
pub(super) struct Loaded {
    pub laid: Laid,
    pub precision: Precision,
    pub has_alpha: bool,
}

struct Found {
    object: Object,
    form: Form,
    /// Its finest details along each axis of its tile; 0 if it has only edges.
    counts: DVec3,
    /// Set if it has a place of its own.
    tile: Option<Bounds>,
    matrix: Mat3,
    precision: Precision,
    has_alpha: bool,
}

impl Found {
    fn new(object: Object, form: Form) -> Self {
        let counts =
            if let Object::Picture(picture) = &object { picture.counts() } else { DVec3::ZERO };
        Self {
            object,
            form,
            counts,
            tile: None,
            matrix: Mat3::IDENTITY,
            precision: Precision::U8,
            has_alpha: true,
        }
    }
}

fn precision_for(values: impl IntoIterator<Item = Vec3>) -> Precision {
    let is_unit =
        values.into_iter().all(|rgb| rgb.min_element() >= 0.0 && rgb.max_element() <= 1.0);
    if is_unit { Precision::U8 } else { Precision::Half }
}

/// The file of an image, or of one frame of a sequence.
pub(super) fn image_path(name: &str, file: &Path, frame: Option<i64>) -> Result<PathBuf, Refusal> {
    match (FileSequence::new(&file.with_file_name(name)), frame) {
        (None, _) => Ok(locate(name, file)?),
        (Some(_), None) => {
            Err(format!("{name:?} is a sequence; choose its frames with --frames").into())
        }
        (Some(sequence), Some(frame)) => Ok(sequence.locate(name, frame, file)?),
    }
}

impl Loader<'_> {
    pub fn load(&self, written: &Written, purpose: Purpose) -> Result<Loaded, Refusal> {
        let Found { object, form, counts, tile, matrix, precision, has_alpha } =
            self.find(written, purpose)?;
        let stays = tile.is_some() && !written.is_placed();
        let mut mapping = match stays {
            true => Mapping::onto(&Bounds { min: DVec3::splat(-0.5), max: DVec3::splat(0.5) }),
            false => Mapping::new(written, form, &self.model)?,
        };
        mapping.is_one_sided |= stays && written.front == Some(true);
        let lengths = tile.filter(|_| stays).map_or(mapping.lengths(), |tile| tile.size());
        let details = DVec3::select(counts.cmpgt(DVec3::ONE), lengths / counts, DVec3::INFINITY);
        let in_primaries = |amount: NumberOrColour| match purpose {
            Purpose::Colour => primaries_matrix(Primaries::Rec709, self.primaries) * amount.rgb(),
            _ => amount.rgb(),
        };
        let tint = written.color.map_or(Vec3::ONE, in_primaries);
        if written.border.is_some() && !mapping.bordered().any() {
            return Err("`border` needs `wrap = \"border\"`".into());
        }
        if purpose == Purpose::Colour && tint.max_element() > 16.0 {
            tracing::warn!(
                "{}: a colour reaches {}, where 1 is white; numbers from 0 to 255 must be scaled first",
                self.file.display(),
                tint.max_element()
            );
        }
        // The matrix is applied to the border too.
        let border = written.border.map_or(Vec4::ZERO, |border| match purpose {
            Purpose::Coverage => Vec4::splat(border.rgb().x),
            _ => (matrix.inverse() * in_primaries(border)).extend(1.0),
        });
        let plain = [written.color, written.border].into_iter().flatten().map(NumberOrColour::rgb);
        let tile = tile.filter(|_| !stays);
        let matrix = Mat3::from_diagonal(tint) * matrix;
        Ok(Loaded {
            laid: Laid { object, mapping, tile, matrix, border, texel_size: details.min_element() },
            precision: precision.max(precision_for(plain)),
            has_alpha,
        })
    }

    fn find(&self, written: &Written, purpose: Purpose) -> Result<Found, Refusal> {
        let Written {
            image, values, ramp, volume, texture, shape, layer, colorspace, along, ..
        } = written;
        let is_row = values.is_some() || (ramp.is_some() && volume.is_none());
        let space = colorspace.map(|space| space.0);
        let misplaced = [
            (
                volume.is_none() && written.volume_options() != Default::default(),
                "`sizes`, `raw_type` and `grid` are for a volume",
            ),
            (
                layer.is_some() && image.is_none() && texture.is_none(),
                "`layer` is for an image or a texture",
            ),
            (
                space.is_some() && image.is_none() && volume.is_none(),
                "`colorspace` is for an image or a volume",
            ),
            (
                matches!(space, Some(ColourSpace::Normal | ColourSpace::NormalDx)),
                "a decal cannot be a normal map; bake a height, and use it as a look's bump",
            ),
            (along.is_some() && !is_row, "`along` is for a ramp or for values"),
        ];
        if let Some((_, cause)) = misplaced.into_iter().find(|one| one.0) {
            return Err(cause.into());
        }
        let ramp = ramp.as_ref().map(|ramp| &ramp.0);
        match (image, values, ramp, volume, texture, shape) {
            (Some(name), None, None, None, None, None) => self.image(name, layer.as_deref(), space, purpose),
            (None, Some(values), None, None, None, None) if (1..=1 << 16).contains(&values.len()) => {
                Ok(self.row(values.iter().map(|value| value.rgb().extend(1.0)).collect(), *along, purpose))
            }
            (None, None, Some(ramp), None, None, None) => {
                let ramp = ramp.fitted([0.0, 1.0]);
                let texel = |index| ramp.at((index as f32 + 0.5) / RAMP_TEXELS as f32);
                let texels = (0..RAMP_TEXELS).map(texel).map(|colour| colour.with_w(1.0) * colour.w);
                Ok(Found { counts: DVec3::splat(256.0), ..self.row(texels.collect(), *along, purpose) })
            }
            (None, None, _, Some(name), None, None) => self.volume(name, written, purpose),
            (None, None, None, None, Some(name), None) => self.texture(name, layer.as_deref()),
            (None, None, None, None, None, Some(shape)) => {
                let field = implicit::field(shape, self.file, "shape", self.inputs)?;
                let tile = Some(Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE });
                Ok(Found { tile, ..Found::new(Object::Shape(field, None), Form::Space) })
            }
            (None, None, None, None, None, None) if written.color.is_some() => Ok(Found::new(Object::Plain, Form::Space)),
            _ => Err("give one of `color`, `image`, `ramp`, `values` (1 to 65536), `volume`, `texture` and `shape`".into()),
        }
    }

    fn image(
        &self,
        name: &str,
        layer: Option<&str>,
        space: Option<ColourSpace>,
        purpose: Purpose,
    ) -> Result<Found, Refusal> {
        let blended = |space: Option<ColourSpace>| TexelDecoding {
            encoding: space.map(ColourSpace::encoding),
            alpha: AlphaMode::Blended,
        };
        let reading = match purpose {
            Purpose::Colour => blended(space),
            Purpose::Data => blended(space.or(Some(ColourSpace::Raw))),
            Purpose::Coverage => TexelDecoding::lane(PixelComponent::Opacity),
        };
        let picture =
            Picture::read(&image_path(name, self.file, self.frame)?, layer, reading, self.inputs)?;
        let gamut = picture.map.gamut().filter(|_| purpose == Purpose::Colour);
        let matrix =
            gamut.and_then(|own| own.to(Gamut::of(self.primaries))).unwrap_or(Mat3::IDENTITY);
        let precision = picture.map.header().samples.precision();
        let counts = picture.counts();
        Ok(Found {
            matrix,
            precision,
            ..Found::new(Object::Picture(picture.into()), Form::Picture(counts.y / counts.x))
        })
    }

    fn row(&self, values: Vec<Vec4>, along: Option<Axis>, purpose: Purpose) -> Found {
        let picture = Picture::row(&values, along.unwrap_or(Axis::U));
        Found {
            matrix: self.matrix(Primaries::Rec709, purpose == Purpose::Colour),
            precision: precision_for(values.iter().map(|value| value.truncate())),
            has_alpha: values.iter().any(|value| value.w < 1.0),
            ..Found::new(Object::Picture(picture.into()), Form::Row)
        }
    }

    fn matrix(&self, from: Primaries, is_colour: bool) -> Mat3 {
        if is_colour { primaries_matrix(from, self.primaries) } else { Mat3::IDENTITY }
    }

    fn volume(&self, name: &str, written: &Written, purpose: Purpose) -> Result<Found, Refusal> {
        let mut options = SolidOptions::new(locate_volume(name, self.file)?);
        options.placement = Some(Placement::Matrix(DAffine3::IDENTITY));
        options.ramp = written.ramp.clone().map(|ramp| ramp.0);
        options.volume = written.volume_options();
        let solid = Solid::read(&options, written.colorspace.map(|space| space.0), Some(&UNIT))?;
        solid.files().try_for_each(|file| self.inputs.expect(file).map(drop))?;
        let channels = solid.channels().clone();
        let counts = DVec3::splat(solid.voxel_size().recip());
        let object = Object::Volume(solid.into(), PerThread::new(|| Ok(CellCache::default()))?);
        Ok(Found {
            counts,
            matrix: self.matrix(channels.primaries(), purpose == Purpose::Colour),
            precision: channels[0].precision,
            has_alpha: channels.len() == 4,
            ..Found::new(object, Form::Space)
        })
    }

    fn texture(&self, name: &str, layer: Option<&str>) -> Result<Found, Refusal> {
        let texture = Texture::open(locate(name, self.file)?)?;
        self.inputs.expect(texture.path())?;
        let about = texture.description();
        let channels = &texture.description().channels;
        let (rgb, alpha) = channels.as_rgba(layer)?;
        let samplers = PerThread::new(|| Sampler::new(&texture, Filter::Linear))?;
        Ok(Found {
            counts: about.bounds.size() / about.grid.cell_size,
            tile: Some(about.bounds),
            matrix: self.matrix(channels.primaries(), channels[rgb[0]].role == Role::Colour),
            precision: channels[rgb[0]].precision,
            has_alpha: alpha.is_some(),
            ..Found::new(Object::Texture(Chosen { samplers, rgb, alpha }), Form::Space)
        })
    }
}
