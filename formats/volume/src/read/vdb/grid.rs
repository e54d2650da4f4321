//! The start of an OpenVDB grid: its compression flags, its metadata and its transform.

use glam::{DAffine3, DMat4, DVec3};
use octex_input::text::quoted;
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{DataError, DataResult};

use super::archive::{VdbEntry, skip_metadata};
use super::values::VdbCoding;
use crate::binary::{damaged, read_string};

/// A grid that has been read as far as its tree.
pub(super) struct VdbGrid<'a> {
    /// The transform from a voxel's position to world space.
    pub to_world: DAffine3,
    pub coding: VdbCoding,
    /// The rest of the grid, which is its tree.
    pub tree_bytes: ByteReader<'a>,
}

impl<'a> VdbGrid<'a> {
    /// Reads the body of `entry` up to the start of its tree.
    pub fn parse(entry: &VdbEntry<'a>) -> DataResult<Self> {
        let mut reader = entry.body;
        // Damaged metadata is reported after the transform is read, so a transform that is not
        // linear takes precedence.
        let compression_flags = read_flags_and_metadata(&mut reader);
        let to_world = read_transform(&mut reader).map_err(damaged)?.ok_or_else(|| {
            DataError::unsupported(format!(
                "the grid {} has a frustum or another transform that is not linear",
                quoted(entry.name())
            ))
        })?;
        let coding = VdbCoding::new(compression_flags.map_err(damaged)?, entry.is_half());
        Ok(Self { to_world, coding, tree_bytes: reader })
    }
}

/// Returns a grid's compression flags, and skips the metadata after them.
fn read_flags_and_metadata(reader: &mut ByteReader) -> Result<u32, Damage> {
    let flags = reader.u32()?;
    skip_metadata(reader)?;
    Ok(flags)
}

/// Reads a transform, and returns `None` if it is not affine.
fn read_transform(reader: &mut ByteReader) -> Result<Option<DAffine3>, Damage> {
    let map_type = read_string(reader)?;
    Ok(Some(match map_type.strip_prefix("Uniform").unwrap_or(map_type) {
        "TranslationMap" => read_translation(reader)?,
        "ScaleMap" => read_scale(reader)?,
        "ScaleTranslateMap" => read_translation(reader)? * read_scale(reader)?,
        "AffineMap" | "UnitaryMap" => {
            DAffine3::from_mat4(DMat4::from_cols_slice(&read_doubles(reader, 16)?))
        }
        _ => return Ok(None),
    }))
}

fn read_translation(reader: &mut ByteReader) -> Result<DAffine3, Damage> {
    Ok(DAffine3::from_translation(DVec3::from_slice(&read_doubles(reader, 3)?)))
}

/// Reads a scale, and skips the four vectors after it, which are derived from it.
fn read_scale(reader: &mut ByteReader) -> Result<DAffine3, Damage> {
    Ok(DAffine3::from_scale(DVec3::from_slice(&read_doubles(reader, 5 * 3)?)))
}

fn read_doubles(reader: &mut ByteReader, count: usize) -> Result<Vec<f64>, Damage> {
    (0..count).map(|_| reader.f64()).collect()
}
