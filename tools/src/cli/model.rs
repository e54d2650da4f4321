//! The options that say which shape to take from a model's file.

use clap::Args;
use octex_formats::{ModelOptions, Variant};

use super::values;

#[derive(Args)]
#[command(
    next_help_heading = "Model (a texture remembers these for the file that it was made from)"
)]
pub struct Model {
    /// Use the Catmull-Clark surface, at this many levels of subdivision [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=10))]
    subdiv: Option<u8>,
    /// Keep the texture by position on the control cage, so that it holds at any level
    #[arg(long, requires = "subdiv")]
    on_cage: bool,
    /// The UV set to use: a USD primvar, or a glTF's number [default: the base colour's]
    #[arg(long, value_name = "NAME")]
    uv_set: Option<String>,
    /// USD: choose in a variant set, on every prim that has it or on one. Repeat it for more
    #[arg(long, value_name = "[/PRIM:]SET=CHOICE")]
    variant: Vec<Variant>,
    /// USD: read only this prim and what is under it
    #[arg(long, value_name = "/PATH")]
    prim: Option<String>,
    /// USD: the time code, for the model and the camera [default: the earliest]
    #[arg(long, value_name = "T", value_parser = values::number, allow_negative_numbers = true)]
    time: Option<f64>,
    /// USD: the primvar with the rest positions, or none [default: rest, Pref or __Pref]
    #[arg(long, value_name = "NAME")]
    rest_primvar: Option<String>,
    /// USD: leave rest positions as they stand, without their mesh's transform
    #[arg(long)]
    raw_rest: bool,
}

impl Model {
    pub fn options(&self) -> ModelOptions {
        let mut options = ModelOptions::default();
        options.subdiv = self.subdiv;
        options.on_cage = self.on_cage;
        options.time = self.time;
        options.uv_set = self.uv_set.clone();
        options.variants = self.variant.clone();
        options.prim = self.prim.clone();
        options.rest_primvar = self.rest_primvar.clone();
        options.raw_rest = self.raw_rest;
        options
    }
}
