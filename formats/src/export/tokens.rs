//! The tokens, such as `<CHANNEL>`, that make one file name stand for several maps.

use std::path::{Path, PathBuf};

use octex_input::UdimPattern;
use octex_octree::Channels;

/// The token for the name of a channel or of a named map.
pub(super) const CHANNEL_TOKEN: &str = "<CHANNEL>";

/// The token for the name of a material.
pub(super) const MATERIAL_TOKEN: &str = "<MATERIAL>";

/// Returns `text` with an underscore for each character that is not safe in a file name.
pub(super) fn safe_for_file_name(text: &str) -> String {
    text.replace(|letter: char| !(letter.is_alphanumeric() || "-.".contains(letter)), "_")
}

/// Returns `path` with `text` in place of `token` in its file name.
pub(super) fn replace_token(path: &Path, token: &str, text: &str) -> PathBuf {
    match path.file_name().and_then(|name| name.to_str()) {
        Some(name) => path.with_file_name(name.replace(token, &safe_for_file_name(text))),
        None => path.to_owned(),
    }
}

/// Returns `path` with `<CHANNEL>` replaced by the name of the channel or the map at `indices`.
pub(super) fn replace_channel_token(
    path: &Path,
    channels: &Channels,
    indices: &[usize],
) -> PathBuf {
    let first = indices[0];
    let name =
        if indices.len() == 1 { &channels[first].name } else { channels.map_of(first).name() };
    replace_token(path, CHANNEL_TOKEN, if name.is_empty() { "color" } else { name })
}

/// Tells whether the file name of `path` has `token` in it.
pub(super) fn has_token(path: &Path, token: &str) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(|name| name.contains(token))
}

/// Tells whether the file name of `path` has a token for a material, a channel or a UV tile.
pub(super) fn has_any_token(path: &Path) -> bool {
    has_token(path, MATERIAL_TOKEN)
        || has_token(path, CHANNEL_TOKEN)
        || UdimPattern::new(path).is_some()
}
