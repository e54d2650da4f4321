//! Wavefront OBJ.
//!
//! Read here and not by a crate, so that an error names its line, and so that a face with no UVs
//! among faces with them stays without.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};
use octex_colour::ColourSpace;
use octex_input::text::quoted;
use octex_input::{locate, text};
use octex_octree::{Error, Result};

use super::{Cage, Corner, Material, Model, ModelRequest, are_bytes, mtl};

/// Statements that have no bearing on a surface's shape or colour.
const HARMLESS: [&str; 11] =
    ["vp", "s", "l", "p", "mg", "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj"];

struct Face {
    line: usize,
    material: u32,
    /// How many of `Reader::names` come before it.
    names: usize,
    /// Where its corners end in `Reader::corners`.
    end: usize,
}

/// Faces wait until the end, because they may come before their vertices.
#[derive(Default)]
struct Reader {
    cage: Cage,
    colours: Vec<Option<Vec3>>,
    uvs: Vec<Vec2>,
    /// `None` if they are not wanted. One that cannot be read is zero, and is then worked out.
    normals: Option<Vec<Vec3>>,
    /// Indices from 0 of a point, a UV and a normal, not yet checked.
    corners: Vec<(u32, Option<u32>, Option<u32>)>,
    faces: Vec<Face>,
    libraries: Vec<String>,
    object: Option<String>,
    /// The object and the groups, after each statement that changes them.
    names: Vec<Vec<String>>,
    /// Numbered from 1; faces before any `usemtl` have material 0.
    material_numbers: HashMap<String, u32>,
    material: u32,
    unknown: BTreeSet<String>,
}

pub fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let at_line =
        |line: usize| move |cause: String| Error::invalid(path, format!("line {line}: {cause}"));
    let mut reader = Reader { normals: request.normals.then(Vec::new), ..Reader::default() };
    for (line, statement) in text::statements(&text::decode(bytes)) {
        reader.statement(line, &statement).map_err(at_line(line))?;
    }
    let mut start = 0;
    let mut named = 0;
    let mut corners = Vec::new();
    let colours = reader.linear_colours(request.colour_space.unwrap_or(ColourSpace::Srgb));
    for face in &reader.faces {
        if std::mem::replace(&mut named, face.names) != face.names {
            reader.cage.names.push(std::mem::take(&mut reader.names[named - 1]));
        }
        corners.clear();
        for &(point, uv, normal) in &reader.corners[start..face.end] {
            within("vertex", point, reader.cage.points.len()).map_err(at_line(face.line))?;
            uv.map_or(Ok(()), |uv| within("UV", uv, reader.uvs.len()))
                .map_err(at_line(face.line))?;
            let colour = colours.get(point as usize).copied().flatten();
            let normal =
                normal.and_then(|index| reader.normals.as_ref()?.get(index as usize).copied());
            corners.push(Corner {
                point,
                uv: uv.map(|uv| reader.uvs[uv as usize]),
                colour,
                normal,
            });
        }
        reader.cage.push_face(&corners, face.material).map_err(at_line(face.line))?;
        start = face.end;
    }
    if !reader.unknown.is_empty() && !reader.faces.is_empty() {
        let keywords = Vec::from_iter(reader.unknown.iter().map(String::as_str)).join(", ");
        tracing::warn!("{}: passed over lines that start with {keywords}", path.display());
    }
    let materials = reader.materials(path, request)?;
    Model::of(reader.cage, materials, request).map_err(|cause| Error::invalid(path, cause))
}

fn within(kind: &str, index: u32, count: usize) -> std::result::Result<(), String> {
    if index as usize >= count {
        return Err(format!("{kind} index {} is out of range: the file has {count}", index + 1));
    }
    Ok(())
}

/// Up to `N` numbers, and how many there were.
fn numbers<const N: usize>(text: &str) -> std::result::Result<([f64; N], usize), String> {
    let mut found = [0.0; N];
    let mut count = 0;
    for word in text::words(text) {
        *found.get_mut(count).ok_or("too many numbers")? =
            text::number(word).map_err(|error| error.to_string())?;
        count += 1;
    }
    Ok((found, count))
}

/// An index from 0. The file's count from 1, or back from the last of the `count` so far.
fn index(word: &str, count: usize) -> std::result::Result<u32, String> {
    let written: i64 = word.parse().map_err(|_| format!("{} is not an index", quoted(word)))?;
    let index = if written < 0 { count as i64 + written } else { written - 1 };
    let fits = u32::try_from(index).ok().filter(|&index| index < u32::MAX);
    fits.ok_or_else(|| {
        format!("index {written} is out of range: indices run from 1, and there are {count} so far")
    })
}

impl Reader {
    fn statement(&mut self, line: usize, statement: &str) -> std::result::Result<(), String> {
        let (keyword, rest) = text::first_word(statement);
        match keyword {
            "v" => self.vertex(rest)?,
            "vt" => match numbers::<3>(rest)? {
                (_, 0) => return Err("a UV needs numbers".into()),
                ([u, v, _], _) => self.uvs.push(Vec2::new(u as f32, v as f32)),
            },
            "vn" => {
                if let Some(normals) = &mut self.normals {
                    normals.push(
                        numbers::<3>(rest)
                            .map_or(Vec3::ZERO, |(xyz, _)| DVec3::from(xyz).as_vec3()),
                    );
                }
            }
            "t" => self.tag(rest)?,
            "f" | "fo" => {
                let start = self.corners.len();
                for word in text::words(rest) {
                    let mut indices = word.split('/');
                    let point = index(indices.next().unwrap_or(word), self.cage.points.len())?;
                    let uv = indices
                        .next()
                        .filter(|uv| !uv.is_empty())
                        .map(|uv| index(uv, self.uvs.len()));
                    let normal = self
                        .normals
                        .as_ref()
                        .and_then(|all| index(indices.next()?, all.len()).ok());
                    self.corners.push((point, uv.transpose()?, normal));
                }
                if self.corners[start..]
                    .windows(2)
                    .any(|pair| pair[0].1.is_some() != pair[1].1.is_some())
                {
                    return Err("some corners of the face have UVs and some do not".into());
                }
                self.faces.push(Face {
                    line,
                    material: self.material,
                    names: self.names.len(),
                    end: self.corners.len(),
                });
            }
            "o" | "g" => {
                if keyword == "o" {
                    self.object = Some(rest.to_owned());
                }
                // One name with spaces in it, or several groups.
                let names = text::words(rest)
                    .filter(|_| keyword == "g")
                    .chain([rest])
                    .chain(self.object.as_deref());
                self.names.push(names.filter(|name| !name.is_empty()).map(str::to_owned).collect());
            }
            "mtllib" => self.libraries.push(rest.to_owned()),
            "usemtl" => {
                let next = self.material_numbers.len() as u32 + 1;
                self.material = *self.material_numbers.entry(rest.to_owned()).or_insert(next);
            }
            _ if HARMLESS.contains(&keyword) => {}
            _ if keyword.bytes().any(|byte| byte.is_ascii_uppercase()) => {
                return self.statement(line, &format!("{} {rest}", keyword.to_ascii_lowercase()));
            }
            _ if self.unknown.len() < 5 => drop(self.unknown.insert(quoted(keyword))),
            _ => {}
        }
        Ok(())
    }

    /// Three numbers, then perhaps a weight that only curves use, or a colour.
    fn vertex(&mut self, text: &str) -> std::result::Result<(), String> {
        match numbers::<7>(text)? {
            ([x, y, z, ..], 3 | 4) => self.cage.push_point(DVec3::new(x, y, z)),
            ([x, y, z, r, g, b, _], 6 | 7) => {
                self.colours.resize(self.cage.points.len(), None);
                self.colours.push(Some(DVec3::new(r, g, b).as_vec3()));
                self.cage.push_point(DVec3::new(x, y, z))
            }
            (_, count) => Err(format!("a vertex needs 3 numbers, or 6 with a colour, not {count}")),
        }
    }

    /// OpenSubdiv's `t crease 2/1/0 A B SHARPNESS` and `t corner 1/1/0 A SHARPNESS`, with points
    /// numbered from 0. The counts are of whole numbers, floats and strings.
    fn tag(&mut self, text: &str) -> std::result::Result<(), String> {
        let (name, rest) = text::first_word(text);
        if !matches!(name, "crease" | "corner") {
            self.unknown.insert(quoted(&format!("t {name}")));
            return Ok(());
        }
        let (counts, rest) = text::first_word(rest);
        let numbers = text::words(rest)
            .map(|word| text::number(word).map_err(|error| error.to_string()))
            .collect::<std::result::Result<Vec<_>, _>>()?;
        let split = counts
            .split('/')
            .next()
            .and_then(|count| numbers.split_at_checked(count.parse().ok()?));
        let Some((points, sharpness @ [_, ..])) = split else {
            return Err(format!("a {name} needs its counts, its vertices and a sharpness"));
        };
        let sharpness = |index: usize| sharpness[index.min(sharpness.len() - 1)] as f32;
        let rules = &mut self.cage.rules;
        if name == "crease" {
            let edges = points.as_chunks::<2>().0.iter().enumerate();
            rules.creases.extend(
                edges.map(|(index, edge)| (edge.map(|point| point as u32), sharpness(index))),
            );
        } else {
            rules.corners.extend(
                points.iter().enumerate().map(|(index, &point)| (point as u32, sharpness(index))),
            );
        }
        Ok(())
    }

    fn linear_colours(&self, space: ColourSpace) -> Vec<Option<Vec4>> {
        let in_bytes = are_bytes(self.colours.iter().flatten().copied());
        let linear = |rgb: Vec3| {
            (rgb / if in_bytes { 255.0 } else { 1.0 })
                .map(|value| space.to_linear(value))
                .extend(1.0)
        };
        self.colours.iter().map(|rgb| rgb.map(linear)).collect()
    }

    fn materials(&self, path: &Path, request: &ModelRequest) -> Result<Vec<Material>> {
        let mut materials = vec![Material::default(); self.material_numbers.len() + 1];
        if !request.materials {
            self.material_numbers
                .iter()
                .for_each(|(name, &number)| materials[number as usize].name.clone_from(name));
            return Ok(materials);
        }
        let mut library = mtl::Library::default();
        for names in &self.libraries {
            // One name with spaces in it, or several names.
            let several =
                || text::words(names).map(|name| locate(name, path)).collect::<Result<Vec<_>>>();
            for file in locate(names, path)
                .map(|file| vec![file])
                .or_else(|whole| several().or(Err(whole)))?
            {
                library.read(&file, request.inputs)?;
            }
        }
        let used: BTreeSet<u32> = self.faces.iter().map(|face| face.material).collect();
        let names = self.material_numbers.iter().filter(|(_, number)| used.contains(number));
        for (name, &number) in names.collect::<BTreeSet<_>>() {
            materials[number as usize] = library
                .material(name)?
                .unwrap_or_else(|| Material { name: name.clone(), ..Material::default() });
        }
        if let (true, Some(name)) = (self.material_numbers.is_empty(), library.only_name()) {
            materials[0] = library.material(name)?.unwrap_or_default();
        }
        Ok(materials)
    }
}
