//! Reading one float grid of an OpenVDB file, as a dense box around its active voxels.
//!
//! `archive` lists the file's grids and chooses one, and `grid` reads that grid's transform. `tree`
//! walks its sparse tree, `values` decodes the values of each node, and `compression` undoes Blosc
//! or zlib.

mod archive;
mod compression;
mod grid;
mod tree;
mod values;

use std::path::Path;

use glam::DAffine3;
use octex_input::input;
use octex_input::text::quoted;
use octex_octree::{DataError, DataResult, Result};

use self::archive::VdbArchive;
use self::grid::VdbGrid;
use self::tree::VdbTree;
use crate::binary::damaged;
use crate::voxels::{Lattice, Number, Volume, VoxelBuffer};

/// Reads the grid called `grid_name`, or else the default grid.
pub(super) fn read(path: &Path, grid_name: Option<&str>) -> Result<Volume> {
    let bytes = input::read(path)?;
    let (lattice, numbers) = decode(&bytes, grid_name).map_err(|error| error.in_file(path))?;
    Volume::new(lattice, VoxelBuffer::Float(numbers), path, Vec::new())
}

fn decode(bytes: &[u8], grid_name: Option<&str>) -> DataResult<(Lattice, Vec<f32>)> {
    let archive = VdbArchive::parse(bytes)?;
    let entry = archive.choose(grid_name)?;
    // An instance has a transform of its own, and shares the tree of another grid.
    let tree_owner = archive.tree_owner(entry)?;
    let to_world = VdbGrid::parse(entry)?.to_world;
    let VdbGrid { coding, tree_bytes, .. } = VdbGrid::parse(tree_owner)?;

    let tree = VdbTree::read_topology(tree_bytes, coding).map_err(damaged)?;
    let (start, end) = tree.active_bounds().ok_or_else(|| {
        DataError::unsupported(format!("the grid {} has no active voxel", quoted(entry.name())))
    })?;
    let lattice = Lattice::new((end - start).as_u64vec3().into(), 1, Number::Float)?
        .with_transform(to_world * DAffine3::from_translation(start.as_dvec3()))?;
    let numbers = tree.into_dense(start, lattice.size).map_err(damaged)?;
    Ok((lattice, numbers))
}
