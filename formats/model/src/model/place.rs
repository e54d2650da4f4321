//! Putting a cage into a model, as triangles.

use std::hash::Hasher;

use glam::{DAffine3, DVec3, Mat3};

use super::cage::{Cage, check_point};
use super::triangulate::triangulate;
use super::{Chart, Column, MAX_TRIANGLES, Model};

impl Model {
    /// `cage` must be [finished](Cage::finished). Its faces go by `names` as well as by their own.
    pub fn place(
        &mut self,
        cage: &Cage,
        to_world: &DAffine3,
        names: &[String],
    ) -> Result<(), String> {
        self.place_posed(cage, to_world, to_world, names)
    }

    /// The same, but `at_rest` moves the cage's rest positions, and `to_world` only its pose.
    pub fn place_posed(
        &mut self,
        cage: &Cage,
        to_world: &DAffine3,
        at_rest: &DAffine3,
        names: &[String],
    ) -> Result<(), String> {
        if self.mesh.triangles.len() + cage.triangle_count() > MAX_TRIANGLES
            || self.mesh.points.len() + cage.points.len() > 3 * MAX_TRIANGLES
        {
            return Err(format!("the model is past the limit of {MAX_TRIANGLES} triangles"));
        }
        let first = self.mesh.points.len() as u32;
        self.place_points(cage, to_world, at_rest)?;
        let is_mirrored = at_rest.matrix3.determinant() < 0.0;
        // The file's normals belong to the pose, and say nothing about other positions.
        let matrix = cage
            .rest
            .is_none()
            .then(|| to_world.matrix3.as_mat3())
            .map(|matrix| [matrix, matrix.inverse().transpose()]);
        self.uv_sets.resize_with(self.uv_sets.len().max(1 + cage.more_uvs.len()), Column::default);
        let mut named = None;
        let mut first_patch = self.patch_count;
        for (number, (face, span)) in cage.spans().enumerate() {
            let chart = cage.charts.as_ref().map(|charts| (charts, charts.faces[number]));
            if named.replace(face.names) != Some(face.names) {
                let own = cage.names[..face.names as usize].last().into_iter().flatten();
                self.names
                    .push((self.mesh.triangles.len(), names.iter().chain(own).cloned().collect()));
                if let Some((_, (patch, _))) = chart {
                    first_patch = self.patch_count + patch;
                    self.first_patches.push(first_patch);
                }
            }
            let points = &cage.corners[span.clone()];
            self.faces.write_usize(points.len());
            points.iter().for_each(|&point| self.faces.write_u32(first + point));
            let cut = match points.len() {
                _ if face.is_hole => continue,
                3 => None,
                _ => Some(triangulate(&Vec::from_iter(
                    points.iter().map(|&point| self.mesh.points[(first + point) as usize]),
                ))),
            };
            for &[a, b, c] in cut.as_deref().unwrap_or(&[[0, 1, 2]]) {
                let corners =
                    if is_mirrored != cage.is_left_handed { [a, c, b] } else { [a, b, c] }
                        .map(|corner| span.start + corner);
                let chart = chart.map(|(charts, (patch, twist))| Chart {
                    patch: self.patch_count + patch,
                    first: first_patch,
                    corners: corners.map(|corner| charts.corners[corner]),
                    twist,
                });
                self.charts.set(self.material_of.len(), chart);
                self.place_values(cage, corners, matrix.as_ref());
                self.mesh.triangles.push(corners.map(|corner| first + cage.corners[corner]));
                self.material_of.push(face.material);
            }
        }
        self.patch_count += cage.charts.as_ref().map_or(0, |charts| charts.count);
        Ok(())
    }

    fn place_points(
        &mut self,
        cage: &Cage,
        to_world: &DAffine3,
        at_rest: &DAffine3,
    ) -> Result<(), String> {
        let extend = |list: &mut Vec<DVec3>, points: &[DVec3], by: &DAffine3| {
            points.iter().try_for_each(|&point| {
                check_point(by.transform_point3(point)).map(|point| list.push(point))
            })
        };
        if let (Some(rest), None) = (&cage.rest, &self.pose) {
            self.pose = Some(self.mesh.points.clone());
            self.is_on_cage = !rest.is_authored;
        }
        self.pose.iter_mut().try_for_each(|pose| extend(pose, &cage.points, to_world))?;
        extend(
            &mut self.mesh.points,
            cage.rest.as_ref().map_or(&cage.points, |rest| &rest.points),
            at_rest,
        )
    }

    /// For the next triangle. The matrices move tangents and normals.
    fn place_values(&mut self, cage: &Cage, corners: [usize; 3], matrices: Option<&[Mat3; 2]>) {
        let at = self.material_of.len();
        for (own, uvs) in self.uv_sets.iter_mut().zip([&cage.uvs].into_iter().chain(&cage.more_uvs))
        {
            own.set(at, uvs.three(corners));
        }
        self.colours.set(at, cage.colours.three(corners));
        if let Some((normals, [along, across])) = cage.normals.three(corners).zip(matrices) {
            self.normals
                .set(at, Some(normals.map(|normal| (*across * normal).normalize_or_zero())));
            let moved = |tangent: glam::Vec4| {
                (*along * tangent.truncate())
                    .normalize_or_zero()
                    .extend(tangent.w * along.determinant().signum())
            };
            self.tangents.set(at, cage.tangents.three(corners).map(|tangents| tangents.map(moved)));
        }
    }
}
