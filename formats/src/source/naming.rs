//! Telling a map of data from a map of colour by its name.

use super::{MapOption, SourceOptions};
use crate::ColourSpace;

const DATA_WORDS: &str = "ao bump displacement gloss glossiness height mask metallic metalness \
                          normal occlusion opacity rough roughness";

/// The space that a map is read in; `None` leaves it to the file.
pub(super) fn colour_space(map: &MapOption, options: &SourceOptions) -> Option<ColourSpace> {
    let named = map.name.as_deref().is_some_and(sounds_like_data).then_some(ColourSpace::Raw);
    let space = map.colour_space.or(options.colour_space).or(named);
    // A file's name is weak evidence: `gas_mask.png` is colour.
    let stem = map.path.file_stem().unwrap_or_default().to_string_lossy();
    if space.is_none() && map.name.is_none() && sounds_like_data(&stem) {
        tracing::warn!(
            "{}: read as colour; if it is data, add --colorspace raw",
            map.path.display()
        );
    }
    space
}

fn sounds_like_data(name: &str) -> bool {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        if last.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    spaced.split(|letter: char| !letter.is_alphabetic()).any(|word| {
        DATA_WORDS.split(' ').any(|data| word == data || word.strip_suffix('s') == Some(data))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_words_count_however_they_are_joined() {
        for name in ["roughness", "baseRoughness", "normalMap", "normals", "AO", "chair_Height2"] {
            assert!(sounds_like_data(name), "{name}");
        }
        for name in ["", "color", "damask", "chaos", "throughput"] {
            assert!(!sounds_like_data(name), "{name}");
        }
    }
}
