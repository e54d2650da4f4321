//! A mesh as its file has it: polygons in their own space, before any subdivision.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::chart::{self, Charts};
use super::subdivide::{Rules, subdivide};
use super::{Column, MAX_TRIANGLES, Material, ModelRequest};

const MAX_CORNERS: usize = 100_000;
/// Renderers look up by single-precision positions, so nothing larger can be textured.
const MAX_COORDINATE: f64 = 1e29;

/// One corner of a face.
#[derive(Clone, Copy, Default)]
pub struct Corner {
    /// An index into the cage's points.
    pub point: u32,
    /// In the first set, with v up.
    pub uv: Option<Vec2>,
    /// In linear light, with straight alpha.
    pub colour: Option<Vec4>,
    pub normal: Option<Vec3>,
}

#[derive(Clone, Copy)]
pub struct Face {
    /// How many corners it has.
    pub size: u32,
    /// An index into the model's materials.
    pub material: u32,
    /// How many of the cage's names come before it.
    pub names: u32,
    /// A hole shapes a subdivided surface and has a Ptex number, but is not part of the model.
    pub is_hole: bool,
}

/// Where a texture is, if that is not at the points.
#[derive(Clone)]
pub struct Rest {
    pub points: Vec<DVec3>,
    /// Whether the file gives them. If not, they are on the control cage of the points.
    pub is_authored: bool,
}

/// The columns have a value for each of `corners`.
#[derive(Clone, Default)]
pub struct Cage {
    pub points: Vec<DVec3>,
    pub rest: Option<Rest>,
    pub faces: Vec<Face>,
    /// The point at each corner of each face in turn.
    pub corners: Vec<u32>,
    pub uvs: Column<Vec2>,
    /// The sets after the first, in the order that each face's material numbers them.
    pub more_uvs: Vec<Column<Vec2>>,
    pub colours: Column<Vec4>,
    pub normals: Column<Vec3>,
    /// With the sign of the bitangent.
    pub tangents: Column<Vec4>,
    pub charts: Option<Charts>,
    /// What each run of faces goes by.
    pub names: Vec<Vec<String>>,
    /// Whether faces run clockwise, seen from outside.
    pub is_left_handed: bool,
    pub rules: Rules,
}

pub(crate) fn check_point(point: DVec3) -> Result<DVec3, String> {
    if !(point.is_finite() && point.abs().max_element() <= MAX_COORDINATE) {
        return Err(format!(
            "a vertex is at {:?}, which is not finite or is absurdly far",
            point.to_array()
        ));
    }
    Ok(point)
}

impl Cage {
    pub fn push_point(&mut self, point: DVec3) -> Result<(), String> {
        if self.points.len() >= 3 * MAX_TRIANGLES {
            return Err(format!("the model has over {} vertices", 3 * MAX_TRIANGLES));
        }
        self.points.push(check_point(point)?);
        Ok(())
    }

    /// Adds a polygon whose points are already there. One with under three corners is a hole.
    pub fn push_face(&mut self, corners: &[Corner], material: u32) -> Result<(), String> {
        if corners.len() > MAX_CORNERS || self.corners.len() >= 3 * MAX_TRIANGLES {
            return Err(format!(
                "past the limits of {MAX_CORNERS} corners a face and {MAX_TRIANGLES} triangles"
            ));
        }
        for &Corner { point, uv, colour, normal } in corners {
            if uv.is_some_and(|uv| !uv.is_finite()) || colour.is_some_and(|rgba| !rgba.is_finite())
            {
                return Err("a UV or a vertex colour is not finite".into());
            }
            if point as usize >= self.points.len() {
                return Err(format!(
                    "vertex index {} is out of range: there are {}",
                    point as i32,
                    self.points.len()
                ));
            }
            let at = self.corners.len();
            self.uvs.set(at, uv);
            self.colours.set(at, colour);
            self.normals.set(at, normal.and_then(Vec3::try_normalize));
            self.corners.push(point);
        }
        let size = corners.len() as u32;
        self.faces.push(Face { size, material, names: self.names.len() as u32, is_hole: size < 3 });
        Ok(())
    }

    /// Gives a corner its UV in a set after the first.
    pub fn set_uv(&mut self, set: usize, corner: usize, uv: Option<Vec2>) -> Result<(), String> {
        if uv.is_some_and(|uv| !uv.is_finite()) {
            return Err("a UV is not finite".into());
        }
        self.more_uvs.resize_with(self.more_uvs.len().max(set), Column::default);
        self.more_uvs[set - 1].set(corner, uv);
        Ok(())
    }

    /// Each face, and where its corners are.
    pub fn spans(&self) -> impl Iterator<Item = (&Face, Range<usize>)> {
        self.faces.iter().scan(0, |end, face| {
            let start = std::mem::replace(end, *end + face.size as usize);
            Some((face, start..*end))
        })
    }

    pub fn triangle_count(&self) -> usize {
        self.faces.iter().filter(|face| !face.is_hole).map(|face| face.size as usize - 2).sum()
    }

    /// Subdivides it and charts it for Ptex, as far as `request` and its materials ask.
    pub fn finished(self, materials: &[Material], request: &ModelRequest) -> Result<Self, String> {
        let of_materials = || {
            let runs = self.faces.chunk_by(|a, b| a.material == b.material);
            runs.flat_map(|run| materials[run[0].material as usize].maps())
                .find_map(|map| map.image.patches())
        };
        let patches = request.patches.or_else(|| request.is_for_maps.then(of_materials)?);
        match (
            request.options.subdiv.filter(|&levels| levels > 0 && self.rules.scheme.is_some()),
            patches,
        ) {
            (Some(levels), _) => subdivide(self, levels.into(), request.options.on_cage, patches),
            (None, Some(patches)) => chart::charted(self, patches),
            (None, None) => Ok(self),
        }
    }
}
