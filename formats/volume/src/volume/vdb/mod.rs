//! Reading one float grid of an OpenVDB file, as the box around its active voxels.

mod blosc;
mod tree;

use std::path::Path;

use glam::{DAffine3, DMat4, DVec3};
use octex_input::input;
use octex_input::text::{listed, quoted};
use octex_octree::bytes::{ByteReader, Damage};
use octex_octree::{Error, Result};

use self::tree::{Coding, Tree};
use super::{Lattice, Number, Volume, Voxels};

const MAGIC: [u8; 8] = *b" BDV\0\0\0\0";
/// Those that OpenVDB has written since 2013.
const VERSIONS: std::ops::RangeInclusive<u32> = 222..=225;
const FLOAT_TREE: &str = "Tree_float_5_4_3";

/// A grid, as the file lists it.
struct Entry<'a> {
    /// Repeated names have a record separator and a number after them.
    unique_name: &'a str,
    kind: &'a str,
    /// The grid whose tree it shares, if not empty.
    parent: &'a str,
    body: ByteReader<'a>,
}

impl Entry<'_> {
    fn name(&self) -> &str {
        self.unique_name.split('\x1e').next().unwrap_or_default()
    }

    fn is_float(&self) -> bool {
        self.kind.trim_end_matches("_HalfFloat") == FLOAT_TREE
    }
}

pub fn read(path: &Path, wanted: Option<&str>) -> Result<Volume> {
    let damaged = |Damage(cause)| Error::invalid(path, format!("the file is damaged: {cause}"));
    let unsupported = |cause: String| Error::unsupported(path, cause);
    let bytes = input::read(path)?;
    let mut at = ByteReader(&bytes);
    if at.array() != Ok(MAGIC) {
        return Err(Error::invalid(path, "not an OpenVDB file"));
    }
    let version = at.u32().map_err(damaged)?;
    if !VERSIONS.contains(&version) {
        return Err(unsupported(format!("its format is version {version}, not {VERSIONS:?}")));
    }
    if let [.., 0] = at.array::<9>().map_err(damaged)? {
        return Err(unsupported("it was written as a stream; save it again as a file".into()));
    }
    let entries = entries(at, &bytes).map_err(damaged)?;
    let entry = choose(&entries, wanted).map_err(unsupported)?;
    let name = quoted(entry.name());
    let owner = match entry.parent {
        "" => Some(entry),
        parent => entries.iter().find(|one| one.unique_name == parent && one.is_float()),
    };
    let owner = owner.ok_or(Damage("an instance has no parent")).map_err(damaged)?;
    let [own, shared] = [entry, owner].map(|entry| {
        let mut body = entry.body;
        let flags = body.u32().and_then(|flags| skip_metadata(&mut body).map(|()| flags));
        let to_world = transform(&mut body).map_err(damaged)?.ok_or_else(|| {
            unsupported(format!(
                "the grid {name} has a frustum or another transform that is not linear"
            ))
        })?;
        Ok((to_world, Coding::new(flags.map_err(damaged)?, entry.kind != FLOAT_TREE), body))
    });
    let (to_world, ..) = own?;
    let (_, coding, body) = shared?;
    let tree = Tree::read(body, coding).map_err(damaged)?;
    let (low, high) = tree
        .active_box()
        .ok_or_else(|| unsupported(format!("the grid {name} has no active voxel")))?;
    let lattice = Lattice::new((high - low).as_u64vec3().into(), 1, Number::Float)
        .and_then(|lattice| lattice.placed(to_world * DAffine3::from_translation(low.as_dvec3())))
        .map_err(unsupported)?;
    let numbers = tree.dense(low, lattice.size).map_err(damaged)?;
    Volume::new(lattice, Voxels::Float(numbers), path, Vec::new())
}

fn text<'a>(at: &mut ByteReader<'a>) -> std::result::Result<&'a str, Damage> {
    let length = at.u32()?;
    at.text(length as usize)
}

/// Each item is a name, a type and a value, and each of those starts with its length.
fn skip_metadata(at: &mut ByteReader) -> std::result::Result<(), Damage> {
    for _ in 0..3 * u64::from(at.u32()?) {
        let length = at.u32()?;
        at.bytes(length as usize)?;
    }
    Ok(())
}

fn entries<'a>(
    mut at: ByteReader<'a>,
    file: &'a [u8],
) -> std::result::Result<Vec<Entry<'a>>, Damage> {
    let _uuid = at.bytes(36)?;
    skip_metadata(&mut at)?;
    let mut entries = Vec::new();
    for _ in 0..at.u32()? {
        let unique_name = text(&mut at)?;
        let kind = text(&mut at)?;
        let parent = text(&mut at)?;
        let [start, _values, end] = [at.u64()?, at.u64()?, at.u64()?].map(|at| at as usize);
        Damage::unless(start == file.len() - at.0.len() && start <= end, "a grid is out of place")?;
        entries.push(Entry { unique_name, kind, parent, body: ByteReader(at.bytes(end - start)?) });
    }
    Ok(entries)
}

fn choose<'e, 'a>(
    entries: &'e [Entry<'a>],
    wanted: Option<&str>,
) -> std::result::Result<&'e Entry<'a>, String> {
    let floats = Vec::from_iter(entries.iter().filter(|entry| entry.is_float()));
    let named = |name: &str| entries.iter().find(|entry| entry.name() == name);
    let chosen = match (wanted, &floats[..]) {
        (Some(name), _) => named(name),
        (None, []) => Some(entries.first().ok_or("it has no grid")?),
        (None, [only]) => Some(*only),
        (None, _) => named("density"),
    };
    let names = listed(entries.iter().map(Entry::name));
    match chosen {
        None if wanted.is_some() => Err(format!("it has no such grid, only {names}")),
        None => Err(format!("choose one of its grids with --grid: {names}")),
        Some(entry) if entry.is_float() => Ok(entry),
        Some(entry) => Err(format!(
            "the grid {} is a {}; only float grids are read",
            quoted(entry.name()),
            quoted(entry.kind)
        )),
    }
}

/// From a voxel's position to the world; `None` unless that is affine.
fn transform(at: &mut ByteReader) -> std::result::Result<Option<DAffine3>, Damage> {
    let kind = text(at)?;
    let mut numbers =
        |count| (0..count).map(|_| at.f64()).collect::<std::result::Result<Vec<_>, _>>();
    let moved = DAffine3::from_translation;
    let scaled = DAffine3::from_scale;
    // A scale is followed by four vectors that are worked out from it.
    Ok(Some(match kind.strip_prefix("Uniform").unwrap_or(kind) {
        "TranslationMap" => moved(DVec3::from_slice(&numbers(3)?)),
        "ScaleMap" => scaled(DVec3::from_slice(&numbers(15)?)),
        "ScaleTranslateMap" => {
            moved(DVec3::from_slice(&numbers(3)?)) * scaled(DVec3::from_slice(&numbers(15)?))
        }
        "AffineMap" | "UnitaryMap" => DAffine3::from_mat4(DMat4::from_cols_slice(&numbers(16)?)),
        _ => return Ok(None),
    }))
}
