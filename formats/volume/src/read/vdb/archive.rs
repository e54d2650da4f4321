//! The header of an OpenVDB file, and its list of grids.

use std::ops::RangeInclusive;

use octex_input::text::{quoted, quoted_list};
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{DataError, DataResult, OptionName};

use crate::binary::{damaged, read_string};

const SIGNATURE: [u8; 8] = *b" BDV\0\0\0\0";
/// These are the format versions that OpenVDB has written since 2013.
const VERSIONS: RangeInclusive<u32> = 222..=225;
const FLOAT_TREE: &str = "Tree_float_5_4_3";
const UUID_BYTES: usize = 36;

/// The grids of an OpenVDB file.
pub(super) struct VdbArchive<'a> {
    entries: Vec<VdbEntry<'a>>,
}

/// A grid as the file lists it, before it is parsed.
pub(super) struct VdbEntry<'a> {
    /// The grid's name. If several grids share a name, each name is followed by an ASCII record
    /// separator and a number.
    unique_name: &'a str,
    tree_type: &'a str,
    /// The unique name of the grid whose tree this grid shares. It is empty if there is none.
    parent: &'a str,
    pub body: ByteReader<'a>,
}

impl VdbEntry<'_> {
    /// Returns the grid's name as its author gave it.
    pub fn name(&self) -> &str {
        self.unique_name.split('\x1e').next().unwrap_or_default()
    }

    /// Returns whether a float grid was saved as 16-bit floats.
    pub fn is_half(&self) -> bool {
        self.tree_type != FLOAT_TREE
    }

    fn is_float(&self) -> bool {
        self.tree_type.trim_end_matches("_HalfFloat") == FLOAT_TREE
    }
}

impl<'a> VdbArchive<'a> {
    /// Checks the file's header, and lists its grids.
    pub fn parse(bytes: &'a [u8]) -> DataResult<Self> {
        let mut reader = ByteReader(bytes);
        if reader.array() != Ok(SIGNATURE) {
            return Err(DataError::invalid("the file is not in the OpenVDB format"));
        }
        let version = reader.u32().map_err(damaged)?;
        if !VERSIONS.contains(&version) {
            return Err(DataError::unsupported(format!(
                "the file has format version {version}, and only {} to {} can be read",
                VERSIONS.start(),
                VERSIONS.end()
            )));
        }
        let _library_version = reader.u64().map_err(damaged)?;
        let has_grid_offsets = reader.u8().map_err(damaged)? != 0;
        if !has_grid_offsets {
            return Err(DataError::unsupported(
                "the grids were written as a stream; save them again as an ordinary file",
            ));
        }
        Ok(Self { entries: read_entries(reader, bytes.len()).map_err(damaged)? })
    }

    /// Returns the grid called `name`. The default is the only float grid, or else `density`.
    pub fn choose(&self, name: Option<&str>) -> DataResult<&VdbEntry<'a>> {
        let find = |name: &str| self.entries.iter().find(|entry| entry.name() == name);
        let float_grids = Vec::from_iter(self.entries.iter().filter(|entry| entry.is_float()));
        let chosen = match (name, &float_grids[..]) {
            (Some(name), _) => find(name),
            // The message below then names the type of the first grid.
            (None, []) => self.entries.first(),
            (None, [only]) => Some(*only),
            (None, _) => find("density"),
        };
        let names = quoted_list(self.entries.iter().map(VdbEntry::name));
        let cause = match (chosen, name) {
            (Some(entry), _) if entry.is_float() => return Ok(entry),
            (Some(entry), _) => format!(
                "the grid {} is a {}; only float grids are read",
                quoted(entry.name()),
                quoted(entry.tree_type)
            ),
            (None, Some(name)) => format!("the file has no grid {}, only {names}", quoted(name)),
            (None, None) if self.entries.is_empty() => "the file has no grid".to_owned(),
            (None, None) => format!("choose one of the grids {names} with {}", OptionName::Grid),
        };
        Err(DataError::unsupported(cause))
    }

    /// Returns the grid that stores the tree of `entry`, which is `entry` unless it is an instance.
    pub fn tree_owner<'b>(&'b self, entry: &'b VdbEntry<'a>) -> DataResult<&'b VdbEntry<'a>> {
        if entry.parent.is_empty() {
            return Ok(entry);
        }
        self.entries
            .iter()
            .find(|other| other.unique_name == entry.parent && other.is_float())
            .ok_or_else(|| damaged(Damage("an instance has no parent")))
    }
}

fn read_entries(
    mut reader: ByteReader<'_>,
    file_length: usize,
) -> Result<Vec<VdbEntry<'_>>, Damage> {
    reader.bytes(UUID_BYTES)?;
    skip_metadata(&mut reader)?;
    let mut entries = Vec::new();
    for _ in 0..reader.u32()? {
        let unique_name = read_string(&mut reader)?;
        let tree_type = read_string(&mut reader)?;
        let parent = read_string(&mut reader)?;
        let start = reader.u64()? as usize;
        let _values_start = reader.u64()?;
        let end = reader.u64()? as usize;
        // A grid's body follows its entry directly.
        let offset = file_length - reader.0.len();
        Damage::unless(start == offset && start <= end, "a grid is out of place")?;
        let body = ByteReader(reader.bytes(end - start)?);
        entries.push(VdbEntry { unique_name, tree_type, parent, body });
    }
    Ok(entries)
}

/// Skips a list of metadata. An item has a name, a type and a value, each preceded by its length.
pub(super) fn skip_metadata(reader: &mut ByteReader) -> Result<(), Damage> {
    for _ in 0..3 * u64::from(reader.u32()?) {
        let length = reader.u32()?;
        reader.bytes(length as usize)?;
    }
    Ok(())
}
