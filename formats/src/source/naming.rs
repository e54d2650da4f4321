//! Telling a map of data from a map of colour by its name.

use octex_colour::ColourSpace;

use super::{MapOption, SourceOptions};

const DATA_WORDS: &str = "ao bump displacement gloss glossiness height mask metallic metalness \
                          normal occlusion opacity rough roughness";

/// The space that a map is read in; `None` leaves it to the file.
pub(super) fn colour_space(
    map: &MapOption,
    options: &SourceOptions,
    is_rgb: bool,
) -> Option<ColourSpace> {
    let name = map.name.as_deref().unwrap_or_default();
    let is_alone = options.maps.len() == 1 && !options.all_maps;
    let for_all = if is_alone || has_word(name, "normal") {
        options.colour_space
    } else {
        options.space_of_colours()
    };
    let named = match for_all {
        Some(ColourSpace::Raw | ColourSpace::Normal | ColourSpace::NormalDx) => None,
        _ if is_rgb && has_word(name, "normal") => Some(ColourSpace::Normal),
        _ => has_word(name, DATA_WORDS).then_some(ColourSpace::Raw),
    };
    let space = map.colour_space.or(named).or(for_all);
    // A file's name is weak evidence: `gas_mask.png` is colour.
    let stem = map.path.file_stem().unwrap_or_default().to_string_lossy();
    let hint = match space {
        None if stem.to_lowercase().contains("acescg") => {
            "read as its header says; if it is ACEScg, add --colorspace acescg"
        }
        None if map.name.is_none() && has_word(&stem, "normal") => {
            "read as colour; if it is a normal map, add --colorspace normal"
        }
        None if map.name.is_none() && has_word(&stem, DATA_WORDS) => {
            "read as colour; if it is data, add --colorspace raw"
        }
        _ => return space,
    };
    tracing::warn!("{}: {hint}", map.path.display());
    space
}

/// Whether one of `words`, or its plural, is in `name`.
fn has_word(name: &str, words: &str) -> bool {
    let mut spaced = String::new();
    let mut last = ' ';
    for letter in name.chars() {
        if last.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    spaced
        .split(|letter: char| !letter.is_alphabetic())
        .any(|word| words.split(' ').any(|own| word == own || word.strip_suffix('s') == Some(own)))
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
