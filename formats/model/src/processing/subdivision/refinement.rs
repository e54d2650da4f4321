//! The refined topology of a cage, and the attributes of its finest level.

use std::iter::repeat_n;

use glam::{DVec3, Vec2, Vec4};
use octex_octree::{DataError, DataResult};
use opensubdiv_rs::far::{
    FVarChannelDescriptor, PrimvarRefiner, TopologyDescriptor, TopologyRefiner,
    TopologyRefinerFactory, UniformOptions,
};
use opensubdiv_rs::sdc::{SchemeType, VtxBoundaryInterpolation};

use super::cage::Cage;
use super::face_varying::{FaceVaryingChannel, divide_by_weight};
use crate::data::{PolygonFace, PolygonMesh, PtexLayout, PtexPolygon};
use crate::processing::ptex_faces::{QUAD_CORNERS, TRIANGLE_CORNERS};
use crate::processing::split::{CornerValue, split_into_quads, split_into_triangles};

/// A cage that has been refined uniformly. Level 0 is the cage itself.
pub(super) struct Refinement {
    refiner: TopologyRefiner,
    finest_level: usize,
}

impl Refinement {
    /// Refines the cage of `mesh` by `levels`, along with the channels that are present.
    pub fn new(
        mesh: &PolygonMesh,
        cage: &Cage,
        channels: &[Option<FaceVaryingChannel>],
        levels: usize,
    ) -> DataResult<Self> {
        let rules = &mesh.subdivision;
        let corner_counts =
            Vec::from_iter(cage.faces.iter().map(|face| face.corner_count as usize));
        let corner_points = Vec::from_iter(cage.corners.iter().map(|corner| corner.point));
        let (edges, edge_sharpness): (Vec<_>, Vec<_>) = rules.creases.iter().copied().unzip();
        let (points, point_sharpness): (Vec<_>, Vec<_>) =
            rules.sharp_points.iter().copied().unzip();
        let channels: Vec<_> = channels
            .iter()
            .flatten()
            .map(|channel| FVarChannelDescriptor::new(channel.values.len(), &channel.indices))
            .collect();
        let descriptor = TopologyDescriptor::new(mesh.points.len(), &corner_counts, &corner_points)
            .with_creases(&edges, &edge_sharpness)
            .with_corners(&points, &point_sharpness)
            .with_fvar_channels(&channels);
        let scheme = rules.scheme.unwrap_or(SchemeType::Catmark);
        let mut refiner = TopologyRefinerFactory::create(descriptor, scheme, rules.options)
            .map_err(|error| {
                DataError::invalid(format!("the mesh cannot be subdivided: {error}"))
            })?;
        refiner.refine_uniform(UniformOptions::new(levels));
        Ok(Self { refiner, finest_level: levels })
    }

    fn is_loop(&self) -> bool {
        self.refiner.scheme_type() == SchemeType::Loop
    }

    /// Returns the index of the point at each corner of each face of a level.
    pub fn corner_points(&self, level: usize) -> impl Iterator<Item = u32> {
        let level = self.refiner.level(level);
        (0..level.num_faces()).flat_map(move |face| level.face_vertices(face)).copied()
    }

    /// Returns the faces of the finest level. Each has the material and the group of its cage face.
    pub fn finest_faces(&self, cage_faces: &[PolygonFace]) -> Vec<PolygonFace> {
        let cage = self.refiner.level(0);
        let corner_count = if self.is_loop() { 3 } else { 4 };
        // Without boundary interpolation, a face that touches the boundary has no limit surface.
        let drops_boundary = self.refiner.scheme_options().vtx_boundary_interpolation
            == VtxBoundaryInterpolation::None;
        let touches_boundary = |face: usize| {
            cage.face_vertices(face).iter().any(|&point| cage.is_vertex_boundary(point as usize))
        };
        let mut faces = Vec::new();
        for (index, parent) in cage_faces.iter().enumerate() {
            let is_hole = parent.is_hole || (drops_boundary && touches_boundary(index));
            let children = if self.is_loop() { 4 } else { parent.corner_count as usize };
            let descendants = children << (2 * (self.finest_level - 1));
            faces.extend(repeat_n(PolygonFace { corner_count, is_hole, ..*parent }, descendants));
        }
        faces
    }

    /// Returns the finest level's points on the limit surface, given the points of the cage.
    pub fn limit_positions(&self, cage_points: &[DVec3]) -> Vec<DVec3> {
        let refiner = PrimvarRefiner::new(&self.refiner);
        // OpenSubdiv's weights are single floats, so its error grows with the distance from the
        // origin. The points are refined relative to their mean.
        let origin = DVec3::mean(cage_points);
        let mut offsets =
            Vec::from_iter(cage_points.iter().map(|point| (point - origin).to_array()));
        for level in 1..=self.finest_level {
            let mut finer = vec![[0.0; 3]; self.refiner.level(level).num_vertices()];
            refiner.interpolate(level, &offsets, &mut finer);
            offsets = finer;
        }
        let mut limits = offsets.clone();
        refiner.limit(&offsets, &mut limits);
        // A point that no face uses has no limit, and is put at the mean.
        let finite_or_zero = |offset: DVec3| if offset.is_finite() { offset } else { DVec3::ZERO };
        limits.into_iter().map(|offset| finite_or_zero(offset.into()) + origin).collect()
    }

    /// Returns the finest level's points as they would be if the cage were cut up and not smoothed.
    pub fn positions_on_cage(&self, cage_points: &[DVec3]) -> Vec<DVec3> {
        let mut points = cage_points.to_vec();
        for level in 1..=self.finest_level {
            let parents = self.refiner.level(level - 1);
            let corner_positions = (0..parents.num_faces()).flat_map(|face| {
                let corners = parents.face_vertices(face).iter();
                self.split_face(&Vec::from_iter(corners.map(|&point| points[point as usize])))
            });
            let mut finer = vec![points[0]; self.refiner.level(level).num_vertices()];
            for (point, position) in self.corner_points(level).zip(corner_positions) {
                finer[point as usize] = position;
            }
            points = finer;
        }
        points
    }

    /// Returns the limit values of each channel at the corners of the finest level.
    ///
    /// `channels` must be those that were refined. A channel that is `None` gives no values.
    pub fn limit_attributes(
        &self,
        channels: &[Option<FaceVaryingChannel>],
    ) -> impl Iterator<Item = Vec<Option<Vec4>>> {
        // The refiner numbers only the channels that are present.
        let mut present_count = 0;
        channels.iter().map(move |channel| {
            let Some(channel) = channel else { return Vec::new() };
            present_count += 1;
            self.limit_attribute(channel, present_count - 1)
        })
    }

    fn limit_attribute(&self, channel: &FaceVaryingChannel, number: usize) -> Vec<Option<Vec4>> {
        let refiner = PrimvarRefiner::new(&self.refiner);
        let values =
            refiner.interpolate_face_varying_all(number, &channel.values).pop().unwrap_or_default();
        let mut limits = values.clone();
        refiner.limit_face_varying(number, &values, &mut limits);
        let finest = self.refiner.level(self.finest_level);
        (0..finest.num_faces())
            .flat_map(|face| finest.face_fvar_values(face, number))
            .map(|&index| divide_by_weight(limits[index as usize]))
            .collect()
    }

    /// Returns the Ptex coordinates of the finest level.
    ///
    /// A regular cage face, which is a triangle under Loop's scheme and a quad otherwise, is one
    /// Ptex face. Any other cage face has a Ptex face for each of its children, which are called
    /// subfaces. So there are only two patterns of coordinates: that of a regular face, and that
    /// of a subface, which is cut one time fewer.
    pub fn ptex_layout(&self, cage_faces: &[PolygonFace]) -> PtexLayout {
        let whole_face = if self.is_loop() { &TRIANGLE_CORNERS[..] } else { &QUAD_CORNERS };
        let corner_count = whole_face.len();
        let split_all = |corners: &[Vec2]| {
            Vec::from_iter(corners.chunks(corner_count).flat_map(|face| self.split_face(face)))
        };
        let mut subface_pattern = whole_face.to_vec();
        for _ in 1..self.finest_level {
            subface_pattern = split_all(&subface_pattern);
        }
        let regular_pattern = split_all(&subface_pattern);

        let mut layout = PtexLayout::default();
        for cage_face in cage_faces {
            let (ptex_face_count, pattern) = if cage_face.corner_count as usize == corner_count {
                (1, &regular_pattern)
            } else {
                (cage_face.corner_count, &subface_pattern)
            };
            for _ in 0..ptex_face_count {
                let polygon = PtexPolygon { face: layout.face_count, twist: Vec2::ZERO };
                layout.polygons.extend(repeat_n(polygon, pattern.len() / corner_count));
                layout.corners.extend(pattern);
                layout.face_count += 1;
            }
        }
        layout
    }

    /// Returns the values at the corners of a face's children, in the refiner's order.
    fn split_face<T: CornerValue>(&self, corners: &[T]) -> Vec<T> {
        if self.is_loop() {
            split_into_triangles(corners).collect()
        } else {
            split_into_quads(corners).collect()
        }
    }
}
