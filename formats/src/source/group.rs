//! Up to four channels that come from one place.

use glam::{DVec2, Vec3, Vec4};
use octex_colour::Gamut;
use octex_geometry::{Part, Piece, Polygon};
use octex_model::{Model, TangentFrames};
use octex_octree::{Channel, Precision, Role};

use super::coat::Coat;
use super::kinds::Kind;

pub(super) enum Meaning {
    Colour,
    Data,
    /// The coats give normals in these frames.
    Normal(TangentFrames),
}

pub(super) struct Group {
    pub name: Option<String>,
    /// Which lanes of a coat's RGBA its channels are.
    pub lanes: &'static [usize],
    pub meaning: Meaning,
    /// For each kind of triangle.
    pub coats: Vec<Coat>,
}

impl Group {
    #[inline]
    fn finished(&self, value: Vec4, part: Part, weights: DVec2) -> Vec4 {
        let Meaning::Normal(frames) = &self.meaning else { return value };
        let frame = frames.at(part, weights);
        (frame * value.truncate()).normalize_or(frame.z_axis).extend(1.0)
    }

    #[inline]
    pub fn average(&self, model: &Model, kind: usize, piece: &Piece) -> Vec4 {
        self.finished(self.coats[kind].average(model, piece), piece.part, piece.moments.centre)
    }

    pub fn constant(
        &self,
        model: &Model,
        kind: usize,
        part: Part,
        outline: &Polygon,
    ) -> Option<Vec4> {
        let value =
            self.coats[kind].constant(model, part, outline).filter(|_| !self.bends(part))?;
        Some(self.finished(value, part, DVec2::ZERO))
    }

    pub fn is_normal(&self) -> bool {
        matches!(self.meaning, Meaning::Normal(_))
    }

    /// Whether it is normals, and the triangle's own turn.
    pub fn bends(&self, part: Part) -> bool {
        matches!(&self.meaning, Meaning::Normal(frames) if !frames.is_flat(part))
    }

    /// That of each coat, if it is colour. Coats without a map have the `usual` one.
    pub fn gamuts(&self, usual: Gamut) -> Vec<Gamut> {
        let coats = self.coats.iter().filter(|_| matches!(self.meaning, Meaning::Colour));
        coats.map(|coat| coat.gamut().unwrap_or(usual)).collect()
    }

    /// The least and the greatest of each lane of the factors and vertex colours.
    pub fn plain_range(&self, model: &Model, kinds: &[Kind]) -> [Vec4; 2] {
        let mut range = [Vec4::MAX, Vec4::MIN];
        for (coat, kind) in self.coats.iter().zip(kinds) {
            let parts =
                &kind.parts[..if coat.vertex_colours.is_some() { kind.parts.len() } else { 1 }];
            for colour in parts
                .iter()
                .flat_map(|&part| coat.corner_colours(model, part).unwrap_or([Vec4::ONE; 3]))
            {
                range = [range[0].min(colour * coat.factor), range[1].max(colour * coat.factor)];
            }
        }
        range
    }

    /// That of its maps, or half if its values can leave 0 to 1.
    fn precision(&self, model: &Model, kinds: &[Kind]) -> Precision {
        let laid = || self.coats.iter().flat_map(|coat| &coat.maps);
        let is_unit = |[least, most]: [Vec4; 2]| {
            least.min_element() >= -1e-5 && most.max_element() <= 1.0 + 1e-5
        };
        let matrices = self.coats.iter().flat_map(|coat| coat.matrix);
        let stays_within = !matches!(self.meaning, Meaning::Normal(_))
            && is_unit(self.plain_range(model, kinds))
            && laid().all(|laid| is_unit(laid.range()))
            && matrices.flat_map(|matrix| matrix.to_cols_array()).all(|weight| weight >= 0.0);
        let of_maps =
            laid().flat_map(|laid| laid.maps()).map(|map| map.header().samples.precision());
        of_maps.fold(if stays_within { Precision::U8 } else { Precision::Half }, Precision::max)
    }

    pub fn channels(&self, model: &Model, kinds: &[Kind]) -> Vec<Channel> {
        let precision = self.precision(model, kinds);
        let channel = |&lane: &usize| {
            let (letter, role) = match (&self.meaning, lane) {
                (Meaning::Normal(_), _) => (octex_octree::NORMAL_COMPONENTS[lane], Role::Data),
                (meaning, _) => (
                    if lane == 0 && self.lanes.len() < 3 {
                        "Y"
                    } else {
                        ["R", "G", "B", "A"][lane]
                    },
                    if matches!(meaning, Meaning::Data) {
                        Role::Data
                    } else if lane == 3 {
                        Role::Alpha
                    } else {
                        Role::Colour
                    },
                ),
            };
            let name = match self
                .name
                .as_deref()
                .or(matches!(self.meaning, Meaning::Normal(_)).then_some("normal"))
            {
                Some(name) if self.lanes.len() == 1 => name.to_owned(),
                Some(name) => format!("{name}.{letter}"),
                None => letter.to_owned(),
            };
            Channel { name, precision, role }
        };
        self.lanes.iter().map(channel).collect()
    }
}

/// Opaque.
pub(super) fn opaque(colour: impl Into<Vec3>) -> Vec4 {
    colour.into().extend(1.0)
}
