//! Pictures for people to look at.

use std::path::Path;

use octex_octree::{Destination, Error, Result, srgb};

/// A rendered picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// RGB in linear light, by rows from the top.
    pub pixels: Vec<[f32; 3]>,
}

impl Picture {
    /// Checks that a picture can be written at `path`, whose extension chooses the format.
    pub fn destination(path: &Path) -> Result<Destination> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(Error::unsupported(
                path,
                "pictures are written as PNG, so the name must end in .png",
            ));
        }
        Destination::new(path)
    }

    /// Writes it as an 8-bit sRGB PNG.
    pub fn publish(&self, destination: &Destination) -> Result<()> {
        let code = |&linear: &f32| (srgb::from_linear(linear.clamp(0.0, 1.0)) * 255.0 + 0.5) as u8;
        let codes: Vec<u8> = self.pixels.as_flattened().iter().map(code).collect();
        destination.publish(|file| {
            let mut encoder = png::Encoder::new(file, self.width, self.height);
            encoder.set_color(png::ColorType::Rgb);
            encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(&codes)?;
            Ok(writer.finish()?)
        })
    }
}
