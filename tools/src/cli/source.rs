//! The options that say what colours a model.

use clap::Args;

use octex_formats::{Colour, ColourSpace, MapOption, SourceOptions};

use super::{bad_usage, values};

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct Source {
    /// Lay this PNG or JPEG on by the UVs, in place of the model's colours. Repeat it for more channels
    #[arg(long, value_name = "[NAME=]IMAGE", value_parser = values::map)]
    map: Vec<MapOption>,
    /// srgb, linear, or raw for data; for every map, or the one named [default: what the file says,
    /// and raw for a name such as roughness]
    #[arg(long, value_name = "[NAME=]SPACE", value_parser = values::colour_space)]
    colorspace: Vec<(Option<String>, ColourSpace)>,
    /// The colour of faces that have none: '#rrggbb' in sRGB, or linear r,g,b
    #[arg(long, value_name = "COLOUR")]
    fill: Option<Colour>,
}

impl Source {
    pub fn options(&self) -> SourceOptions {
        let mut options = SourceOptions::default();
        (options.maps, options.fill) = (self.map.clone(), self.fill);
        if self.map.iter().filter(|map| map.name.is_none()).count() > 1 {
            bad_usage("with several maps, give them names: --map NAME=IMAGE");
        }
        for (name, space) in &self.colorspace {
            let setting = match (name, options.maps.iter_mut().find(|map| map.name == *name)) {
                (None, _) => &mut options.colour_space,
                (Some(_), Some(map)) => &mut map.colour_space,
                (Some(name), None) => {
                    bad_usage(&format!("--colorspace names {name:?}, and no --map has that name"))
                }
            };
            *setting = Some(*space);
        }
        options
    }
}
