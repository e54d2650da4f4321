//! Reading OpenEXR: the finest level of one layer, as it lies in the display window.

use std::io::Cursor;
use std::path::Path;

use exr::block::UncompressedBlock;
use exr::block::reader::{ChunksReader, Reader};
use exr::math::Vec2;
use exr::meta::attribute::{AttributeValue, SampleType, Text};
use exr::meta::header::Header;
use half::f16;
use octex_colour::{ColourEncoding, Gamut};
use octex_input::contain;
use octex_input::text::{listed, quoted};
use octex_octree::{Error, Result};
use rayon::prelude::*;

use super::{DecodeOptions, Image, PixelSample, PixelSamples, check_size};

/// Blocks that are decompressed side by side.
const BATCH: usize = 64;

/// Some channels of one part.
struct Layer {
    name: String,
    part: usize,
    /// Each channel's place in the part, and its name after the last dot.
    channels: Vec<(usize, String)>,
}

pub fn decode(bytes: &[u8], path: &Path, choices: DecodeOptions) -> Result<Image> {
    let reader = exr::block::read(Cursor::new(bytes), false).map_err(failed(path))?;
    let layer = choose(reader.headers(), choices.layer, path)?;
    let header = reader.headers()[layer.part].clone();
    let display = header.shared_attributes.display_window;
    let data = header.data_window();
    check_size(display.size.0, display.size.1, path)?;
    check_size(data.size.0, data.size.1, path)?;
    if header.deep {
        return Err(Error::unsupported(path, "deep images are not read; flatten it"));
    }
    let apart =
        |a: exr::meta::attribute::IntegerBounds, b: Vec2<i32>| a.end().0 <= b.0 || a.end().1 <= b.1;
    if apart(display, data.position) || apart(data, display.position) {
        tracing::warn!(
            "{}: all its pixels lie outside its display window, so it is black",
            path.display()
        );
    }
    let lanes = layer.lanes(path)?;
    let encoding = encoding(&header, path)?;
    let is_half = |&channel: &usize| header.channels.list[channel].sample_type == SampleType::F16;
    let samples = match lanes.iter().flatten().all(is_half) {
        true if choices.header_only => Vec::<f16>::new().into(),
        false if choices.header_only => Vec::<f32>::new().into(),
        true => samples::<f16>(reader, layer.part, &lanes, path)?,
        false => samples::<f32>(reader, layer.part, &lanes, path)?,
    };
    Ok(Image {
        encoding,
        is_premultiplied: true,
        ..Image::new(display.size.0, display.size.1, lanes.len(), samples)
    })
}

fn failed(path: &Path) -> impl Fn(exr::error::Error) -> Error {
    move |error| match error {
        exr::error::Error::NotSupported(cause) => Error::unsupported(
            path,
            format!("this kind of OpenEXR is not read: {cause}; save it as RGB with ZIP"),
        ),
        _ => Error::invalid(path, format!("the OpenEXR is damaged or cut short: {error}")),
    }
}

/// A part's name, if there are several, and then whatever comes before the last dot of a channel's.
fn layers(headers: &[Header]) -> Vec<Layer> {
    let mut layers: Vec<Layer> = Vec::new();
    for (part, header) in headers.iter().enumerate() {
        let own = header
            .own_attributes
            .layer_name
            .as_ref()
            .filter(|_| headers.len() > 1)
            .map(Text::to_string)
            .unwrap_or_default();
        for (index, channel) in header.channels.list.iter().enumerate() {
            let whole = channel.name.to_string();
            let (prefix, last) = whole.rsplit_once('.').unwrap_or(("", &whole));
            let name = if prefix.starts_with(&own) {
                prefix.to_owned()
            } else {
                format!("{own}.{prefix}").trim_end_matches('.').to_owned()
            };
            match layers.iter_mut().rfind(|layer| layer.part == part && layer.name == name) {
                Some(layer) => layer.channels.push((index, last.to_owned())),
                None => layers.push(Layer { name, part, channels: vec![(index, last.to_owned())] }),
            }
        }
    }
    layers
}

fn choose(headers: &[Header], wanted: Option<&str>, path: &Path) -> Result<Layer> {
    let mut layers = layers(headers);
    let names = listed(layers.iter().map(|layer| layer.name.as_str()));
    let Some(wanted) = wanted else {
        let has = |layer: &Layer, names: &[&str]| {
            layer.channels.iter().any(|(_, own)| names.contains(&own.to_lowercase().as_str()))
        };
        let plain = layers
            .iter()
            .position(|layer| layer.name.is_empty() && has(layer, &["r", "g", "b", "y"]));
        let index =
            plain.or(layers.iter().position(|layer| has(layer, &["r", "red"]))).unwrap_or(0);
        if plain.is_none() && layers.len() > 1 {
            tracing::warn!(
                "{}: read {} of its layers {names}; --layer chooses another",
                path.display(),
                quoted(&layers[index].name)
            );
        }
        return Ok(layers.swap_remove(index));
    };
    if let Some(index) = layers.iter().position(|layer| layer.name == wanted) {
        return Ok(layers.swap_remove(index));
    }
    let (prefix, last) = wanted.rsplit_once('.').unwrap_or(("", wanted));
    let single = layers.into_iter().filter(|layer| layer.name == prefix).find_map(|mut layer| {
        layer.channels.retain(|(_, name)| name == last);
        (!layer.channels.is_empty()).then_some(layer)
    });
    single.ok_or_else(|| {
        Error::invalid(
            path,
            format!("it has no layer or channel {}; its layers are {names}", quoted(wanted)),
        )
    })
}

impl Layer {
    /// The channel for each lane of the image. A lane without one is zero.
    fn lanes(&self, path: &Path) -> Result<Vec<Option<usize>>> {
        let find = |names: &str| {
            let is_named = |own: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(own));
            self.channels.iter().find(|(_, own)| is_named(own)).map(|channel| channel.0)
        };
        let rgb = ["R red", "G green", "B blue"].map(find);
        let alpha = find("A alpha");
        let colours = match self.channels[..] {
            [(only, _)] => return Ok(vec![Some(only)]),
            _ if rgb.iter().any(Option::is_some) => rgb.to_vec(),
            _ if find("X U").is_some() => ["X U", "Y V", "Z W"].map(find).to_vec(),
            _ if find("Y").is_some() && find("RY").is_none() => vec![find("Y")],
            _ => {
                let names = listed(self.channels.iter().map(|(_, name)| name.as_str()));
                return Err(Error::unsupported(
                    path,
                    format!(
                        "its channels {names} are neither RGB nor grey; choose one with --layer"
                    ),
                ));
            }
        };
        Ok(colours.into_iter().chain(alpha.map(Some)).collect())
    }
}

fn encoding(header: &Header, path: &Path) -> Result<ColourEncoding> {
    let mut attributes = header.own_attributes.other.iter().chain(&header.shared_attributes.other);
    if let Some((_, AttributeValue::Text(name))) =
        attributes.find(|(key, _)| **key == *"colorInteropID")
    {
        match ColourEncoding::named(&name.to_string()) {
            Some(encoding) => return Ok(encoding),
            None => tracing::warn!(
                "{}: its colour space {} is unknown, and is taken for linear",
                path.display(),
                quoted(&name.to_string())
            ),
        }
    }
    let given = header
        .shared_attributes
        .chromaticities
        .map(|given| [given.red, given.green, given.blue, given.white]);
    let gamut =
        given.map_or(Gamut::REC709, |given| Gamut(given.map(|xy| [xy.0.into(), xy.1.into()])));
    if !gamut.is_usable() {
        return Err(Error::invalid(path, "its chromaticities describe no colour space"));
    }
    Ok(ColourEncoding::linear(gamut))
}

fn samples<S: PixelSample>(
    reader: Reader<Cursor<&[u8]>>,
    part: usize,
    lanes: &[Option<usize>],
    path: &Path,
) -> Result<PixelSamples> {
    let chunks =
        reader.filter_chunks(false, |_, _, block| block.layer == part && block.level == Vec2(0, 0));
    let mut chunks = chunks.map_err(failed(path))?;
    let meta = chunks.meta_data().clone();
    let header = &meta.headers[part];
    let display = header.shared_attributes.display_window;
    let data = header.data_window();
    let Vec2(width, height) = display.size;
    let shift = data.position - display.position;
    let mut samples = vec![S::zeroed(); width * height * lanes.len()];
    let mut pixels = 0;
    while chunks.len() > 0 {
        let batch = chunks
            .by_ref()
            .take(BATCH)
            .collect::<exr::error::Result<Vec<_>>>()
            .map_err(failed(path))?;
        let blocks = batch.into_par_iter().map(|chunk| {
            contain(path, || {
                UncompressedBlock::decompress_chunk(chunk, &meta, false).map_err(failed(path))
            })
        });
        for block in blocks.collect::<Vec<_>>() {
            let block = block?;
            pixels += block.index.pixel_size.area();
            for line in block.lines(&header.channels) {
                let Vec2(left, y) = line.location.position.to_i32() + shift;
                let lane = lanes.iter().position(|&channel| channel == Some(line.location.channel));
                let Some(lane) = lane.filter(|_| (0..height as i32).contains(&y)) else { continue };
                let row = &mut samples[y as usize * width * lanes.len()..][..width * lanes.len()];
                let kind = header.channels.list[line.location.channel].sample_type;
                let numbers = line.value.chunks_exact(kind.bytes_per_sample());
                for (x, bytes) in
                    (left..).zip(numbers).filter(|(x, _)| (0..width as i32).contains(x))
                {
                    row[x as usize * lanes.len() + lane] = number(bytes, kind);
                }
            }
        }
    }
    if pixels != data.size.area() {
        return Err(Error::invalid(
            path,
            "the OpenEXR lacks some of its pixels; was it written to the end?",
        ));
    }
    Ok(samples.into())
}

/// `S` is a half only if every channel is. NaN and infinity come through as they are.
#[inline]
fn number<S: PixelSample>(bytes: &[u8], kind: SampleType) -> S {
    let widened = match kind {
        SampleType::U32 => bytemuck::pod_read_unaligned::<u32>(bytes) as f32,
        _ if bytes.len() == size_of::<S>() => return bytemuck::pod_read_unaligned(bytes),
        _ => bytemuck::pod_read_unaligned::<f16>(bytes).to_f32(),
    };
    bytemuck::pod_read_unaligned(&widened.to_ne_bytes())
}
