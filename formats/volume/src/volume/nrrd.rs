//! Reading and writing NRRD.

use std::io::Write;
use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};
use octex_input::text;
use octex_octree::{Destination, Error, Result};

use super::header::{self, Fields};
use super::lattice::PATIENT_SPACES;
use super::payload::{self, Encoding, Payload, Stored};
use super::{Lattice, Volume, with_voxels};

/// All that the format has, without their spaces.
const FIELDS: &str = "axismaxs axismins blocksize byteskip centerings centers content datafile dimension \
    encoding endian kinds labels lineskip max measurementframe min number oldmax oldmin sampleunits sizes \
    space spacedimension spacedirections spaceorigin spaceunits spacings thicknesses type units";

pub fn read(path: &Path) -> Result<Volume> {
    let is_detached = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("nhdr"));
    let (text, length) = header::read(path, |line| line.is_empty() && !is_detached)?;
    let mut lines = text::lines(&text).filter(|(_, line)| !line.is_empty());
    if !lines.next().is_some_and(|(_, magic)| magic.starts_with("NRRD00")) {
        return Err(Error::invalid(path, "not a NRRD file: it does not start with NRRD000"));
    }
    let mut fields = Fields::new(path);
    let mut lines = lines.filter(|l| !l.1.starts_with('#'));
    while !payload::is_list(fields.get("data file"))
        && let Some(line) = lines.next()
    {
        let is_free_key = line.1.split_once(":=").is_some_and(|(key, _)| !key.contains(": "));
        if !is_free_key {
            fields.add(line, ':')?;
        }
    }

    fields.warn_of_others(FIELDS);
    let stored = fields.required("type", "a type of number such as uint8", Stored::named)?;
    let axes = Axes::new(&fields)?;
    let lattice = Lattice::new(axes.size(), axes.channels(), stored.held_as())
        .and_then(|lattice| lattice.placed(axes.to_world))
        .map_err(|cause| Error::unsupported(path, cause))?;
    let encoding = fields.required("encoding", "raw, gzip or ascii", |name| match name {
        "raw" => Some(Encoding::Bare),
        "gz" | "gzip" => Some(Encoding::Deflated),
        "txt" | "text" | "ascii" => Some(Encoding::Text),
        _ => None,
    })?;
    let is_big = |name: &str| matches!(name, "big" | "little").then_some(name == "big");
    let needs_order = stored.bytes() > 1 && encoding != Encoding::Text;
    let (files, start) = match fields.get("data file") {
        Some(value) => (payload::data_files(value, lines.map(|line| line.1), path)?, 0),
        None if is_detached => return Err(fields.fault("its header has no `data file`".into())),
        None => (vec![path.to_owned()], length),
    };
    let payload = Payload {
        stored,
        is_big_endian: needs_order && fields.required("endian", "little or big", is_big)?,
        encoding,
        files,
        start,
        lines: fields.numbers("line skip", 1)?.map_or(0, |lines| lines[0]),
        skip: fields.optional("byte skip", "-1 or more", payload::skip)?.unwrap_or(Some(0)),
    };
    let mut voxels = payload.read(&lattice, path)?;
    with_voxels!(&mut voxels, |numbers| axes.interleave(numbers));
    let said = fields.get("space").unwrap_or_default().to_lowercase();
    let space = (0..)
        .zip(PATIENT_SPACES)
        .find(|(_, names)| names.contains(&said.as_str()))
        .map(|found| found.0);
    Volume::new(Lattice { space, ..lattice }, voxels, path, payload.files)
}

/// Which axes are space, and which is colour.
struct Axes {
    sizes: Vec<u64>,
    colour: Option<usize>,
    to_world: DAffine3,
}

/// Vectors such as `(1,0,0)`, and `none`.
fn vectors(text: &str) -> Option<Vec<Option<DVec3>>> {
    let text = text.replace(' ', "").replace("none", "()");
    let vector = |word: &str| {
        let inside = word.strip_prefix('(')?;
        let numbers = inside.split_terminator(',').map(|number| number.parse().ok());
        match numbers.collect::<Option<Vec<f64>>>()?[..] {
            [] => Some(None),
            [x, y] => Some(Some(DVec3::new(x, y, 0.0))),
            [x, y, z] => Some(Some(DVec3::new(x, y, z))),
            _ => None,
        }
    };
    text.split_terminator(')').map(vector).collect()
}

impl Axes {
    fn new(fields: &Fields) -> Result<Self> {
        let count = fields.required("dimension", "2 or 3, or one more for RGB", |text| {
            text.parse().ok().filter(|count: &usize| (2..=4).contains(count))
        })?;
        let sizes: Vec<u64> = fields
            .numbers("sizes", count)?
            .ok_or_else(|| fields.fault("its header has no `sizes`".into()))?;
        let directions = fields.optional("space directions", "a vector for each axis", |text| {
            vectors(text).filter(|vectors| vectors.len() == count)
        })?;
        let kinds = fields.optional("kinds", "a kind for each axis", |text| {
            Some(Vec::from_iter(text.split(' ').map(str::to_owned))).filter(|k| k.len() == count)
        })?;
        let kind = |axis: usize| kinds.as_ref().map_or("none", |kinds| kinds[axis].as_str());
        let is_said_so = |&axis: &usize| {
            !matches!(kind(axis), "domain" | "space" | "time" | "none" | "???")
                && (count == 4 || kind(axis).ends_with("color"))
                || directions.as_ref().is_some_and(|all| all[axis].is_none())
        };
        let is_short = |&axis: &usize| count == 4 && matches!(sizes[axis], 1 | 3);
        let colour = (0..count).find(is_said_so).or([0, 3].into_iter().find(is_short));
        let is_other = |axis| {
            !matches!(
                kind(axis),
                "rgb-color" | "3-color" | "vector" | "list" | "domain" | "none" | "???"
            )
        };
        match colour {
            None if count == 4 => Err("it has four axes, and none of them is RGB".into()),
            Some(axis) if sizes[axis] > 1 && is_other(axis) => Err(format!(
                "its voxels are of the kind {}; a volume is scalar or RGB",
                text::quoted(kind(axis))
            )),
            _ => Ok(()),
        }
        .map_err(|cause| fields.fault(cause))?;

        let per_axis = |name| {
            let numbers = fields.numbers::<f64>(name, count)?;
            Ok::<_, Error>(move |axis: usize| {
                numbers.as_ref().map(|n| n[axis]).filter(|n| !n.is_nan())
            })
        };
        let spacing = per_axis("spacings")?;
        let min = per_axis("axis mins")?;
        let max = per_axis("axis maxs")?;
        let mut columns = DVec3::AXES;
        let mut origin = DVec3::ZERO;
        for (own, axis) in (0..3).zip((0..count).filter(|&axis| Some(axis) != colour)) {
            let extent = min(axis).zip(max(axis)).map(|(min, max)| max - min);
            let step = spacing(axis).or(extent.map(|all| all / sizes[axis] as f64)).unwrap_or(1.0);
            let direction = directions.as_ref().and_then(|all| all[axis]);
            columns[own] = direction.unwrap_or(columns[own] * step);
            origin[own] = min(axis).map_or(0.0, |min| min + step / 2.0);
        }
        let said =
            fields.optional("space origin", "a vector", |text| *vectors(text)?.first()?)?;
        let matrix = DMat3::from_cols(columns[0], columns[1], columns[2]);
        let to_world = DAffine3::from_mat3_translation(matrix, said.unwrap_or(origin));
        Ok(Self { sizes, colour, to_world })
    }

    fn size(&self) -> [u64; 3] {
        let mut spatial = (0..self.sizes.len()).filter(|&axis| Some(axis) != self.colour);
        [(); 3].map(|()| spatial.next().map_or(1, |axis| self.sizes[axis]))
    }

    fn channels(&self) -> usize {
        self.colour.map_or(1, |axis| self.sizes[axis] as usize)
    }

    /// Brings each voxel's channels together, if colour is not the first axis.
    fn interleave<V: Copy>(&self, numbers: &mut [V]) {
        let run = self.sizes[..self.colour.unwrap_or(0)].iter().product::<u64>() as usize;
        if run > 1 && self.channels() == 3 {
            for planes in numbers.chunks_exact_mut(3 * run) {
                let apart = planes.to_vec();
                for (index, number) in planes.iter_mut().enumerate() {
                    *number = apart[index % 3 * run + index / 3];
                }
            }
        }
    }
}

/// `bytes` are in this machine's order. There may be four channels.
pub(crate) fn publish(lattice: &Lattice, bytes: &[u8], destination: &Destination) -> Result<()> {
    let Lattice { size, channels, number, to_world, space } = *lattice;
    let vector = |DVec3 { x, y, z }| format!("({x},{y},{z})");
    let directions = [0, 1, 2].map(|axis| vector(to_world.matrix3.col(axis))).join(" ");
    let (dimension, colour, kind, none) = match channels {
        1 => (3, "", "", ""),
        3 => (4, "3 ", "RGB-color ", "none "),
        _ => (4, "4 ", "4-vector ", "none "),
    };
    let header = [
        "NRRD0004".to_owned(),
        format!("type: {}", number.name()),
        format!("dimension: {dimension}"),
        space.map_or("space dimension: 3".into(), |space| {
            format!("space: {}", PATIENT_SPACES[usize::from(space)][0])
        }),
        format!("sizes: {colour}{} {} {}", size.x, size.y, size.z),
        format!("kinds: {kind}domain domain domain"),
        format!("space directions: {none}{directions}"),
        format!("space origin: {}", vector(to_world.translation)),
        format!("endian: {}", if cfg!(target_endian = "big") { "big" } else { "little" }),
        "encoding: raw\n\n".into(),
    ];
    destination.publish(|file| {
        file.write_all(header.join("\n").as_bytes())?;
        file.write_all(bytes)
    })
}
