//! PLY, in all three encodings: colours on vertices or faces, UVs, and MeshLab's `TextureFile`.

use std::borrow::Cow;
use std::io::{BufRead, Cursor, ErrorKind};
use std::path::Path;

use glam::{DVec2, DVec3, Vec2, Vec3, Vec4};
use octex_colour::ColourSpace;
use octex_input::text;
use octex_octree::{Error, Result};
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Header, Property, PropertyAccess, PropertyAccessResult};

use super::{Cage, Corner, ImageSource, MapBinding, Material, Model, ModelRequest, are_bytes};

/// A vertex or a face, with the properties that matter here.
#[derive(Default)]
struct Element {
    point: [Option<f64>; 3],
    uv: [Option<f32>; 2],
    normal: Vec3,
    /// From 0 to 1.
    colour: [Option<f32>; 3],
    colour_is_float: bool,
    indices: Option<Vec<f64>>,
    corner_uvs: Vec<f64>,
    map_number: f64,
}

fn numbers(property: Property) -> Vec<f64> {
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

impl PropertyAccess for Element {
    fn new() -> Self {
        Self::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        // A number, and the value that stands for full brightness if it is a colour.
        let (number, top) = match property {
            Property::Char(number) => (number.into(), 127.0),
            Property::UChar(number) => (number.into(), 255.0),
            Property::Short(number) => (number.into(), 255.0),
            Property::UShort(number) => (number.into(), 65535.0),
            Property::Int(number) => (number.into(), 255.0),
            Property::UInt(number) => (number.into(), 255.0),
            Property::Float(number) => (number.into(), 1.0),
            Property::Double(number) => (number, 1.0),
            list => {
                match name {
                    "vertex_indices" | "vertex_index" => self.indices = Some(numbers(list)),
                    "texcoord" => self.corner_uvs = numbers(list),
                    _ => {}
                }
                return PropertyAccessResult::Set;
            }
        };
        let mut colour = |channel: usize| {
            (self.colour[channel], self.colour_is_float) = (Some((number / top) as f32), top == 1.0)
        };
        match name.trim_start_matches("diffuse_") {
            "red" | "r" => colour(0),
            "green" | "g" => colour(1),
            "blue" | "b" => colour(2),
            "x" => self.point[0] = Some(number),
            "y" => self.point[1] = Some(number),
            "z" => self.point[2] = Some(number),
            "s" | "u" | "texture_u" | "texture_s" => self.uv[0] = Some(number as f32),
            "t" | "v" | "texture_v" | "texture_t" => self.uv[1] = Some(number as f32),
            "nx" => self.normal.x = number as f32,
            "ny" => self.normal.y = number as f32,
            "nz" => self.normal.z = number as f32,
            "texnumber" => self.map_number = number,
            _ => {}
        }
        PropertyAccessResult::Set
    }
}

/// A colour as the file gives it, with whole numbers scaled to end at 1.
#[derive(Clone, Copy)]
struct Written {
    rgb: Vec3,
    is_float: bool,
}

impl Written {
    /// Whole numbers are sRGB and floats are linear, as in images.
    fn linear(self, space: Option<ColourSpace>) -> Vec4 {
        let usual = if self.is_float { ColourSpace::Linear } else { ColourSpace::Srgb };
        self.rgb.map(|value| space.unwrap_or(usual).to_linear(value)).extend(1.0)
    }
}

impl Element {
    fn colour(&self) -> Option<Written> {
        let [r, g, b] = self.colour;
        Some(Written { rgb: Vec3::new(r?, g?, b?), is_float: self.colour_is_float })
    }

    fn uv(&self) -> Option<Vec2> {
        Some(Vec2::new(self.uv[0]?, self.uv[1]?))
    }
}

pub fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let invalid = |cause: String| Error::invalid(path, cause);
    let clean = regularised(bytes);
    let mut reader = Reader::new(Cursor::new(&*clean));
    let header = Parser::<Element>::new()
        .read_header(&mut reader)
        .map_err(|error| invalid(format!("in the header, {}", explain(&error))))?;
    let mut cage = Cage::default();
    let materials = materials(&header, path);
    // The last material has no map. It is for faces whose number names none.
    let plain = materials.len() as u32 - 1;
    let mut vertices = Vec::new();
    let mut colours = Vec::new();
    let mut waiting = Vec::new();
    for definition in header.elements.values() {
        read_elements(&mut reader, definition, &header, clean.len(), |element| {
            match definition.name.as_str() {
                "vertex" => {
                    let [Some(x), Some(y), Some(z)] = element.point else {
                        return Err("it lacks x, y or z".into());
                    };
                    let point = vertices.len() as u32;
                    let normal = request.normals.then_some(element.normal);
                    vertices.push(Corner { point, uv: element.uv(), colour: None, normal });
                    colours.extend(element.colour());
                    cage.push_point(DVec3::new(x, y, z))?;
                }
                "face" if vertices.is_empty() => waiting.push(element),
                "face" => push_face(&mut cage, &element, &vertices, plain, request)?,
                "tristrips" => return Err("strips are not supported; save plain faces".into()),
                _ => {}
            }
            Ok(())
        })
        .map_err(invalid)?;
        apply_colours(std::mem::take(&mut colours), &mut vertices, request.colour_space);
    }
    for (number, face) in waiting.iter().enumerate() {
        push_face(&mut cage, face, &vertices, plain, request)
            .map_err(|cause| invalid(format!("face {number}: {cause}")))?;
    }
    Model::of(cage, materials, request).map_err(invalid)
}

fn apply_colours(colours: Vec<Written>, vertices: &mut [Corner], space: Option<ColourSpace>) {
    let in_bytes = are_bytes(colours.iter().map(|colour| colour.rgb));
    for (vertex, mut colour) in vertices.iter_mut().zip(colours) {
        if in_bytes {
            colour = Written { rgb: colour.rgb / 255.0, is_float: false };
        }
        vertex.colour = Some(colour.linear(space));
    }
}

/// Reads a few thousand at a time, since an [`Element`] is far larger than its bytes in the file.
fn read_elements(
    reader: &mut Reader<impl BufRead>,
    definition: &ElementDef,
    header: &Header,
    file_bytes: usize,
    mut take: impl FnMut(Element) -> std::result::Result<(), String>,
) -> std::result::Result<(), String> {
    const BATCH: usize = 4096;
    let name = &definition.name;
    if definition.count > file_bytes {
        return Err(format!(
            "the header claims {} of {name:?}, more than the file can hold",
            definition.count
        ));
    }
    for first in (0..definition.count).step_by(BATCH) {
        let batch = ElementDef { count: BATCH.min(definition.count - first), ..definition.clone() };
        let elements = Parser::<Element>::new().read_payload_for_element(reader, &batch, header);
        let elements = elements.map_err(|error| {
            format!("among its {} of {name:?}, {}", definition.count, explain(&error))
        })?;
        for (number, element) in (first..).zip(elements) {
            take(element).map_err(|cause| format!("{name} {number}: {cause}"))?;
        }
    }
    Ok(())
}

/// The parser's messages run to several lines of its own internals. This keeps the faulty line.
fn explain(error: &ParseError) -> String {
    let message = error.to_string();
    match message.lines().find_map(|line| line.trim().strip_prefix("String: ")) {
        _ if error.kind() == ErrorKind::UnexpectedEof => "the file is cut short".into(),
        Some(line) => format!("the line {} is malformed", text::quoted(line.trim_matches('\''))),
        None => message.lines().next().unwrap_or_default().to_owned(),
    }
}

fn push_face(
    cage: &mut Cage,
    face: &Element,
    vertices: &[Corner],
    plain: u32,
    request: &ModelRequest,
) -> std::result::Result<(), String> {
    let indices = face.indices.as_ref().ok_or("it has no vertex_indices")?;
    let uvs = face.corner_uvs.as_chunks().0;
    let colour = face.colour().map(|colour| colour.linear(request.colour_space));
    let corners = indices.iter().enumerate().map(|(corner, &index)| {
        let vertex = vertices.get(index as usize).filter(|_| index >= 0.0);
        let vertex = vertex.ok_or_else(|| {
            format!("vertex index {index} is out of range: the file has {}", vertices.len())
        })?;
        let uv = uvs.get(corner).map(|&uv| DVec2::from(uv).as_vec2());
        Ok(Corner { uv: uv.or(vertex.uv), colour: vertex.colour.or(colour), ..*vertex })
    });
    let material = if face.map_number >= 0.0 { (face.map_number as u32).min(plain) } else { plain };
    cage.push_face(&corners.collect::<std::result::Result<Vec<_>, String>>()?, material)
}

fn materials(header: &Header, path: &Path) -> Vec<Material> {
    let comments = header.comments.iter().map(|comment| text::first_word(comment.trim()));
    let names = comments.filter(|(keyword, _)| keyword.eq_ignore_ascii_case("TextureFile"));
    let mapped = names.map(|(_, name)| {
        let map = MapBinding::new(ImageSource::named(name, path));
        Material { name: name.to_owned(), map: Some(map), ..Material::default() }
    });
    mapped.chain([Material::default()]).collect()
}

/// The file with its text in the plain form that the parser takes: UTF-8, with no blank lines, and
/// none of the "Created by" lines that some exporters leave in the header.
fn regularised(bytes: &[u8]) -> Cow<'_, [u8]> {
    let plain = |bytes| {
        let text = text::decode(bytes);
        let lines = text::lines(&text)
            .filter(|(_, line)| !(line.is_empty() || line.starts_with("Created by")));
        lines.flat_map(|(_, line)| [line, "\n"]).collect::<String>().into_bytes()
    };
    let find =
        |word: &[u8], within: &[u8]| within.windows(word.len()).position(|found| found == word);
    match find(b"end_header", bytes) {
        Some(end) if find(b"format binary", &bytes[..end]).is_some() => {
            if plain(&bytes[..end]) == bytes[..end] {
                Cow::Borrowed(bytes)
            } else {
                Cow::Owned([&plain(&bytes[..end]), &bytes[end..]].concat())
            }
        }
        _ => Cow::Owned(plain(bytes)),
    }
}
