//! Encoding OpenEXR.

use std::io::{self, Cursor, Write};

use exr::image::write::WritableImage;
use exr::image::{AnyChannel, AnyChannels, Encoding, FlatSamples};
use exr::math::Vec2;
use exr::meta::attribute::{AttributeValue, Chromaticities};
use octex_colour::Gamut;
use octex_octree::{Precision, Primaries};
use octex_provenance::TOOL;

use super::output::OutputImage;
use crate::pixels::PixelSample;

/// The channel names for an image of one, two, three or four channels.
const CHANNEL_NAMES: [&[&str]; 4] = [&["Y"], &["Y", "A"], &["R", "G", "B"], &["R", "G", "B", "A"]];

/// Writes a single part with lossless compression, and labels its colour space.
pub(super) fn write(image: &OutputImage, file: &mut impl Write) -> io::Result<()> {
    let [width, height] = image.size;
    let names = CHANNEL_NAMES[image.channels - 1].iter().enumerate();
    let channels = names.map(|(index, &name)| AnyChannel::new(name, channel_samples(image, index)));
    let mut encoded = exr::image::Image::from_encoded_channels(
        Vec2(width, height),
        Encoding::SMALL_LOSSLESS,
        AnyChannels::sort(channels.collect()),
    );
    encoded.attributes.chromaticities = image.primaries.map(chromaticities);
    let attributes = &mut encoded.layer_data.attributes;
    let colour_space = AttributeValue::Text(colour_interop_id(image.primaries).into());
    attributes.other.insert("colorInteropID".into(), colour_space);
    attributes.software_name = Some(TOOL.into());

    // The encoder needs to seek, which `file` may not be able to do.
    let mut bytes = Cursor::new(Vec::new());
    encoded.write().to_buffered(&mut bytes).map_err(io::Error::other)?;
    file.write_all(bytes.get_ref())
}

/// Returns one channel in the smaller float type that holds the image's precision.
fn channel_samples(image: &OutputImage, channel: usize) -> FlatSamples {
    let values = image.samples[channel..].iter().step_by(image.channels).copied();
    match image.precision {
        Precision::U8 | Precision::Half => {
            FlatSamples::F16(values.map(PixelSample::nearest).collect())
        }
        Precision::U16 | Precision::Float => FlatSamples::F32(values.collect()),
    }
}

fn chromaticities(primaries: Primaries) -> Chromaticities {
    let Gamut(points) = Gamut::of_primaries(primaries);
    let [red, green, blue, white] = points.map(|[x, y]| Vec2(x as f32, y as f32));
    Chromaticities { red, green, blue, white }
}

/// Returns the Color Interop Forum's name for the image's colour space.
fn colour_interop_id(primaries: Option<Primaries>) -> &'static str {
    match primaries {
        None => "data",
        Some(Primaries::AcesCg) => "lin_ap1_scene",
        Some(_) => "lin_rec709_scene",
    }
}
