//! Drives the `ply-rs-bw` parser, and rewords its errors.

use std::borrow::Cow;
use std::io::{Cursor, ErrorKind};

use octex_input::text;
use octex_octree::{DataError, DataResult};
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{ElementDef, Header};

use super::element::PlyElement;

/// The number of elements that are parsed at a time. A [`PlyElement`] is far larger than its bytes
/// in the file, so the elements are never all in memory.
const BATCH_SIZE: usize = 4096;

/// A PLY file whose header has been read.
pub(super) struct PlyParser<'a> {
    reader: Reader<Cursor<&'a [u8]>>,
    file_length: usize,
}

impl<'a> PlyParser<'a> {
    /// Reads the header of a file that has been through [`normalise_text`].
    pub fn open(bytes: &'a [u8]) -> DataResult<(Self, Header)> {
        let mut reader = Reader::new(Cursor::new(bytes));
        let header = Parser::<PlyElement>::new()
            .read_header(&mut reader)
            .map_err(|error| reword(&error).at("in the header"))?;
        Ok((Self { reader, file_length: bytes.len() }, header))
    }

    /// Gives `consume` each element of one kind. The kinds must be read in the header's order.
    pub fn read_elements(
        &mut self,
        header: &Header,
        definition: &ElementDef,
        mut consume: impl FnMut(PlyElement) -> DataResult<()>,
    ) -> DataResult<()> {
        let name = &definition.name;
        let count = definition.count;
        if count > self.file_length {
            return Err(DataError::invalid(format!(
                "the header claims {count} {name:?} elements, more than the file can hold"
            )));
        }
        for first in (0..count).step_by(BATCH_SIZE) {
            let batch = ElementDef { count: BATCH_SIZE.min(count - first), ..definition.clone() };
            let elements = Parser::<PlyElement>::new()
                .read_payload_for_element(&mut self.reader, &batch, header)
                .map_err(|error| {
                    reword(&error).at(format!("among the {count} {name:?} elements"))
                })?;
            for (number, element) in (first..).zip(elements) {
                consume(element).map_err(|error| error.at(format!("{name} {number}")))?;
            }
        }
        Ok(())
    }
}

/// Cuts one of the parser's messages, which describe its internals over several lines, down to the
/// faulty line of the file.
fn reword(error: &ParseError) -> DataError {
    if error.kind() == ErrorKind::UnexpectedEof {
        return DataError::invalid("the file is cut short");
    }
    let message = error.to_string();
    match message.lines().find_map(|line| line.trim().strip_prefix("String: ")) {
        Some(line) => {
            let line = text::quoted(line.trim_matches('\''));
            DataError::invalid(format!("the line {line} is malformed"))
        }
        None => DataError::invalid(message.lines().next().unwrap_or_default()),
    }
}

/// Returns the file with its text in the only form that the parser accepts. In a binary file, only
/// the header is text.
pub(super) fn normalise_text(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some(header_end) = find_binary_header_end(bytes) else {
        return Cow::Owned(plain_lines(bytes));
    };
    let (header, body) = bytes.split_at(header_end);
    let plain_header = plain_lines(header);
    if plain_header == header {
        Cow::Borrowed(bytes)
    } else {
        Cow::Owned([&plain_header, body].concat())
    }
}

/// Returns the offset of `end_header`, if the file is binary.
fn find_binary_header_end(bytes: &[u8]) -> Option<usize> {
    let find = |needle: &[u8], haystack: &[u8]| {
        haystack.windows(needle.len()).position(|window| window == needle)
    };
    find(b"end_header", bytes).filter(|&end| find(b"format binary", &bytes[..end]).is_some())
}

/// Returns text as UTF-8, without blank lines, and without the "Created by" lines that some
/// exporters leave in the header.
fn plain_lines(bytes: &[u8]) -> Vec<u8> {
    let mut plain = String::new();
    for (_, line) in text::lines(&text::decode(bytes)) {
        if !line.is_empty() && !line.starts_with("Created by") {
            plain.extend([line, "\n"]);
        }
    }
    plain.into_bytes()
}
