//! Resolves the indices of an OBJ file's faces into a polygon mesh.

use std::mem;

use glam::{Vec3, Vec4};
use octex_colour::ColourSpace;
use octex_octree::{DataError, DataResult};

use super::parser::{ObjCorner, ObjFile};
use crate::data::{FaceCorner, PolygonMesh};
use crate::readers::vertex_colours::have_byte_range;

/// Takes the points and the groups out of `obj`, and returns them as a mesh with its faces.
pub(super) fn take_mesh(obj: &mut ObjFile, colour_space: ColourSpace) -> DataResult<PolygonMesh> {
    let mut mesh = mem::take(&mut obj.mesh);
    let colours = linear_colours(&obj.colours, colour_space);
    let mut corners = Vec::new();
    let mut corners_start = 0;
    let mut group = 0;
    for face in &obj.faces {
        let at_line = |error: DataError| error.at(format!("line {}", face.line));
        // Only the groups that have faces get into the mesh.
        if face.group != group {
            group = face.group;
            mesh.groups.push(mem::take(&mut obj.groups[group - 1]));
        }
        corners.clear();
        for corner in &obj.corners[corners_start..face.corners_end] {
            corners
                .push(resolve_corner(corner, obj, mesh.points.len(), &colours).map_err(at_line)?);
        }
        mesh.push_face(&corners, face.material).map_err(at_line)?;
        corners_start = face.corners_end;
    }
    Ok(mesh)
}

fn resolve_corner(
    &ObjCorner { point, uv, normal }: &ObjCorner,
    obj: &ObjFile,
    point_count: usize,
    colours: &[Option<Vec4>],
) -> DataResult<FaceCorner> {
    check_index("vertex", point, point_count)?;
    if let Some(uv) = uv {
        check_index("UV", uv, obj.uvs.len())?;
    }
    Ok(FaceCorner {
        point,
        uv: uv.map(|index| obj.uvs[index as usize]),
        colour: colours.get(point as usize).copied().flatten(),
        normal: normal.and_then(|index| obj.normals.as_ref()?.get(index as usize).copied()),
    })
}

fn check_index(list_name: &str, index: u32, count: usize) -> DataResult<()> {
    if index as usize >= count {
        let written = index + 1;
        let cause = format!("{list_name} index {written} is out of range: the file has {count}");
        return Err(DataError::invalid(cause));
    }
    Ok(())
}

fn linear_colours(colours: &[Option<Vec3>], space: ColourSpace) -> Vec<Option<Vec4>> {
    let white = if have_byte_range(colours.iter().flatten().copied()) { 255.0 } else { 1.0 };
    let to_linear = |rgb: Vec3| (rgb / white).map(|value| space.to_linear(value)).extend(1.0);
    colours.iter().map(|rgb| rgb.map(to_linear)).collect()
}
