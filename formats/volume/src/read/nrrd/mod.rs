//! Reading NRRD, whose header is either attached (`.nrrd`) or in a file of its own (`.nhdr`).
//!
//! An NRRD file is an array with any number of axes, and `axes` works out what each of them means.

mod axes;

use std::path::Path;

use octex_input::text;
use octex_octree::{Error, Result};

use self::axes::NrrdAxes;
use super::data_files::{locate_data_files, starts_file_list};
use super::header::{HeaderFields, HeaderText};
use super::payload::{Payload, PayloadEncoding, PayloadSkip};
use super::stored_type::StoredNumber;
use crate::voxels::{Lattice, PatientSpace, Volume, with_voxels};

const DATA_FILE: &str = "data file";

/// The names of all the format's fields, each written without its own spaces.
const KNOWN_FIELDS: &str = "axismaxs axismins blocksize byteskip centerings centers content \
    datafile dimension encoding endian kinds labels lineskip max measurementframe min number \
    oldmax oldmin sampleunits sizes space spacedimension spacedirections spaceorigin spaceunits \
    spacings thicknesses type units";

/// Reads an NRRD header, and the voxels that it describes.
pub(super) fn read(path: &Path) -> Result<Volume> {
    let is_detached =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nhdr"));
    // An attached header ends at a blank line.
    let header = HeaderText::read(path, |line| line.is_empty() && !is_detached)?;
    let mut lines = text::lines(&header.text).filter(|(_, line)| !line.is_empty());
    let fields = parse_fields(&mut lines, path)?;

    let stored =
        fields.required("type", "a type of number such as uint8", StoredNumber::from_name)?;
    let axes = NrrdAxes::parse(&fields)?;
    let mut lattice = Lattice::new(axes.spatial_size(), axes.channels(), stored.in_memory())
        .and_then(|lattice| lattice.with_transform(axes.to_world))
        .map_err(|error| error.in_file(path))?;
    lattice.patient_space = patient_space(&fields);

    let encoding = encoding(&fields)?;
    let listed_files = lines.map(|(_, line)| line).filter(|line| !is_comment(line));
    let (files, start) = match fields.get(DATA_FILE) {
        Some(value) => (locate_data_files(value, listed_files, path)?, 0),
        None if is_detached => return Err(fields.missing(DATA_FILE)),
        None => (vec![path.to_owned()], header.length),
    };
    let has_byte_order = stored.bytes() > 1 && encoding != PayloadEncoding::Text;
    let payload = Payload {
        stored,
        is_big_endian: has_byte_order && is_big_endian(&fields)?,
        encoding,
        files,
        start,
        line_skip: fields.numbers("line skip", 1)?.map_or(0, |lines| lines[0]),
        byte_skip: fields
            .optional("byte skip", "-1 or more", PayloadSkip::parse)?
            .unwrap_or(PayloadSkip::NONE),
    };
    let mut voxels = payload.read(&lattice, path)?;
    with_voxels!(&mut voxels, |numbers| axes.interleave_channels(numbers));
    Volume::new(lattice, voxels, path, payload.files)
}

/// Consumes the header's numbered lines, except for any list of data files at the end.
fn parse_fields<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    path: &'a Path,
) -> Result<HeaderFields<'a>> {
    if !lines.next().is_some_and(|(_, signature)| signature.starts_with("NRRD00")) {
        return Err(Error::invalid(
            path,
            "the file is not NRRD, as it does not start with NRRD000",
        ));
    }
    let mut fields = HeaderFields::new(path);
    while !fields.get(DATA_FILE).is_some_and(starts_file_list)
        && let Some((line_number, line)) = lines.next()
    {
        if !is_comment(line) && !is_custom_key(line) {
            fields.add(line_number, line, ':')?;
        }
    }
    fields.warn_of_unknown(KNOWN_FIELDS);
    Ok(fields)
}

fn is_comment(line: &str) -> bool {
    line.starts_with('#')
}

/// Returns whether a line has the form `key:=value`, in which programs keep their own metadata.
fn is_custom_key(line: &str) -> bool {
    line.split_once(":=").is_some_and(|(key, _)| !key.contains(": "))
}

fn encoding(fields: &HeaderFields) -> Result<PayloadEncoding> {
    fields.required("encoding", "raw, gzip or ascii", |name| match name {
        "raw" => Some(PayloadEncoding::Raw),
        "gz" | "gzip" => Some(PayloadEncoding::Deflate),
        "txt" | "text" | "ascii" => Some(PayloadEncoding::Text),
        _ => None,
    })
}

fn is_big_endian(fields: &HeaderFields) -> Result<bool> {
    fields.required("endian", "little or big", |name| match name {
        "big" => Some(true),
        "little" => Some(false),
        _ => None,
    })
}

fn patient_space(fields: &HeaderFields) -> Option<PatientSpace> {
    let name = fields.get("space")?.to_lowercase();
    PatientSpace::ALL.into_iter().find(|space| name == space.name() || name == space.abbreviation())
}
