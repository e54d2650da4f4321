//! The flags that say what colours a model.

use clap::Args;
use octex::commands::{MapSetting, SourceRequest};
use octex_formats::{Colour, ColourSpace, MapOption};

use crate::cli::values;

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct SourceFlags {
    /// Apply this image, UDIM set or Ptex file in place of the model's own colours. Repeat the
    /// flag, with names, to add more channels.
    #[arg(long, value_name = "[NAME=]IMAGE", value_parser = values::map)]
    map: Vec<MapOption>,

    /// Take the materials' roughness, metallic, emission and normal maps as well as their colour.
    #[arg(long)]
    all_maps: bool,

    /// Read the named map, or else every map of colour, in this colour space: srgb, linear, acescg,
    /// raw (for data), normal or normal-dx. The default is what the file says, or raw for a map
    /// with a name such as roughness.
    #[arg(long, value_name = "[NAME=]SPACE", value_parser = values::map_setting::<ColourSpace>)]
    colorspace: Vec<MapSetting<ColourSpace>>,

    /// Take this part, layer or channel from an OpenEXR file that --map gives.
    #[arg(long, value_name = "[NAME=]LAYER", requires = "map")]
    #[arg(value_parser = values::map_setting::<String>)]
    layer: Vec<MapSetting<String>>,

    /// Replace each NaN or infinity in a map with the mean of its neighbours. Without this flag,
    /// such a map is refused.
    #[arg(long)]
    repair_nan: bool,

    /// Give this colour to the faces and UDIM tiles that have no colour. Write '#rrggbb' for sRGB,
    /// or r,g,b for linear values.
    #[arg(long, value_name = "COLOUR")]
    fill: Option<Colour>,
}

impl From<SourceFlags> for SourceRequest {
    fn from(flags: SourceFlags) -> Self {
        Self {
            maps: flags.map,
            all_maps: flags.all_maps,
            colour_spaces: flags.colorspace,
            layers: flags.layer,
            repair_nan: flags.repair_nan,
            fill: flags.fill,
        }
    }
}
