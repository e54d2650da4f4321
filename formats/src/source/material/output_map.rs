//! One named map of the texture that is being made, such as its base colour or its roughness.

use glam::{DVec2, Vec4};
use octex_colour::Gamut;
use octex_geometry::{Part, Piece, Polygon};
use octex_model::{Model, TangentFrames};
use octex_octree::{Channel, NORMAL_COMPONENTS, Precision, Role};

use super::resolved_material::ResolvedMaterial;
use super::triangle_class::TriangleClass;

/// The lanes of a map with one channel.
pub(super) const GREY_LANES: &[usize] = &[0];
/// The lanes of a map with one channel and an alpha.
pub(super) const GREY_ALPHA_LANES: &[usize] = &[0, 3];
/// The lanes of a colour or a vector.
pub(super) const RGB_LANES: &[usize] = &[0, 1, 2];
/// The lanes of a colour with an alpha.
pub(super) const RGBA_LANES: &[usize] = &[0, 1, 2, 3];

/// A value that leaves the range from 0 to 1 by less than this is taken to be within it.
const UNIT_RANGE_TOLERANCE: f32 = 1e-5;

/// What the numbers of a map are.
pub(super) enum MapContent {
    Colour,
    Data,
    /// The materials give normals in these tangent frames. The texture holds them in model space.
    Normal(TangentFrames),
}

/// Up to four channels of the texture, and the materials that give their values.
pub(super) struct OutputMap {
    pub name: Option<String>,
    /// The lane of a material's RGBA that each channel takes.
    pub lanes: &'static [usize],
    pub content: MapContent,
    /// The material of each triangle class.
    pub materials: Vec<ResolvedMaterial>,
}

impl OutputMap {
    /// Returns the mean over `piece`, whose triangle is of class `class`.
    #[inline]
    pub fn average(&self, model: &Model, class: usize, piece: &Piece) -> Vec4 {
        let value = self.materials[class].average(model, piece);
        self.in_model_space(value, piece.part, piece.moments.centroid)
    }

    /// Returns the value on `outline`, if it is known to be constant there.
    pub fn constant(
        &self,
        model: &Model,
        class: usize,
        part: Part,
        outline: &Polygon,
    ) -> Option<Vec4> {
        let value = self.materials[class].constant(model, part, outline)?;
        (!self.has_varying_frame(part)).then(|| self.in_model_space(value, part, DVec2::ZERO))
    }

    /// Takes a normal from tangent space to model space. Any other value is returned unchanged.
    #[inline]
    fn in_model_space(&self, value: Vec4, part: Part, weights: DVec2) -> Vec4 {
        let MapContent::Normal(frames) = &self.content else { return value };
        let frame = frames.tangent_to_world(part, weights);
        (frame * value.truncate()).normalize_or(frame.z_axis).extend(1.0)
    }

    /// Writes the map's lanes of `rgba` to `numbers`, taking one number for each lane.
    #[inline]
    pub fn write_lanes<'a>(&self, rgba: Vec4, numbers: impl IntoIterator<Item = &'a mut f32>) {
        let rgba = rgba.to_array();
        for (&lane, number) in self.lanes.iter().zip(numbers) {
            // The remainder changes nothing, but avoids a bounds check.
            *number = rgba[lane % 4];
        }
    }

    /// Tells whether this is a normal map.
    pub fn is_normal(&self) -> bool {
        matches!(self.content, MapContent::Normal(_))
    }

    /// Tells whether this is a normal map whose tangent frame turns across the triangle.
    pub fn has_varying_frame(&self, part: Part) -> bool {
        matches!(&self.content, MapContent::Normal(frames) if !frames.is_flat(part))
    }

    /// Returns the gamut of each material, or nothing if the map is not colour. A material with no
    /// image has the `default` gamut.
    pub fn gamuts(&self, default: Gamut) -> Vec<Gamut> {
        if !matches!(self.content, MapContent::Colour) {
            return Vec::new();
        }
        self.materials.iter().map(|material| material.gamut().unwrap_or(default)).collect()
    }

    /// Returns the minimum and maximum of each lane, from the factors and vertex colours alone.
    pub fn range_without_images(&self, model: &Model, classes: &[TriangleClass]) -> [Vec4; 2] {
        let mut min = Vec4::MAX;
        let mut max = Vec4::MIN;
        for (material, class) in self.materials.iter().zip(classes) {
            // Without vertex colours, one triangle stands for the whole class.
            let parts = if material.vertex_colours.is_some() {
                &class.parts[..]
            } else {
                &class.parts[..1]
            };
            for &part in parts {
                for colour in material.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]) {
                    min = min.min(colour * material.factor);
                    max = max.max(colour * material.factor);
                }
            }
        }
        [min, max]
    }

    /// Returns the map's channels.
    pub fn channels(&self, model: &Model, classes: &[TriangleClass]) -> Vec<Channel> {
        let precision = self.precision(model, classes);
        let channel =
            |&lane| Channel { name: self.channel_name(lane), precision, role: self.role(lane) };
        self.lanes.iter().map(channel).collect()
    }

    fn channel_name(&self, lane: usize) -> String {
        let component = if self.is_normal() {
            NORMAL_COMPONENTS[lane]
        } else if lane == 0 && self.lanes.len() < 3 {
            "Y"
        } else {
            ["R", "G", "B", "A"][lane]
        };
        match self.name.as_deref().or(self.is_normal().then_some("normal")) {
            Some(name) if self.lanes.len() == 1 => name.to_owned(),
            Some(name) => format!("{name}.{component}"),
            None => component.to_owned(),
        }
    }

    fn role(&self, lane: usize) -> Role {
        match self.content {
            MapContent::Colour if lane == 3 => Role::Alpha,
            MapContent::Colour => Role::Colour,
            MapContent::Data | MapContent::Normal(_) => Role::Data,
        }
    }

    /// Returns the highest precision of the images, and at least half if values can leave 0 to 1.
    fn precision(&self, model: &Model, classes: &[TriangleClass]) -> Precision {
        let images = || self.materials.iter().flat_map(|material| &material.images);
        let is_unit_range = |[min, max]: [Vec4; 2]| {
            min.min_element() >= -UNIT_RANGE_TOLERANCE
                && max.max_element() <= 1.0 + UNIT_RANGE_TOLERANCE
        };
        let matrices = self.materials.iter().flat_map(|material| material.to_texture_primaries);
        let stays_in_unit_range = !self.is_normal()
            && is_unit_range(self.range_without_images(model, classes))
            && images().all(|image| is_unit_range(image.range()))
            && matrices.flat_map(|matrix| matrix.to_cols_array()).all(|weight| weight >= 0.0);
        let min_precision = if stays_in_unit_range { Precision::U8 } else { Precision::Half };
        images()
            .flat_map(|image| image.maps())
            .map(|map| map.header().samples.precision())
            .fold(min_precision, Precision::max)
    }
}
