//! Compiles a look, which says how a renderer shades with a texture, from TOML to an `.otl` file.
//!
//! [`chain`] reads the look and the looks that it extends, whose keys are in [`spec`].
//! [`definition`] checks each key against the texture, and [`images`] embeds the images that the
//! look names. [`compile`] runs those steps and publishes the result. See `docs/artists/looks.md`
//! for the TOML, and `docs/reference/otl-format.md` for the compiled file.

mod chain;
mod compile;
mod definition;
mod images;
mod spec;

pub use self::compile::compile_look;
