//! Decoding and splitting text files as people save them, and quoting their text in messages.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use octex_octree::{DataError, DataResult, Result};

use crate::input;

/// A message quotes at most this many characters of a file's text.
const MAX_QUOTED_CHARS: usize = 120;

/// A message lists at most this many names.
const MAX_LISTED_NAMES: usize = 20;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read as Windows-1252,
/// which includes Latin-1. A wrong guess can only affect names and comments, since numbers and
/// keywords are ASCII.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let guess = || match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(), 0));
    encoding.decode_without_bom_handling(&bytes[mark_length..]).0
}

/// Reads a text file in any common encoding, and ends each of its lines with LF.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let text = decode(&input::read(path)?).replace("\r\n", "\n").replace('\r', "\n");
    Ok(text.trim_end_matches(['\x1a', '\0']).to_owned())
}

/// Returns the trimmed lines of `text`, whether they end in LF, CRLF or CR. Each comes with its
/// number, counting from 1.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    // Files that were joined end to end keep their byte-order marks, and a DOS file ends in Ctrl-Z.
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\x1a' | '\0');
    (1..).zip(text.split(end).map(move |line| line.trim_matches(is_blank)))
}

/// Returns the statements of an OBJ or MTL file, each with the number of its first line. A line that
/// ends in a backslash is joined to the next, and blank lines and comment lines are left out.
pub fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = lines(text);
    std::iter::from_fn(move || {
        let (number, first) = lines.find(|(_, line)| !line.is_empty() && !line.starts_with('#'))?;
        let mut statement = Cow::Borrowed(first);
        while statement.ends_with('\\') {
            let joined = statement.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(_, line)| line));
        }
        Some((number, statement))
    })
}

/// Splits `text` into its first word and the trimmed remainder.
#[inline]
pub fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

/// Returns the words that come before any `#` comment.
#[inline]
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_once('#').map_or(text, |(before, _)| before).split_whitespace()
}

/// Parses a finite number.
pub fn parse_number(word: &str) -> DataResult<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
        let hint = if word.contains(',') {
            " (write decimals with a point, and spaces between numbers)"
        } else {
            ""
        };
        DataError::invalid(format!("{} is not a finite number{hint}", quoted(word)))
    })
}

/// Quotes text from a file for a message. Long text is cut short, and control characters are escaped.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(MAX_QUOTED_CHARS).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// Quotes the first few names for a message, and says how many more there are.
pub fn quoted_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown = Vec::from_iter(names.by_ref().take(MAX_LISTED_NAMES).map(quoted)).join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Writes a count with its noun for a message, such as "1 triangle" or "12 triangles".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_alike() {
        let text = "# créé\nv 1 2 3\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
        let marked = [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
        ];
        for bytes in marked.iter().chain([&little, &big, &latin]) {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn continued_lines_are_joined_and_keep_their_first_number() {
        for end in ["\n", "\r\n", "\r"] {
            let text = ["# C:\\", "", "f 1 \\", " 2 3", "v"].join(end);
            let word_counts: Vec<_> = statements(&text)
                .map(|(line, statement)| (line, words(&statement).count()))
                .collect();
            assert_eq!(word_counts, [(3, 4), (5, 1)]);
        }
    }
}
