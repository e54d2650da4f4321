//! Reading MetaImage, as ITK and VTK write it.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};
use octex_input::text;
use octex_octree::Result;

use super::data_files::{locate_data_files, starts_file_list};
use super::header::{HeaderFields, HeaderText};
use super::payload::{Payload, PayloadEncoding, PayloadSkip};
use super::stored_type::StoredNumber;
use crate::voxels::{Lattice, Volume};

const DATA_FILE: &str = "ElementDataFile";

/// Reads a `.mhd` header and its data files, or a `.mha` file that has both.
pub(super) fn read(path: &Path) -> Result<Volume> {
    // The value LOCAL says that the voxels follow this line, in the same file.
    let header = HeaderText::read(path, |line| {
        line.starts_with(DATA_FILE.as_bytes()) && line.to_ascii_uppercase().ends_with(b"LOCAL")
    })?;
    let mut lines =
        text::lines(&header.text).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let mut fields = HeaderFields::new(path);
    while !fields.get(DATA_FILE).is_some_and(starts_file_list)
        && let Some((line_number, line)) = lines.next()
    {
        fields.add(line_number, line, '=')?;
    }

    let (lattice, stored) = lattice_and_type(&fields, path)?;
    let (files, start) = match fields.get(DATA_FILE) {
        None => return Err(fields.missing(DATA_FILE)),
        Some(value) if value.eq_ignore_ascii_case("local") => {
            (vec![path.to_owned()], header.length)
        }
        Some(value) => (locate_data_files(value, lines.map(|(_, line)| line), path)?, 0),
    };
    let encoding = encoding(&fields)?;
    // Unlike NRRD's skip, this field counts the bytes of the file itself, before decompression.
    let (start, byte_skip) =
        match fields.optional("HeaderSize", "-1 or more", PayloadSkip::parse)? {
            None => (start, PayloadSkip::NONE),
            Some(PayloadSkip::Bytes(bytes)) => (start.max(bytes), PayloadSkip::NONE),
            Some(PayloadSkip::AllButNumbers) => (start, PayloadSkip::AllButNumbers),
        };
    let is_big_endian = flag(&fields, "BinaryDataByteOrderMSB")?
        .or(flag(&fields, "ElementByteOrderMSB")?)
        .unwrap_or(false);
    let payload =
        Payload { stored, is_big_endian, encoding, files, start, line_skip: 0, byte_skip };
    Volume::new(lattice, payload.read(&lattice, path)?, path, payload.files)
}

fn lattice_and_type(fields: &HeaderFields, path: &Path) -> Result<(Lattice, StoredNumber)> {
    fields.required("NDims", "3", |text| (text == "3").then_some(()))?;
    let size: Vec<u64> = fields.numbers("DimSize", 3)?.ok_or_else(|| fields.missing("DimSize"))?;
    let stored = fields.required("ElementType", "a type such as MET_UCHAR", parse_element_type)?;
    let channels = fields.numbers("ElementNumberOfChannels", 1)?.map_or(1, |count| count[0]);
    let to_world = transform(fields)?;
    let lattice = Lattice::new([size[0], size[1], size[2]], channels, stored.in_memory())
        .and_then(|lattice| lattice.with_transform(to_world))
        .map_err(|error| error.in_file(path))?;
    Ok((lattice, stored))
}

fn parse_element_type(name: &str) -> Option<StoredNumber> {
    let name = name.strip_prefix("met_")?.trim_end_matches("_array");
    // MetaImage's `long` has 32 bits.
    StoredNumber::from_name(&name.replace("long_long", "int64").replace("long", "int"))
}

fn transform(fields: &HeaderFields) -> Result<DAffine3> {
    let spacing = first_present(fields, &["ElementSpacing", "ElementSize"], 3)?
        .map_or(DVec3::ONE, |numbers| DVec3::from_slice(&numbers));
    let origin = first_present(fields, &["Offset", "Position", "Origin"], 3)?
        .map_or(DVec3::ZERO, |numbers| DVec3::from_slice(&numbers));
    let axes = first_present(fields, &["TransformMatrix", "Rotation", "Orientation"], 9)?
        .map_or(DMat3::IDENTITY, |numbers| DMat3::from_cols_slice(&numbers));
    Ok(DAffine3::from_mat3_translation(axes * DMat3::from_diagonal(spacing), origin))
}

/// Parses the first of several synonymous fields that the header has, as `count` numbers.
fn first_present(fields: &HeaderFields, names: &[&str], count: usize) -> Result<Option<Vec<f64>>> {
    match names.iter().find(|name| fields.get(name).is_some()) {
        Some(name) => fields.numbers(name, count),
        None => Ok(None),
    }
}

fn encoding(fields: &HeaderFields) -> Result<PayloadEncoding> {
    Ok(match (flag(fields, "CompressedData")?, flag(fields, "BinaryData")?) {
        (Some(true), _) => PayloadEncoding::Deflate,
        (_, Some(false)) => PayloadEncoding::Text,
        _ => PayloadEncoding::Raw,
    })
}

fn flag(fields: &HeaderFields, name: &str) -> Result<Option<bool>> {
    fields.optional(name, "True or False", |text| match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    })
}
