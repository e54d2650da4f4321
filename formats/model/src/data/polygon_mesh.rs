//! A mesh as a reader makes it: polygons in the mesh's own space.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};
use octex_octree::{DataError, DataResult};

use super::{PtexLayout, SparseColumn, SubdivisionRules};

/// The limit on the triangles of a model.
pub(crate) const MAX_TRIANGLES: usize = 500_000_000;

/// The limit on the points of a model, which is enough for triangles that share none.
pub(crate) const MAX_POINTS: usize = 3 * MAX_TRIANGLES;

const MAX_CORNERS_IN_MESH: usize = 3 * MAX_TRIANGLES;
const MAX_CORNERS_IN_FACE: usize = 100_000;

/// Renderers look up by single-precision positions, so nothing larger can be textured.
const MAX_COORDINATE: f64 = 1e29;

/// One corner of a face, as a reader passes it to [`PolygonMesh::push_face`].
#[derive(Clone, Copy, Default)]
pub(crate) struct FaceCorner {
    /// An index into the mesh's points.
    pub point: u32,
    /// The UV in the first set, with v up.
    pub uv: Option<Vec2>,
    /// The colour in linear light, with straight alpha.
    pub colour: Option<Vec4>,
    /// The normal, which need not have unit length.
    pub normal: Option<Vec3>,
}

impl FaceCorner {
    /// Makes a corner that has a position and no attributes.
    pub fn bare(point: u32) -> Self {
        Self { point, ..Self::default() }
    }
}

/// One polygon. Its corners follow the corners of the face before it.
#[derive(Clone, Copy)]
pub(crate) struct PolygonFace {
    /// The number of corners.
    pub corner_count: u32,
    /// An index into the model's materials.
    pub material: u32,
    /// Which of the mesh's `groups` the face is in, counted from 1. Zero means no group.
    pub group: u32,
    /// Whether the face is a hole, which shapes a subdivision surface and has a Ptex number, but
    /// is not part of the model.
    pub is_hole: bool,
}

/// The positions at which a mesh is textured, when they differ from its points.
#[derive(Clone)]
pub(crate) struct RestPositions {
    /// The rest position of each point.
    pub points: Vec<DVec3>,
    /// Whether the file gives the positions. Otherwise they lie on the mesh's subdivision cage.
    pub is_authored: bool,
}

/// Polygons and their attributes. Every column is indexed by corner, like `corner_points`.
#[derive(Clone, Default)]
pub(crate) struct PolygonMesh {
    /// The positions at which the mesh is seen.
    pub points: Vec<DVec3>,
    /// The positions at which the mesh is textured, if they are not `points`.
    pub rest: Option<RestPositions>,
    /// The polygons.
    pub faces: Vec<PolygonFace>,
    /// The index of the point at each corner of each face in turn.
    pub corner_points: Vec<u32>,
    /// The first UV set, with v up.
    pub uvs: SparseColumn<Vec2>,
    /// The UV sets after the first, in the order that each face's material numbers them.
    pub extra_uvs: Vec<SparseColumn<Vec2>>,
    /// Colours in linear light, with straight alpha.
    pub colours: SparseColumn<Vec4>,
    /// Unit normals.
    pub normals: SparseColumn<Vec3>,
    /// Tangents, with the sign of the bitangent in `w`.
    pub tangents: SparseColumn<Vec4>,
    /// The Ptex coordinates. Processing adds them if a Ptex file is to be applied.
    pub ptex: Option<PtexLayout>,
    /// The names of each group of faces. A new face joins the last group.
    pub groups: Vec<Vec<String>>,
    /// Whether the faces run clockwise when they are seen from outside.
    pub is_left_handed: bool,
    /// How to subdivide the mesh, if the caller asks for subdivision.
    pub subdivision: SubdivisionRules,
}

/// Returns `point` if it is finite and near enough to the origin to be textured.
pub(crate) fn check_point(point: DVec3) -> DataResult<DVec3> {
    if !(point.is_finite() && point.abs().max_element() <= MAX_COORDINATE) {
        return Err(DataError::invalid(format!(
            "a vertex is at {:?}, which is not finite or is beyond ±{MAX_COORDINATE:e}",
            point.to_array()
        )));
    }
    Ok(point)
}

impl PolygonMesh {
    /// Adds a point.
    pub fn push_point(&mut self, point: DVec3) -> DataResult<()> {
        if self.points.len() >= MAX_POINTS {
            return Err(DataError::invalid(format!("the model has over {MAX_POINTS} vertices")));
        }
        self.points.push(check_point(point)?);
        Ok(())
    }

    /// Adds a polygon whose points have been added. A polygon with under three corners is a hole.
    pub fn push_face(&mut self, corners: &[FaceCorner], material: u32) -> DataResult<()> {
        if corners.len() > MAX_CORNERS_IN_FACE || self.corner_points.len() >= MAX_CORNERS_IN_MESH {
            return Err(DataError::invalid(format!(
                "the mesh is past the limits of {MAX_CORNERS_IN_FACE} corners in a face and \
                 {MAX_TRIANGLES} triangles"
            )));
        }
        for &FaceCorner { point, uv, colour, normal } in corners {
            if uv.is_some_and(|uv| !uv.is_finite()) || colour.is_some_and(|rgba| !rgba.is_finite())
            {
                return Err(DataError::invalid("a UV or a vertex colour is not finite"));
            }
            if point as usize >= self.points.len() {
                // A negative index in a file has wrapped around, so it is shown as signed.
                return Err(DataError::invalid(format!(
                    "vertex index {} is out of range: there are {} vertices",
                    point as i32,
                    self.points.len()
                )));
            }
            let corner = self.corner_points.len();
            self.uvs.set(corner, uv);
            self.colours.set(corner, colour);
            self.normals.set(corner, normal.and_then(Vec3::try_normalize));
            self.corner_points.push(point);
        }
        self.faces.push(PolygonFace {
            corner_count: corners.len() as u32,
            material,
            group: self.groups.len() as u32,
            is_hole: corners.len() < 3,
        });
        Ok(())
    }

    /// Gives a corner its UV in a set after the first, so `set` is at least 1.
    pub fn set_extra_uv(&mut self, set: usize, corner: usize, uv: Option<Vec2>) -> DataResult<()> {
        if uv.is_some_and(|uv| !uv.is_finite()) {
            return Err(DataError::invalid("a UV is not finite"));
        }
        self.extra_uvs.resize_with(self.extra_uvs.len().max(set), SparseColumn::default);
        self.extra_uvs[set - 1].set(corner, uv);
        Ok(())
    }

    /// Returns every UV set, starting with the first.
    pub fn uv_sets(&self) -> impl Iterator<Item = &SparseColumn<Vec2>> {
        [&self.uvs].into_iter().chain(&self.extra_uvs)
    }

    /// Returns each face with the range of its corners.
    pub fn faces_with_corners(&self) -> impl Iterator<Item = (&PolygonFace, Range<usize>)> {
        self.faces.iter().scan(0, |end, face| {
            let start = *end;
            *end += face.corner_count as usize;
            Some((face, start..*end))
        })
    }

    /// Returns the names of the group that `face` is in.
    pub fn group_names(&self, face: &PolygonFace) -> &[String] {
        self.groups[..face.group as usize].last().map_or(&[], Vec::as_slice)
    }

    /// Returns the first face that is not a triangle.
    pub fn first_non_triangle(&self) -> Option<&PolygonFace> {
        self.faces.iter().find(|face| face.corner_count != 3)
    }

    /// Returns the number of triangles that the faces will be cut into.
    pub fn triangle_count(&self) -> usize {
        let solid_faces = self.faces.iter().filter(|face| !face.is_hole);
        solid_faces.map(|face| face.corner_count as usize - 2).sum()
    }
}
