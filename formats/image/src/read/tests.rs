//! Tests of each format's pixels, and of the messages for bad files.

use std::io::Cursor;

use ::exr::prelude as openexr;
use ::exr::prelude::{
    AnyChannel, AnyChannels, FlatSamples, IntegerBounds, Layer, LayerAttributes, WritableImage,
};
use ::tiff::encoder::{TiffEncoder, colortype};
use half::f16;
use octex_colour::{ColourEncoding, Gamut};
use octex_octree::Result;

use super::DecodeOptions;
use crate::pixels::{Image, PixelSample};
use crate::with_samples;
use crate::write::{OutputFormat, OutputImage};

fn read(bytes: &[u8], layer: Option<&str>, repairs: bool) -> Result<Image> {
    Image::decode(
        bytes,
        "x.img".as_ref(),
        DecodeOptions { layer, repair_nan: repairs, header_only: false },
    )
}

fn values(image: &Image) -> Vec<f32> {
    with_samples!(&image.samples, |samples| samples.iter().map(|sample| sample.value()).collect())
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let message = read(bytes, None, false).err().unwrap().to_string();
    assert!(message.starts_with("x.img") && message.contains(cause), "{message}");
}

/// The name of an OpenEXR channel, and its two samples.
type TestChannel<'a> = (&'a str, [f32; 2]);

/// Returns an OpenEXR file with two pixels in a row, at (1, 0) of a display window of 3 by 1.
/// A channel named `Z` holds 32-bit floats, and every other channel holds halves.
fn exr(parts: &[(&str, &[TestChannel])]) -> Vec<u8> {
    let layers = parts.iter().map(|&(name, channels)| {
        let samples = |name, pair: [f32; 2]| {
            if name == "Z" {
                FlatSamples::F32(pair.into())
            } else {
                FlatSamples::F16(pair.map(f16::from_f32).into())
            }
        };
        let channels = AnyChannels::sort(
            channels
                .iter()
                .map(|&(name, pair)| AnyChannel::new(name, samples(name, pair)))
                .collect(),
        );
        Layer::new(
            (2, 1),
            LayerAttributes::named(name).with_position((1, 0).into()),
            openexr::Encoding::default(),
            channels,
        )
    });
    let attributes = openexr::ImageAttributes::new(IntegerBounds::from_dimensions((3, 1)));
    let mut bytes = Cursor::new(Vec::new());
    openexr::Image::from_layers(attributes, Vec::from_iter(layers))
        .write()
        .to_buffered(&mut bytes)
        .unwrap();
    bytes.into_inner()
}

#[test]
fn an_exr_gives_the_layer_asked_for_within_its_display_window() {
    let beauty = [
        ("R", [900.0, -1.0]),
        ("G", [2.0, 2.0]),
        ("B", [3.0, 3.0]),
        ("Z", [1e20, 7.0]),
        ("dirt.Y", [0.25, 0.5]),
    ];
    let one_part = exr(&[("main", &beauty)]);
    let two_parts = exr(&[("main", &beauty), ("mask", &[("A", [0.5, 1.0])])]);
    for (bytes, layer, expected) in [
        (&one_part, None, &[0.0, 0.0, 0.0, 900.0, 2.0, 3.0, -1.0, 2.0, 3.0][..]),
        (&exr(&[("main", &[("Z", [9.0; 2]), ("lit.R", [1.0; 2])])]), None, &[0.0, 1.0, 1.0]),
        (&one_part, Some("dirt"), &[0.0, 0.25, 0.5]),
        (&one_part, Some("Z"), &[0.0, 1e20, 7.0]),
        (&two_parts, Some("mask"), &[0.0, 0.5, 1.0]),
        (&two_parts, Some("main.dirt"), &[0.0, 0.25, 0.5]),
    ] {
        assert_eq!(values(&read(bytes, layer, false).unwrap()), expected);
    }
    assert!(
        read(&two_parts, Some("grime"), false)
            .err()
            .unwrap()
            .to_string()
            .contains("\"main.dirt\", \"mask\"")
    );
}

#[test]
fn nan_is_refused_with_its_place_or_repaired_from_its_neighbours() {
    let bytes = exr(&[("main", &[("Y", [f32::NAN, 3.0])])]);
    assert_refused(&bytes, "pixel (1, 0) from the top left has NaN");
    assert_eq!(values(&read(&bytes, None, true).unwrap()), [0.0, 1.5, 3.0]);
}

#[test]
fn a_written_exr_keeps_its_range_and_its_primaries() {
    let numbers = [40.0, 0.5, -0.25, 0.5];
    let mut bytes = Vec::new();
    let primaries = Some(octex_octree::Primaries::AcesCg);
    OutputImage {
        size: [1, 1],
        channels: 4,
        samples: &numbers,
        primaries,
        precision: octex_octree::Precision::Half,
    }
    .write(OutputFormat::Exr, &mut bytes)
    .unwrap();
    let image = read(&bytes, None, false).unwrap();
    assert_eq!(
        (values(&image), image.encoding),
        (numbers.into(), ColourEncoding::linear(Gamut::ACESCG))
    );
    assert_eq!(values(&image.unpremultiplied()), [80.0, 1.0, -0.5, 0.5]);
}

/// Returns a TIFF of two RGB pixels in a row, with a strip for each channel. `changes` overrides
/// the values of its tags.
fn planar_tiff(changes: &[(u16, u32)]) -> Vec<u8> {
    // Each entry is a tag, a count and a value.
    let tags = [
        (256, 1, 2),
        (257, 1, 1),
        (258, 1, 8),
        (259, 1, 1),
        (262, 1, 2),
        (273, 3, 14),
        (277, 1, 3),
        (278, 1, 1),
        (279, 3, 26),
        (284, 1, 2),
    ];
    let mut bytes = [
        &b"II*\0\x26\0\0\0"[..],
        &[255, 0, 0, 51, 0, 255],
        [8u32, 10, 12, 2, 2, 2].map(u32::to_le_bytes).as_flattened(),
        &[10, 0],
    ]
    .concat();
    for (tag, count, value) in tags {
        let value = changes
            .iter()
            .find(|&&(changed, _)| changed == tag)
            .map_or(value, |&(_, new_value)| new_value);
        bytes.extend([u32::from(tag) | 4 << 16, count, value].map(u32::to_le_bytes).as_flattened());
    }
    [bytes, vec![0; 4]].concat()
}

const TGA: [u8; 24] =
    [0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 2, 0, 24, 0, 255, 51, 0, 0, 0, 255];
const HDR: &[u8] = b"#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\n\x80\x40\x00\x88";

#[test]
fn tiff_tga_and_hdr_are_told_apart_by_content() {
    let mut floats = Cursor::new(Vec::new());
    TiffEncoder::new(&mut floats)
        .unwrap()
        .write_image::<colortype::Gray32Float>(1, 2, &[1e6, -2.0])
        .unwrap();
    let two_pixels = [1.0, 0.0, 0.0, 0.0, 0.2, 1.0];
    for (bytes, expected) in [
        (&planar_tiff(&[])[..], &two_pixels[..]),
        (&TGA, &two_pixels),
        (floats.get_ref(), &[1e6, -2.0]),
        (HDR, &[128.0, 64.0, 0.0]),
    ] {
        assert_eq!(values(&read(bytes, None, false).unwrap()), expected);
    }
}

#[test]
fn an_extra_channel_of_a_compressed_tiff_is_ignored() {
    let mut bytes = Cursor::new(Vec::new());
    let encoder =
        TiffEncoder::new(&mut bytes).unwrap().with_compression(::tiff::encoder::Compression::Lzw);
    let mut encoder = encoder.with_predictor(::tiff::tags::Predictor::Horizontal);
    let mut image = encoder.new_image::<colortype::RGBA8>(3, 1).unwrap();
    image.encoder().write_tag(::tiff::tags::Tag::ExtraSamples, 0u16).unwrap();
    image.write_data(&[255, 51, 0, 9].repeat(3)).unwrap();
    assert_eq!(values(&read(bytes.get_ref(), None, false).unwrap()), [1.0, 0.2, 0.0].repeat(3));
}

#[test]
fn oversized_images_and_unknown_compressions_are_refused_by_name() {
    assert_refused(&planar_tiff(&[(259, 34925)]), "compression 34925");
    assert_refused(&planar_tiff(&[(256, 4_000_000)]), "4000000 by 1");
    assert_refused(&[&TGA[..12], &[0, 100, 0, 100], &TGA[16..]].concat(), "25600 by 25600");
    assert_refused(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 90000 +X 90000\n", "90000 by 90000");
    assert_refused(b"GIF89a", "not a PNG");
}

#[test]
fn a_file_cut_short_anywhere_is_refused() {
    for bytes in [&exr(&[("main", &[("Y", [1.0, 2.0])])])[..], &planar_tiff(&[]), &TGA, HDR] {
        (1..bytes.len()).for_each(|length| assert_refused(&bytes[..length], ""));
    }
}
