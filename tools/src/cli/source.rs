//! The options that say what colours a model.

use clap::Args;
use octex_formats::{Colour, ColourSpace, MapOption, ModelOptions, SourceOptions};

use super::{bad_usage, values};

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct Source {
    /// Lay this image, UDIM set or Ptex file on, in place of the model's colours. Repeat it for more channels
    #[arg(long, value_name = "[NAME=]IMAGE", value_parser = values::map)]
    map: Vec<MapOption>,
    /// Take the materials' roughness, metallic, emission and normals as well as their colour
    #[arg(long)]
    all_maps: bool,
    /// srgb, linear, acescg, raw for data, or normal or normal-dx; for the maps of colour, or the one
    /// named [default: what the file says, and raw for a name such as roughness]
    #[arg(long, value_name = "[NAME=]SPACE", value_parser = values::named::<ColourSpace>)]
    colorspace: Vec<(Option<String>, ColourSpace)>,
    /// The part, layer or channel to take from an OpenEXR --map
    #[arg(long, value_name = "[NAME=]LAYER", requires = "map", value_parser = values::named::<String>)]
    layer: Vec<(Option<String>, String)>,
    /// Mend NaN and infinity in maps from their neighbours, and do not refuse them
    #[arg(long)]
    repair_nan: bool,
    /// The colour of faces and UDIM tiles that have none: '#rrggbb' in sRGB, or linear r,g,b
    #[arg(long, value_name = "COLOUR")]
    fill: Option<Colour>,
}

impl Source {
    pub fn options(&self, model: ModelOptions) -> SourceOptions {
        let mut options = SourceOptions::default();
        options.model = model;
        options.maps = self.map.clone();
        options.fill = self.fill;
        options.all_maps = self.all_maps;
        options.repair_nan = self.repair_nan;
        if self.map.iter().filter(|map| map.name.is_none()).count() > usize::from(!self.all_maps) {
            bad_usage("with several maps, give them names: --map NAME=IMAGE");
        }
        for (name, space) in &self.colorspace {
            match name {
                Some(name) => {
                    named(&mut options.maps, name, "--colorspace").colour_space = Some(*space)
                }
                None if self.map.is_empty()
                    && matches!(space, ColourSpace::Normal | ColourSpace::NormalDx) =>
                {
                    bad_usage(
                        "that colour space is for a --map; --all-maps reads the materials' normals",
                    )
                }
                None => options.colour_space = Some(*space),
            }
        }
        for (name, layer) in &self.layer {
            match name {
                Some(name) => named(&mut options.maps, name, "--layer").layer = Some(layer.clone()),
                None => options
                    .maps
                    .iter_mut()
                    .for_each(|map| _ = map.layer.get_or_insert_with(|| layer.clone())),
            }
        }
        options
    }
}

fn named<'a>(maps: &'a mut [MapOption], name: &str, flag: &str) -> &'a mut MapOption {
    let found = maps.iter_mut().find(|map| map.name.as_deref() == Some(name));
    found
        .unwrap_or_else(|| bad_usage(&format!("{flag} names {name:?}, and no --map has that name")))
}
