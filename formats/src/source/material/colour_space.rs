//! Chooses the colour space of a map that the caller gave, from the options and the map's name.

use octex_colour::ColourSpace;
use octex_octree::OptionName;

use crate::source::options::{MapOption, SourceOptions};

const NORMAL_WORDS: &[&str] = &["normal"];

/// A map whose name has one of these words holds data, not colour.
const DATA_WORDS: &[&str] = &[
    "ao",
    "bump",
    "displacement",
    "gloss",
    "glossiness",
    "height",
    "mask",
    "metallic",
    "metalness",
    "normal",
    "occlusion",
    "opacity",
    "rough",
    "roughness",
];

/// Returns the space that `map` is read in, or `None` if that is left to the file's header.
///
/// The map's own option comes first, then what its name implies, then the option for all maps.
pub(super) fn choose_colour_space(
    map: &MapOption,
    options: &SourceOptions,
    is_rgb: bool,
) -> Option<ColourSpace> {
    let name = map.name.as_deref().unwrap_or_default();
    let is_named_normal = has_word(name, NORMAL_WORDS);
    let is_only_map = options.maps.len() == 1 && !options.all_maps;
    // Among several maps, a space for normals applies only to the maps that are named as normals.
    let shared_space = if is_only_map || is_named_normal {
        options.colour_space
    } else {
        options.space_of_colours()
    };
    let implied_space = match shared_space {
        Some(ColourSpace::Raw | ColourSpace::Normal | ColourSpace::NormalDx) => None,
        _ if is_rgb && is_named_normal => Some(ColourSpace::Normal),
        _ => has_word(name, DATA_WORDS).then_some(ColourSpace::Raw),
    };
    let space = map.colour_space.or(implied_space).or(shared_space);
    if space.is_none() {
        warn_if_file_name_suggests_a_space(map);
    }
    space
}

/// Warns if the file's name suggests a colour space. The name is too weak a sign to act on, since
/// `gas_mask.png` is colour.
fn warn_if_file_name_suggests_a_space(map: &MapOption) {
    let stem = map.path.file_stem().unwrap_or_default().to_string_lossy();
    let (situation, space) = if stem.to_lowercase().contains("acescg") {
        ("the map is read as its header says; if it is ACEScg", "acescg")
    } else if map.name.is_none() && has_word(&stem, NORMAL_WORDS) {
        ("the map is read as colour; if it is a normal map", "normal")
    } else if map.name.is_none() && has_word(&stem, DATA_WORDS) {
        ("the map is read as colour; if it is data", "raw")
    } else {
        return;
    };
    let option = OptionName::ColourSpace;
    tracing::warn!("{}: {situation}, set {option} to {space}", map.path.display());
}

/// Tells whether `name` has one of `words` or its plural, in any case. A word ends at anything that
/// is not a letter, or where a capital follows a small letter.
fn has_word(name: &str, words: &[&str]) -> bool {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in name.chars() {
        if previous.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        previous = letter;
    }
    spaced.split(|letter: char| !letter.is_alphabetic()).any(|word| {
        words.contains(&word)
            || word.strip_suffix('s').is_some_and(|singular| words.contains(&singular))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_words_count_however_they_are_joined() {
        for name in ["roughness", "baseRoughness", "normalMap", "normals", "AO", "chair_Height2"] {
            assert!(has_word(name, DATA_WORDS), "{name}");
        }
        for name in ["", "color", "damask", "chaos", "throughput"] {
            assert!(!has_word(name, DATA_WORDS), "{name}");
        }
    }
}
