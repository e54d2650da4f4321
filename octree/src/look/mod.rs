//! Looks, which link a texture with detail maps, contours, bump and an environment.
//!
//! The design follows the linked maps of Schilling, Knittel and Strasser's "Texram" (1996).
//! `docs/artists/looks.md` describes looks for their users.
//!
//! 1. A `definition` says what a look is made of, and `file` stores it as an `.otl` file.
//! 2. Its layers are each a `detail` map, a `contour` or an `environment`. The maps are held in a
//!    mip `pyramid`.
//! 3. `open` opens a [`Look`] with its textures, and `bindings` finds the channels that each layer
//!    reads.
//! 4. A `shader` resolves the look at a point. It uses a `frame` sampler to look up the texture and
//!    apply the layers, and returns a `shading`.

mod bindings;
mod contour;
mod definition;
mod detail;
mod environment;
mod file;
mod frame;
mod open;
mod pyramid;
mod shader;
mod shading;

pub use self::bindings::ChannelBindings;
pub use self::contour::LookContour;
pub use self::definition::{LookDefinition, LookInput};
pub use self::detail::DetailMap;
pub use self::environment::EnvironmentMap;
pub use self::open::Look;
pub use self::pyramid::MipPyramid;
pub use self::shader::Shader;
pub use self::shading::{Gaze, Shading};
