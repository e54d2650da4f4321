//! Guesses the range of vertex colours in the formats that do not declare it.

use glam::Vec3;

/// Returns whether colours run from 0 to 255, as some scanners write them, and not from 0 to 1.
///
/// They do if every component is a whole number, and some component is above 1.
pub(super) fn have_byte_range(mut colours: impl Iterator<Item = Vec3> + Clone) -> bool {
    colours.clone().any(|rgb| rgb.max_element() > 1.0) && colours.all(|rgb| rgb.round() == rgb)
}
