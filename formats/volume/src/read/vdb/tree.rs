//! The sparse tree of an OpenVDB grid.
//!
//! Below the root are two levels of internal nodes, with 32³ and 16³ entries, and then leaves of 8³
//! voxels. An entry of the root or of an internal node is either a child or a tile, which is a cube
//! of one value. The file stores the topology of the whole tree first, with the tiles, and then the
//! voxels of each leaf in the same order.

use glam::{I64Vec3, UVec3};
use octex_octree::bytes::{ByteReader, Damage};

use super::values::{NodeMask, VdbCoding};
use crate::voxels::raster_order;

/// The edge length of an entry of the root, in voxels.
const ROOT_ENTRY_SIZE: i64 = 4096;

/// The shape of the nodes at one level below the root.
#[derive(Clone, Copy, PartialEq)]
struct VdbLevel {
    /// The base-2 logarithm of the number of entries along each axis.
    log2_entries: u32,
    /// The edge length of an entry, in voxels.
    entry_size: i64,
}

impl VdbLevel {
    const UPPER: Self = Self { log2_entries: 5, entry_size: 128 };
    const LOWER: Self = Self { log2_entries: 4, entry_size: 8 };
    const LEAF: Self = Self { log2_entries: 3, entry_size: 1 };

    fn entry_count(self) -> usize {
        1 << (3 * self.log2_entries)
    }

    /// Returns the offset of an entry from its node's origin. In OpenVDB, z runs fastest.
    fn entry_offset(self, entry: usize) -> I64Vec3 {
        let bits = self.log2_entries;
        let entry = entry as i64;
        let position = I64Vec3::new(entry >> (2 * bits), entry >> bits, entry) & ((1 << bits) - 1);
        position * self.entry_size
    }
}

/// A cube in which every voxel has one value.
struct VdbTile {
    origin: I64Vec3,
    size: i64,
    value: f32,
    is_active: bool,
}

struct VdbLeaf<'a> {
    origin: I64Vec3,
    active: NodeMask<'a>,
}

/// A tree whose topology has been read.
pub(super) struct VdbTree<'a> {
    coding: VdbCoding,
    /// The value of every voxel that no tile and no leaf covers.
    background: f32,
    tiles: Vec<VdbTile>,
    leaves: Vec<VdbLeaf<'a>>,
    /// The bytes that are still to be read.
    reader: ByteReader<'a>,
}

impl<'a> VdbTree<'a> {
    /// Reads the tiles and the masks of the leaves, but not yet the voxels of the leaves.
    pub fn read_topology(mut reader: ByteReader<'a>, coding: VdbCoding) -> Result<Self, Damage> {
        Damage::unless(reader.u32()? == 1, "the tree has several buffers")?;
        let background = reader.f32()?;
        let tile_count = reader.u32()?;
        let child_count = reader.u32()?;
        let mut tiles = Vec::new();
        for _ in 0..tile_count {
            let origin = read_position(&mut reader)?;
            let value = reader.f32()?;
            let is_active = reader.u8()? != 0;
            tiles.push(VdbTile { origin, size: ROOT_ENTRY_SIZE, value, is_active });
        }
        let mut tree = Self { coding, background, tiles, leaves: Vec::new(), reader };
        for _ in 0..child_count {
            let origin = read_position(&mut tree.reader)?;
            tree.read_internal_node(origin, VdbLevel::UPPER)?;
        }
        Ok(tree)
    }

    fn read_internal_node(&mut self, node_origin: I64Vec3, level: VdbLevel) -> Result<(), Damage> {
        let children = self.read_mask(level)?;
        let active = self.read_mask(level)?;
        let values = self.coding.read_node_values(&mut self.reader, active, self.background)?;
        for (entry, value) in values.into_iter().enumerate() {
            let origin = node_origin + level.entry_offset(entry);
            let is_active = active.contains(entry);
            if !children.contains(entry) {
                if is_active || value != self.background {
                    self.tiles.push(VdbTile { origin, size: level.entry_size, value, is_active });
                }
            } else if level == VdbLevel::UPPER {
                self.read_internal_node(origin, VdbLevel::LOWER)?;
            } else {
                let active = self.read_mask(VdbLevel::LEAF)?;
                self.leaves.push(VdbLeaf { origin, active });
            }
        }
        Ok(())
    }

    fn read_mask(&mut self, level: VdbLevel) -> Result<NodeMask<'a>, Damage> {
        NodeMask::read(&mut self.reader, level.entry_count())
    }

    /// Returns the lowest corner of the box around the active voxels, and the corner just past the
    /// highest. Returns `None` if no voxel is active.
    pub fn active_bounds(&self) -> Option<(I64Vec3, I64Vec3)> {
        let mut start = I64Vec3::MAX;
        let mut end = I64Vec3::MIN;
        let mut include = |origin: I64Vec3, size: i64| {
            start = start.min(origin);
            end = end.max(origin + size);
        };
        for tile in self.tiles.iter().filter(|tile| tile.is_active) {
            include(tile.origin, tile.size);
        }
        for leaf in &self.leaves {
            for entry in
                (0..VdbLevel::LEAF.entry_count()).filter(|&entry| leaf.active.contains(entry))
            {
                include(leaf.origin + VdbLevel::LEAF.entry_offset(entry), 1);
            }
        }
        start.cmplt(end).all().then_some((start, end))
    }

    /// Reads the leaves, and returns every voxel of a box, whether it is active or not.
    pub fn into_dense(mut self, box_start: I64Vec3, box_size: UVec3) -> Result<Vec<f32>, Damage> {
        let mut numbers = vec![self.background; raster_order::count(box_size)];
        let clamp_to_box = |corner: I64Vec3| {
            (corner - box_start).clamp(I64Vec3::ZERO, box_size.as_i64vec3()).as_uvec3()
        };
        let mut fill_cube = |origin: I64Vec3, size: i64, value: f32| {
            let start = clamp_to_box(origin);
            let end = clamp_to_box(origin + size);
            if start.cmplt(end).all() {
                raster_order::positions(start, end)
                    .for_each(|position| numbers[raster_order::index(position, box_size)] = value);
            }
        };
        for tile in &self.tiles {
            fill_cube(tile.origin, tile.size, tile.value);
        }
        for leaf in std::mem::take(&mut self.leaves) {
            // The file repeats each leaf's mask before its values.
            let active = self.read_mask(VdbLevel::LEAF)?;
            let values = self.coding.read_node_values(&mut self.reader, active, self.background)?;
            for (entry, value) in values.into_iter().enumerate() {
                fill_cube(leaf.origin + VdbLevel::LEAF.entry_offset(entry), 1, value);
            }
        }
        Ok(numbers)
    }
}

fn read_position(reader: &mut ByteReader) -> Result<I64Vec3, Damage> {
    let coordinates = [reader.u32()?, reader.u32()?, reader.u32()?];
    Ok(coordinates.map(|bits| i64::from(bits as i32)).into())
}
