//! The properties of a PLY vertex or face, under the names that exporters give them.

use glam::{DVec3, Vec2, Vec3, Vec4};
use octex_colour::ColourSpace;
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

/// A vertex or a face, with the properties that Octex uses.
#[derive(Default)]
pub(super) struct PlyElement {
    position: [Option<f64>; 3],
    uv: [Option<f32>; 2],
    /// The colour's components, scaled to run from 0 to 1.
    colour: [Option<f32>; 3],
    colour_is_float: bool,
    /// A vertex's normal, which is zero if the file gives none.
    pub normal: Vec3,
    /// A face's indices into the vertices.
    pub vertex_indices: Option<Vec<f64>>,
    /// The u and the v of each corner of a face in turn.
    pub corner_uvs: Vec<f64>,
    /// Which `TextureFile` a face uses.
    pub map_number: f64,
}

impl PlyElement {
    /// Returns the position, if the element has all three coordinates.
    pub fn position(&self) -> Option<DVec3> {
        let [x, y, z] = self.position;
        Some(DVec3::new(x?, y?, z?))
    }

    /// Returns the UV, if the element has both coordinates.
    pub fn uv(&self) -> Option<Vec2> {
        let [u, v] = self.uv;
        Some(Vec2::new(u?, v?))
    }

    /// Returns the colour, if the element has all three components.
    pub fn colour(&self) -> Option<PlyColour> {
        let [r, g, b] = self.colour;
        Some(PlyColour { rgb: Vec3::new(r?, g?, b?), is_float: self.colour_is_float })
    }

    /// Sets a property that is one number. `white` is the value of the number's type that stands
    /// for full brightness in a colour.
    fn set_scalar(&mut self, name: &str, number: f64, white: f64) {
        let mut set_colour = |component: usize| {
            self.colour[component] = Some((number / white) as f32);
            self.colour_is_float = white == 1.0;
        };
        match name.trim_start_matches("diffuse_") {
            "red" | "r" => set_colour(0),
            "green" | "g" => set_colour(1),
            "blue" | "b" => set_colour(2),
            "x" => self.position[0] = Some(number),
            "y" => self.position[1] = Some(number),
            "z" => self.position[2] = Some(number),
            "s" | "u" | "texture_u" | "texture_s" => self.uv[0] = Some(number as f32),
            "t" | "v" | "texture_v" | "texture_t" => self.uv[1] = Some(number as f32),
            "nx" => self.normal.x = number as f32,
            "ny" => self.normal.y = number as f32,
            "nz" => self.normal.z = number as f32,
            "texnumber" => self.map_number = number,
            _ => {}
        }
    }

    fn set_list(&mut self, name: &str, list: Property) {
        match name {
            "vertex_indices" | "vertex_index" => self.vertex_indices = Some(list_numbers(list)),
            "texcoord" => self.corner_uvs = list_numbers(list),
            _ => {}
        }
    }
}

impl PropertyAccess for PlyElement {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        match property {
            Property::Char(number) => self.set_scalar(name, number.into(), 127.0),
            Property::UChar(number) => self.set_scalar(name, number.into(), 255.0),
            Property::Short(number) => self.set_scalar(name, number.into(), 255.0),
            Property::UShort(number) => self.set_scalar(name, number.into(), 65535.0),
            Property::Int(number) => self.set_scalar(name, number.into(), 255.0),
            Property::UInt(number) => self.set_scalar(name, number.into(), 255.0),
            Property::Float(number) => self.set_scalar(name, number.into(), 1.0),
            Property::Double(number) => self.set_scalar(name, number, 1.0),
            list => self.set_list(name, list),
        }
        PropertyAccessResult::Set
    }
}

/// Returns the numbers in a list of any type.
fn list_numbers(property: Property) -> Vec<f64> {
    fn widen<T: Into<f64>>(list: Vec<T>) -> Vec<f64> {
        list.into_iter().map(Into::into).collect()
    }
    match property {
        Property::ListChar(list) => widen(list),
        Property::ListUChar(list) => widen(list),
        Property::ListShort(list) => widen(list),
        Property::ListUShort(list) => widen(list),
        Property::ListInt(list) => widen(list),
        Property::ListUInt(list) => widen(list),
        Property::ListFloat(list) => widen(list),
        Property::ListDouble(list) => list,
        _ => Vec::new(),
    }
}

/// A colour that is still in the file's colour space.
#[derive(Clone, Copy)]
pub(super) struct PlyColour {
    /// The components. Integers have been scaled to run from 0 to 1.
    pub rgb: Vec3,
    /// Whether the file stores the components as floats.
    pub is_float: bool,
}

impl PlyColour {
    /// Returns the opaque colour in linear light. Unless `space` is given, integers are taken for
    /// sRGB and floats for linear, as they are in images.
    pub fn to_linear(self, space: Option<ColourSpace>) -> Vec4 {
        let default_space = if self.is_float { ColourSpace::Linear } else { ColourSpace::Srgb };
        let space = space.unwrap_or(default_space);
        self.rgb.map(|value| space.to_linear(value)).extend(1.0)
    }
}
