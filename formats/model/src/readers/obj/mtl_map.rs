//! Parses the map statements of an MTL file, such as `map_Kd -s 2 2 wood.png`.
//!
//! The arguments are options, followed by a file name that may have spaces in it.

use std::path::Path;

use glam::{DAffine2, DVec2, Vec3, Vec4};
use octex_image::{PixelComponent, WrapMode};
use octex_input::text;
use octex_octree::{DataError, DataResult};

use crate::data::{ImageSource, MapBinding};

/// The limit on the magnitude of an option's numbers.
const MAX_NUMBER: f64 = 1e12;

/// Parses the arguments of a map statement in `mtl_file`. Returns `None` if they name no image,
/// which is how some exporters write that there is no map.
pub(super) fn parse_map(arguments: &str, mtl_file: &Path) -> DataResult<Option<MapBinding>> {
    let (options, name) = MtlMapOptions::parse(arguments)?;
    Ok(options.bind(name, mtl_file))
}

/// Parses the arguments of a map statement like [`parse_map`], and treats the image as normals.
pub(super) fn parse_normal_map(arguments: &str, mtl_file: &Path) -> DataResult<Option<MapBinding>> {
    let (options, name) = MtlMapOptions::parse(arguments)?;
    let strength = Vec3::splat(options.bump_multiplier as f32).with_z(1.0);
    Ok(options.bind(name, mtl_file).map(|map| map.into_normal_map(strength)))
}

/// The options of a map statement that affect the result.
struct MtlMapOptions {
    uv_scale: DVec2,
    uv_offset: DVec2,
    wrap: WrapMode,
    /// The offset and the factor for the image's values.
    base_and_gain: [f64; 2],
    bump_multiplier: f64,
    component: Option<PixelComponent>,
}

impl MtlMapOptions {
    /// Parses the options at the start of `arguments`. Returns them, and the text after them.
    fn parse(mut arguments: &str) -> DataResult<(Self, &str)> {
        let mut options = Self {
            uv_scale: DVec2::ONE,
            uv_offset: DVec2::ZERO,
            wrap: WrapMode::Repeat,
            base_and_gain: [0.0, 1.0],
            bump_multiplier: 1.0,
            component: None,
        };
        loop {
            let (option, values) = text::first_word(arguments);
            let (word, after_word) = text::first_word(values);
            arguments = match option {
                "-s" => take_numbers(values, 3, options.uv_scale.as_mut())?,
                "-o" => take_numbers(values, 3, options.uv_offset.as_mut())?,
                "-t" => take_numbers(values, 3, &mut [])?,
                "-mm" => take_numbers(values, 2, &mut options.base_and_gain)?,
                "-bm" => {
                    take_numbers(values, 1, std::slice::from_mut(&mut options.bump_multiplier))?
                }
                "-imfchan" => {
                    // The channel `m` is the matte, which is the alpha.
                    let channel = ["r", "g", "b", "m"].iter().position(|&name| name == word);
                    options.component = channel.map(PixelComponent::Rgba);
                    after_word
                }
                "-clamp" => {
                    let is_on = word.eq_ignore_ascii_case("on");
                    options.wrap = if is_on { WrapMode::Clamp } else { WrapMode::Repeat };
                    after_word
                }
                "-blendu" | "-blendv" | "-boost" | "-cc" | "-texres" | "-type" => after_word,
                _ => return Ok((options, arguments)),
            };
        }
    }

    /// Applies the options to the image that `mtl_file` calls `name`.
    fn bind(&self, name: &str, mtl_file: &Path) -> Option<MapBinding> {
        if name.is_empty() || name == "." {
            return None;
        }
        // A `#` may be part of the name, or may start a comment.
        let before_comment = name.split_once(" #").map_or(name, |(before, _)| before.trim());
        let image = ImageSource::locate(name, mtl_file)
            .or_else(|| ImageSource::locate(before_comment, mtl_file));
        let [base, gain] = self.base_and_gain;
        Some(MapBinding {
            may_be_udim_tile: true,
            transform: DAffine2::from_scale_angle_translation(self.uv_scale, 0.0, self.uv_offset),
            wrap: [self.wrap; 2],
            component: self.component,
            bias: Vec4::splat(base as f32),
            scale: Vec4::splat(gain as f32),
            ..MapBinding::new(image)
        })
    }
}

/// Takes from one to `max_count` numbers off the start of `values`, and returns the text after
/// them. As many of the numbers as fit are stored in `output`.
fn take_numbers<'a>(
    mut values: &'a str,
    max_count: usize,
    output: &mut [f64],
) -> DataResult<&'a str> {
    for index in 0..max_count {
        let (word, after_word) = text::first_word(values);
        let number = match text::parse_number(word) {
            Ok(number) => number,
            Err(error) if index == 0 => return Err(error),
            Err(_) => break,
        };
        if number.abs() > MAX_NUMBER {
            return Err(DataError::invalid(format!("{number:e} is out of range")));
        }
        if let Some(slot) = output.get_mut(index) {
            *slot = number;
        }
        values = after_word;
    }
    Ok(values)
}
