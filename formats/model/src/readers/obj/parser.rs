//! Parses the statements of an OBJ file.

use std::collections::{BTreeSet, HashMap};

use glam::{DVec3, Vec2, Vec3};
use octex_input::text::{self, quoted};
use octex_octree::{DataError, DataResult};

use crate::data::PolygonMesh;

/// The statements that have no bearing on a surface's shape or colour.
const IGNORED_KEYWORDS: [&str; 11] =
    ["vp", "s", "l", "p", "mg", "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj"];

/// The number of unknown keywords that are kept for a warning.
const MAX_UNKNOWN_KEYWORDS: usize = 5;

/// The contents of an OBJ file.
///
/// The faces are kept as indices, because a face may come before its vertices.
#[derive(Default)]
pub(super) struct ObjFile {
    /// A mesh that has the points and the creases, but no faces yet.
    pub mesh: PolygonMesh,
    /// The colour of each point as it is written, up to the last point that has one.
    pub colours: Vec<Option<Vec3>>,
    /// The UVs.
    pub uvs: Vec<Vec2>,
    /// The normals, or `None` if they are not wanted. A malformed normal is zero, so that a smooth
    /// normal takes its place.
    pub normals: Option<Vec<Vec3>>,
    /// The corners of each face in turn.
    pub corners: Vec<ObjCorner>,
    /// The faces.
    pub faces: Vec<ObjFace>,
    /// The names of the groups and of the object, after each statement that changes them.
    pub groups: Vec<Vec<String>>,
    /// The text of each `mtllib` statement.
    pub libraries: Vec<String>,
    /// The number of each material, from 1. The faces before any `usemtl` have material 0.
    pub material_numbers: HashMap<String, u32>,
    /// Some of the keywords that were not understood, in quotes.
    pub unknown_keywords: BTreeSet<String>,
    current_object: Option<String>,
    current_material: u32,
}

/// The indices at one corner of a face. They count from 0, and may be past the ends of their lists.
pub(super) struct ObjCorner {
    /// An index into the points.
    pub point: u32,
    /// An index into the UVs.
    pub uv: Option<u32>,
    /// An index into the normals.
    pub normal: Option<u32>,
}

/// An `f` statement.
pub(super) struct ObjFace {
    /// The number of the statement's line.
    pub line: usize,
    /// The number of the face's material.
    pub material: u32,
    /// Which of the file's `groups` the face is in, counted from 1. Zero means no group.
    pub group: usize,
    /// Where the face's corners end in the file's `corners`.
    pub corners_end: usize,
}

impl ObjFile {
    /// Parses the text of a whole file.
    pub fn parse(source: &str, keeps_normals: bool) -> DataResult<Self> {
        let mut obj = Self { normals: keeps_normals.then(Vec::new), ..Self::default() };
        for (line, statement) in text::statements(source) {
            obj.parse_statement(line, &statement)
                .map_err(|error| error.at(format!("line {line}")))?;
        }
        Ok(obj)
    }

    fn parse_statement(&mut self, line: usize, statement: &str) -> DataResult<()> {
        let (keyword, arguments) = text::first_word(statement);
        match keyword {
            "v" => self.parse_vertex(arguments)?,
            "vt" => self.parse_uv(arguments)?,
            "vn" => self.parse_normal(arguments),
            "f" | "fo" => self.parse_face(line, arguments)?,
            "t" => self.parse_tag(arguments)?,
            "o" => {
                self.current_object = Some(arguments.to_owned());
                self.start_group([arguments].into_iter());
            }
            // The text may be several names, or one name with spaces in it.
            "g" => self.start_group(text::words(arguments).chain([arguments])),
            "mtllib" => self.libraries.push(arguments.to_owned()),
            "usemtl" => self.use_material(arguments),
            _ if IGNORED_KEYWORDS.contains(&keyword) => {}
            _ if keyword.bytes().any(|byte| byte.is_ascii_uppercase()) => {
                let lower_case = format!("{} {arguments}", keyword.to_ascii_lowercase());
                self.parse_statement(line, &lower_case)?;
            }
            _ if self.unknown_keywords.len() < MAX_UNKNOWN_KEYWORDS => {
                self.unknown_keywords.insert(quoted(keyword));
            }
            _ => {}
        }
        Ok(())
    }

    /// Parses a position. It may be followed by a colour, or by a weight that only curves use.
    fn parse_vertex(&mut self, arguments: &str) -> DataResult<()> {
        let ([x, y, z, r, g, b, _], count) = parse_numbers(arguments)?;
        match count {
            3 | 4 => {}
            6 | 7 => {
                self.colours.resize(self.mesh.points.len(), None);
                self.colours.push(Some(DVec3::new(r, g, b).as_vec3()));
            }
            _ => {
                let cause = format!("a vertex needs 3 numbers, or 6 with a colour, not {count}");
                return Err(DataError::invalid(cause));
            }
        }
        self.mesh.push_point(DVec3::new(x, y, z))
    }

    fn parse_uv(&mut self, arguments: &str) -> DataResult<()> {
        let ([u, v, _], count) = parse_numbers(arguments)?;
        if count == 0 {
            return Err(DataError::invalid("a UV needs at least one number"));
        }
        self.uvs.push(Vec2::new(u as f32, v as f32));
        Ok(())
    }

    fn parse_normal(&mut self, arguments: &str) {
        if let Some(normals) = &mut self.normals {
            let normal = parse_numbers(arguments).map(|(xyz, _)| DVec3::from_array(xyz).as_vec3());
            normals.push(normal.unwrap_or(Vec3::ZERO));
        }
    }

    fn parse_face(&mut self, line: usize, arguments: &str) -> DataResult<()> {
        let start = self.corners.len();
        for word in text::words(arguments) {
            self.corners.push(self.parse_corner(word)?);
        }
        let corners = &self.corners[start..];
        if corners.iter().any(|corner| corner.uv.is_some() != corners[0].uv.is_some()) {
            return Err(DataError::invalid("some corners of the face have UVs and some do not"));
        }
        self.faces.push(ObjFace {
            line,
            material: self.current_material,
            group: self.groups.len(),
            corners_end: self.corners.len(),
        });
        Ok(())
    }

    /// Parses `POINT/UV/NORMAL`, where the last two are optional. A faulty normal is dropped.
    fn parse_corner(&self, word: &str) -> DataResult<ObjCorner> {
        let mut indices = word.split('/');
        let point = parse_index(indices.next().unwrap_or(word), self.mesh.points.len())?;
        let uv = match indices.next() {
            None | Some("") => None,
            Some(index) => Some(parse_index(index, self.uvs.len())?),
        };
        let normals = self.normals.as_ref();
        let normal = normals.and_then(|normals| parse_index(indices.next()?, normals.len()).ok());
        Ok(ObjCorner { point, uv, normal })
    }

    /// Parses OpenSubdiv's tags `t crease 2/1/0 A B SHARPNESS` and `t corner 1/1/0 A SHARPNESS`.
    ///
    /// The three counts are of the integers, the floats and the strings that follow. The integers
    /// are points, which are numbered from 0.
    fn parse_tag(&mut self, arguments: &str) -> DataResult<()> {
        let (tag, arguments) = text::first_word(arguments);
        if !matches!(tag, "crease" | "corner") {
            self.unknown_keywords.insert(quoted(&format!("t {tag}")));
            return Ok(());
        }
        let (counts, values) = text::first_word(arguments);
        let values = text::words(values).map(text::parse_number).collect::<DataResult<Vec<_>>>()?;
        let point_count = counts.split('/').next().and_then(|count| count.parse().ok());
        let Some((points, sharpnesses @ [_, ..])) =
            point_count.and_then(|count| values.split_at_checked(count))
        else {
            let cause = format!("a {tag} needs its counts, its vertices and a sharpness");
            return Err(DataError::invalid(cause));
        };
        // The last sharpness serves for all of the remaining edges or points.
        let sharpness = |index: usize| sharpnesses[index.min(sharpnesses.len() - 1)] as f32;
        let rules = &mut self.mesh.subdivision;
        if tag == "crease" {
            let (edges, _) = points.as_chunks();
            for (index, edge) in edges.iter().enumerate() {
                rules.creases.push((edge.map(|point| point as u32), sharpness(index)));
            }
        } else {
            for (index, &point) in points.iter().enumerate() {
                rules.sharp_points.push((point as u32, sharpness(index)));
            }
        }
        Ok(())
    }

    /// Starts a group that has the given names and the name of the current object.
    fn start_group<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        let names = names.map(str::to_owned).chain(self.current_object.clone());
        self.groups.push(names.filter(|name| !name.is_empty()).collect());
    }

    fn use_material(&mut self, name: &str) {
        let next_number = self.material_numbers.len() as u32 + 1;
        self.current_material =
            *self.material_numbers.entry(name.to_owned()).or_insert(next_number);
    }
}

/// Parses up to `N` numbers. Returns them, padded with zeros, and how many there were.
fn parse_numbers<const N: usize>(arguments: &str) -> DataResult<([f64; N], usize)> {
    let mut numbers = [0.0; N];
    let mut count = 0;
    for word in text::words(arguments) {
        let number = text::parse_number(word)?;
        if count == N {
            return Err(DataError::invalid(format!("too many numbers: the limit is {N}")));
        }
        numbers[count] = number;
        count += 1;
    }
    Ok((numbers, count))
}

/// Parses an index into a list that has `count` items so far, and returns it counted from 0.
///
/// In the file, a positive index counts from 1 and a negative index counts back from the end.
fn parse_index(word: &str, count: usize) -> DataResult<u32> {
    let Ok(written) = word.parse::<i64>() else {
        return Err(DataError::invalid(format!("{} is not an index", quoted(word))));
    };
    let index = if written < 0 { count as i64 + written } else { written - 1 };
    match u32::try_from(index) {
        Ok(index) if index < u32::MAX => Ok(index),
        _ => Err(DataError::invalid(format!(
            "index {written} is out of range: indices run from 1, and there are {count} so far"
        ))),
    }
}
