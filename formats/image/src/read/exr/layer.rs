//! Choosing a layer of an OpenEXR file, and the channels that make its colour.
//!
//! A file has parts, and each part has channels with names such as `diffuse.R`. A layer is the
//! channels of one part whose names agree up to the last dot. If the file has several parts, the
//! name of a layer starts with the name of its part.

use std::path::Path;

use exr::meta::header::Header;
use octex_input::text::{quoted, quoted_list};
use octex_octree::{Error, OptionName, Result};

/// The channels of one part that belong together.
pub(super) struct ExrLayer {
    name: String,
    /// The index of the part that holds the layer.
    pub part: usize,
    channels: Vec<ExrChannel>,
}

struct ExrChannel {
    /// The channel's index in its part.
    index: usize,
    /// The channel's name after the last dot.
    name: String,
}

impl ExrLayer {
    /// Returns the layer or the single channel that is named `wanted`, or else the main layer.
    pub fn choose(headers: &[Header], wanted: Option<&str>, path: &Path) -> Result<Self> {
        let layers = list_layers(headers);
        match wanted {
            Some(name) => named_layer(layers, name, path),
            None => Ok(main_layer(layers, path)),
        }
    }

    /// Returns, for each channel of the image, the index of the part's channel that fills it. A
    /// channel of the image that has no source is zero.
    pub fn source_channels(&self, path: &Path) -> Result<Vec<Option<usize>>> {
        if let [only] = &self.channels[..] {
            return Ok(vec![Some(only.index)]);
        }
        let rgb = [["R", "red"], ["G", "green"], ["B", "blue"]].map(|names| self.find(&names));
        let vector = [["X", "U"], ["Y", "V"], ["Z", "W"]].map(|names| self.find(&names));
        let luminance = self.find(&["Y"]);
        let has_chroma = self.find(&["RY"]).is_some();
        let mut sources = if rgb.iter().any(Option::is_some) {
            rgb.to_vec()
        } else if vector[0].is_some() {
            vector.to_vec()
        } else if luminance.is_some() && !has_chroma {
            vec![luminance]
        } else {
            let cause = format!(
                "the channels {} are neither RGB nor grey; choose a single channel with {}",
                quoted_list(self.channels.iter().map(|channel| channel.name.as_str())),
                OptionName::Layer
            );
            return Err(Error::unsupported(path, cause));
        };
        if let Some(alpha) = self.find(&["A", "alpha"]) {
            sources.push(Some(alpha));
        }
        Ok(sources)
    }

    /// Returns the index of the first channel that has one of `names`, in any letter case.
    fn find(&self, names: &[&str]) -> Option<usize> {
        self.channels
            .iter()
            .find(|channel| names.iter().any(|name| name.eq_ignore_ascii_case(&channel.name)))
            .map(|channel| channel.index)
    }
}

fn list_layers(headers: &[Header]) -> Vec<ExrLayer> {
    let mut layers: Vec<ExrLayer> = Vec::new();
    for (part, header) in headers.iter().enumerate() {
        let part_name = match &header.own_attributes.layer_name {
            Some(name) if headers.len() > 1 => name.to_string(),
            _ => String::new(),
        };
        for (index, description) in header.channels.list.iter().enumerate() {
            let full_name = description.name.to_string();
            let (prefix, channel_name) = split_channel_name(&full_name);
            // Some programs repeat the part's name in the names of its channels.
            let name = if prefix.starts_with(&part_name) {
                prefix.to_owned()
            } else {
                format!("{part_name}.{prefix}").trim_end_matches('.').to_owned()
            };
            let channel = ExrChannel { index, name: channel_name.to_owned() };
            match layers.iter_mut().rfind(|layer| layer.part == part && layer.name == name) {
                Some(layer) => layer.channels.push(channel),
                None => layers.push(ExrLayer { name, part, channels: vec![channel] }),
            }
        }
    }
    layers
}

/// Returns the unnamed colour layer. Failing that, returns the first layer that has a red channel,
/// or else the first layer of all, and warns if there was a choice.
fn main_layer(mut layers: Vec<ExrLayer>, path: &Path) -> ExrLayer {
    let is_unnamed_colour =
        |layer: &ExrLayer| layer.name.is_empty() && layer.find(&["R", "G", "B", "Y"]).is_some();
    if let Some(index) = layers.iter().position(is_unnamed_colour) {
        return layers.swap_remove(index);
    }
    let index = layers.iter().position(|layer| layer.find(&["R", "red"]).is_some()).unwrap_or(0);
    if layers.len() > 1 {
        tracing::warn!(
            "{}: read {} of the layers {}; choose another with {}",
            path.display(),
            quoted(&layers[index].name),
            layer_names(&layers),
            OptionName::Layer
        );
    }
    layers.swap_remove(index)
}

/// Returns the layer called `name`, or else a layer of the single channel called `name`.
fn named_layer(mut layers: Vec<ExrLayer>, name: &str, path: &Path) -> Result<ExrLayer> {
    if let Some(index) = layers.iter().position(|layer| layer.name == name) {
        return Ok(layers.swap_remove(index));
    }
    let available = layer_names(&layers);
    let (layer_name, channel_name) = split_channel_name(name);
    for mut layer in layers {
        layer.channels.retain(|channel| channel.name == channel_name);
        if layer.name == layer_name && !layer.channels.is_empty() {
            return Ok(layer);
        }
    }
    let cause =
        format!("the file has no layer or channel {}; its layers are {available}", quoted(name));
    Err(Error::invalid(path, cause))
}

/// Splits a name at its last dot. A name without a dot has an empty prefix.
fn split_channel_name(name: &str) -> (&str, &str) {
    name.rsplit_once('.').unwrap_or(("", name))
}

fn layer_names(layers: &[ExrLayer]) -> String {
    quoted_list(layers.iter().map(|layer| layer.name.as_str()))
}
