//! The flags that say which shape to take from a model's file.

use clap::{Args, value_parser};
use octex_formats::{ModelOptions, Variant};

use crate::cli::values;

#[derive(Args)]
#[command(
    next_help_heading = "Model (a texture remembers these for the file that it was made from)"
)]
pub struct ModelFlags {
    /// Subdivide the model this many times, as a Catmull-Clark surface. The default is 0.
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=10))]
    subdiv: Option<u8>,

    /// Store the texture by position on the control cage, so that it fits at any level of
    /// subdivision.
    #[arg(long, requires = "subdiv")]
    on_cage: bool,

    /// Use this UV set: the name of a USD primvar, or the number of a glTF set. The default is the
    /// set that the base colour uses.
    #[arg(long, value_name = "NAME")]
    uv_set: Option<String>,

    /// Choose a USD variant, on the prim that you name or else on every prim that has the variant
    /// set. Repeat the flag to choose more.
    #[arg(long, value_name = "[/PRIM:]SET=CHOICE")]
    variant: Vec<Variant>,

    /// Read only this USD prim and the prims under it.
    #[arg(long, value_name = "/PATH")]
    prim: Option<String>,

    /// Read a USD model or camera at this time code. The default is the earliest time code.
    #[arg(long, value_name = "T", value_parser = values::number, allow_negative_numbers = true)]
    time: Option<f64>,

    /// Take the rest positions from this USD primvar, or write "none" to use no primvar. By
    /// default, Octex looks for rest, Pref or __Pref.
    #[arg(long, value_name = "NAME")]
    rest_primvar: Option<String>,

    /// Use USD rest positions as they are written, without applying their mesh's transform.
    #[arg(long)]
    raw_rest: bool,
}

impl From<ModelFlags> for ModelOptions {
    fn from(flags: ModelFlags) -> Self {
        let mut options = Self::default();
        options.subdiv = flags.subdiv;
        options.on_cage = flags.on_cage;
        options.uv_set = flags.uv_set;
        options.variants = flags.variant;
        options.prim = flags.prim;
        options.time = flags.time;
        options.rest_primvar = flags.rest_primvar;
        options.raw_rest = flags.raw_rest;
        options
    }
}
