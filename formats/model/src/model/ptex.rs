//! The mesh inside a Ptex file, coloured by that file.

use std::path::Path;

use glam::Vec3;
use octex_image::ptex;
use octex_image::ptex::EmbeddedMesh;
use octex_octree::{Error, Result};

use super::{Cage, Corner, ImageSource, MapBinding, Material, Model, ModelRequest};

pub fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let map = MapBinding::new(ImageSource::File(path.to_owned()));
    let material =
        Material { map: Some(map), opacity: super::Opacity::Blended, ..Material::default() };
    cage(&ptex::mesh(bytes, path)?)
        .and_then(|cage| Model::of(cage, vec![material], request))
        .map_err(|cause| Error::invalid(path, cause))
}

fn cage(mesh: &EmbeddedMesh) -> std::result::Result<Cage, String> {
    let mut cage = Cage::default();
    let mut rest = &mesh.indices[..];
    for &point in mesh.coordinates.as_chunks().0 {
        cage.push_point(Vec3::from(point).as_dvec3())?;
    }
    for &count in &mesh.counts {
        let face =
            rest.split_off(..count as usize).ok_or("its mesh has too few indices for its faces")?;
        cage.push_face(
            &Vec::from_iter(
                face.iter().map(|&point| Corner { point: point as u32, ..Corner::default() }),
            ),
            0,
        )?;
    }
    Ok(cage)
}
