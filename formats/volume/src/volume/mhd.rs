//! Reading MetaImage, as ITK and VTK write it.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};
use octex_input::text;
use octex_octree::{Error, Result};

use super::header::{self, Fields};
use super::payload::{self, Encoding, Payload, Stored};
use super::{Lattice, Volume};

const DATA_FILE: &str = "ElementDataFile";

pub fn read(path: &Path) -> Result<Volume> {
    let (text, length) = header::read(path, |line| {
        line.starts_with(DATA_FILE.as_bytes()) && line.to_ascii_uppercase().ends_with(b"LOCAL")
    })?;
    let mut lines =
        text::lines(&text).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let mut fields = Fields::new(path);
    while !payload::is_list(fields.get(DATA_FILE))
        && let Some(line) = lines.next()
    {
        fields.add(line, '=')?;
    }
    let flag = |name| {
        fields.optional(name, "True or False", |text| match text {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        })
    };

    fields.required("NDims", "3", |text| (text == "3").then_some(()))?;
    let size: Vec<u64> = fields
        .numbers("DimSize", 3)?
        .ok_or_else(|| fields.fault("its header has no `DimSize`".into()))?;
    let stored = fields.required("ElementType", "a type such as MET_UCHAR", |name| {
        let name = name.strip_prefix("met_")?.trim_end_matches("_array");
        Stored::named(&name.replace("long_long", "int64").replace("long", "int"))
    })?;
    let channels = fields.numbers("ElementNumberOfChannels", 1)?.map_or(1, |count| count[0]);
    let to_world = to_world(&fields)?;
    let lattice = Lattice::new([size[0], size[1], size[2]], channels, stored.held_as())
        .and_then(|lattice| lattice.placed(to_world))
        .map_err(|cause| Error::unsupported(path, cause))?;

    let (files, start) = match fields.get(DATA_FILE) {
        None => return Err(fields.fault(format!("its header has no `{DATA_FILE}`"))),
        Some(value) if value.eq_ignore_ascii_case("local") => (vec![path.to_owned()], length),
        Some(value) => (payload::data_files(value, lines.map(|line| line.1), path)?, 0),
    };
    let encoding = match (flag("CompressedData")?, flag("BinaryData")?) {
        (Some(true), _) => Encoding::Deflated,
        (_, Some(false)) => Encoding::Text,
        _ => Encoding::Bare,
    };
    let skip = fields.optional("HeaderSize", "-1 or more", payload::skip)?.unwrap_or(Some(0));
    let order = flag("BinaryDataByteOrderMSB")?.or(flag("ElementByteOrderMSB")?);
    let payload = Payload {
        stored,
        is_big_endian: order.unwrap_or(false),
        encoding,
        files,
        // Unlike NRRD's, this skip counts bytes of the file itself.
        start: start.max(skip.unwrap_or(0)),
        lines: 0,
        skip: skip.map(|_| 0),
    };
    Volume::new(lattice, payload.read(&lattice, path)?, path, payload.files)
}

fn to_world(fields: &Fields) -> Result<DAffine3> {
    let first = |names: &[&str], count| {
        let mut found =
            names.iter().filter_map(|name| fields.numbers::<f64>(name, count).transpose());
        found.next().transpose()
    };
    let vector = |numbers: Vec<f64>| DVec3::from_slice(&numbers);
    let spacing = first(&["ElementSpacing", "ElementSize"], 3)?.map_or(DVec3::ONE, vector);
    let origin = first(&["Offset", "Position", "Origin"], 3)?.map_or(DVec3::ZERO, vector);
    let axes = first(&["TransformMatrix", "Rotation", "Orientation"], 9)?
        .map_or(DMat3::IDENTITY, |numbers| DMat3::from_cols_slice(&numbers));
    Ok(DAffine3::from_mat3_translation(axes * DMat3::from_diagonal(spacing), origin))
}
