//! Writing a volume as NRRD.

use std::io::Write;
use std::path::Path;

use glam::{DVec3, UVec3};
use octex_octree::{Destination, Error, Result};

use crate::voxels::{Lattice, Volume, with_voxels};

impl Volume {
    /// Checks that a volume can be written at `path`.
    pub fn destination(path: &Path) -> Result<Destination> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nrrd")) {
            let cause = "volumes are written as NRRD, so the name must end in .nrrd";
            return Err(Error::unsupported(path, cause));
        }
        Destination::new(path)
    }

    /// Writes the volume as NRRD, with its header and its numbers in one file.
    pub fn publish(&self, destination: &Destination) -> Result<()> {
        let bytes = with_voxels!(&self.voxels, |numbers| bytemuck::cast_slice(numbers));
        publish_nrrd(&self.lattice, bytes, destination)
    }
}

/// Writes numbers that are in this machine's byte order. The lattice may have 1, 3 or 4 channels.
pub(crate) fn publish_nrrd(
    lattice: &Lattice,
    bytes: &[u8],
    destination: &Destination,
) -> Result<()> {
    let header = nrrd_header(lattice);
    destination.publish(|file| {
        file.write_all(header.as_bytes())?;
        file.write_all(bytes)
    })
}

fn nrrd_header(lattice: &Lattice) -> String {
    // If there are several channels, they form an extra axis, which comes first.
    let (dimension, channel_size, channel_kind, channel_direction) = match lattice.channels {
        1 => (3, "", "", ""),
        3 => (4, "3 ", "RGB-color ", "none "),
        _ => (4, "4 ", "4-vector ", "none "),
    };
    let number = lattice.number.name();
    let space = match lattice.patient_space {
        Some(space) => format!("space: {}", space.name()),
        None => "space dimension: 3".to_owned(),
    };
    let UVec3 { x: width, y: height, z: depth } = lattice.size;
    let vector = |DVec3 { x, y, z }| format!("({x},{y},{z})");
    let directions = [0, 1, 2].map(|axis| vector(lattice.to_world.matrix3.col(axis))).join(" ");
    let origin = vector(lattice.to_world.translation);
    let endian = if cfg!(target_endian = "big") { "big" } else { "little" };
    format!(
        "NRRD0004\n\
         type: {number}\n\
         dimension: {dimension}\n\
         {space}\n\
         sizes: {channel_size}{width} {height} {depth}\n\
         kinds: {channel_kind}domain domain domain\n\
         space directions: {channel_direction}{directions}\n\
         space origin: {origin}\n\
         endian: {endian}\n\
         encoding: raw\n\n"
    )
}
