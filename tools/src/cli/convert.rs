//! `octex convert`

use std::path::PathBuf;

use clap::Args;
use clap::error::ErrorKind;
use indicatif::{HumanBytes, HumanCount};
use octex::RenderOptions;
use octex_formats::{Colour, ColourSpace, ConvertOptions, MapOption, Picture};
use octex_geometry::Resolution;
use octex_octree::{Codec, Level, Precision, Result, Texture};

use super::terminal::Terminal;
use super::values;

/// Convert a textured model to an octree texture
#[derive(Args)]
#[command(after_help = "\
Examples:
  octex convert chair.glb -o chair.otx --preview chair.png
  octex convert chair.obj -o chair.otx --map color=wood.png --map roughness=wear.png
  octex convert scan.ply -o scan.otx --cell-size 0.002")]
pub struct Convert {
    /// An OBJ, glTF, GLB, PLY or STL file
    #[arg(value_name = "MODEL")]
    input: PathBuf,
    /// The texture to write. A file already there is replaced only once the new one is whole
    #[arg(short, long, value_name = "OUT.otx")]
    output: PathBuf,
    /// Also render a picture of the result
    #[arg(long, value_name = "OUT.png")]
    preview: Option<PathBuf>,

    /// Lay this PNG or JPEG on by the UVs, in place of the model's colours. Repeat it for more channels
    #[arg(long, value_name = "[NAME=]IMAGE", value_parser = values::map, help_heading = "Source")]
    map: Vec<MapOption>,
    /// srgb, linear, or raw for data; for every map, or the one named [default: what the file says,
    /// and raw for a name such as roughness]
    #[arg(long, value_name = "[NAME=]SPACE", value_parser = values::colour_space, help_heading = "Source")]
    colorspace: Vec<(Option<String>, ColourSpace)>,
    /// The colour of faces that have none: '#rrggbb' in sRGB, or linear r,g,b
    #[arg(long, value_name = "COLOUR", help_heading = "Source")]
    fill: Option<Colour>,

    /// The side of the finest cell, in the model's units [default: as fine as the maps' texels]
    #[arg(long, value_name = "S", value_parser = values::cell_size, allow_negative_numbers = true, help_heading = "Texture")]
    cell_size: Option<f64>,
    /// Use 2^N cells along the model's longest side
    #[arg(long, value_name = "N", value_parser = values::depth, conflicts_with = "cell_size", help_heading = "Texture")]
    depth: Option<Level>,
    /// How far pruning may move a lookup; 0 keeps every cell [default: 1/255]
    #[arg(long, value_name = "T", value_parser = values::tolerance, allow_negative_numbers = true, help_heading = "Texture")]
    tolerance: Option<f32>,
    /// How tiles are stored
    #[arg(long, default_value = "raw", value_parser = values::one_of(Codec::ALL, Codec::name), help_heading = "Texture")]
    codec: Codec,
    /// How finely channels are stored [default: as their source]
    #[arg(long, value_parser = values::one_of(Precision::ALL, Precision::name), help_heading = "Texture")]
    precision: Option<Precision>,
}

impl Convert {
    pub fn run(self, terminal: &Terminal) -> Result<String> {
        let options = self
            .options()
            .unwrap_or_else(|message| clap::Error::raw(ErrorKind::InvalidValue, message).exit());
        let preview = self.preview.as_deref().map(Picture::destination).transpose()?;
        let inputs = octex_formats::convert(&self.input, &self.output, &options, terminal)?;
        let texture = Texture::open(&self.output)?;
        let (cells, bytes) =
            (texture.levels().map(|(_, size)| size.cells).sum(), texture.file_bytes());
        let mut report = format!(
            "{}: {} cells, {}",
            self.output.display(),
            HumanCount(cells),
            HumanBytes(bytes)
        );
        if let Some(preview) = preview {
            preview.spare(inputs.iter().chain([&self.output]).map(PathBuf::as_path))?;
            let mesh = octex_formats::read_mesh(&self.input)?;
            report += &format!(
                "\n{}",
                super::render::publish(
                    &texture,
                    &mesh,
                    &RenderOptions::default(),
                    &preview,
                    terminal
                )?
            );
        }
        Ok(report)
    }

    fn options(&self) -> std::result::Result<ConvertOptions, String> {
        let mut options = ConvertOptions::default();
        let (source, bake) = (&mut options.source, &mut options.bake);
        (source.maps, source.fill, source.precision) =
            (self.map.clone(), self.fill, self.precision);
        if self.map.iter().filter(|map| map.name.is_none()).count() > 1 {
            return Err("with several maps, give them names: --map NAME=IMAGE\n".into());
        }
        for (name, space) in &self.colorspace {
            let setting = match (name, source.maps.iter_mut().find(|map| map.name == *name)) {
                (None, _) => &mut source.colour_space,
                (Some(_), Some(map)) => &mut map.colour_space,
                (Some(name), None) => {
                    return Err(format!(
                        "--colorspace names {name:?}, and no --map has that name\n"
                    ));
                }
            };
            *setting = Some(*space);
        }
        bake.resolution = self
            .cell_size
            .map(Resolution::CellSize)
            .or(self.depth.map(Resolution::Depth))
            .unwrap_or_default();
        (bake.tolerance, bake.codec) = (self.tolerance.unwrap_or(bake.tolerance), self.codec);
        Ok(options)
    }
}
