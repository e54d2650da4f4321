//! The preview renderer: a small ray tracer that shades through the same sampler as any host.
//!
//! A picture is made in these steps:
//!
//! 1. `options` says what to show, and `framing` chooses a camera if none is given.
//! 2. `renderer` gives the rows of the picture to the threads.
//! 3. `integrator` sends rays through each pixel, and `scene` finds the surfaces that they meet.
//! 4. `material` looks the texture up there, and `channel_display` turns its channels into a
//!    colour.
//! 5. `studio` lights that colour.
//!
//! To add a view, add a variant to [`View`]. The compiler then asks for its arm in each `match` of
//! `integrator`, which is where views differ. To offer the view in the `render` command, add it to
//! `RenderView` in `commands/render.rs` and to `ViewName` in `cli/commands/render.rs`.

mod channel_display;
mod framing;
mod integrator;
mod material;
mod options;
mod renderer;
mod scene;
mod studio;

pub(crate) use self::channel_display::ChannelDisplay;
pub use self::framing::Framing;
pub use self::options::{RenderOptions, View};
pub(crate) use self::renderer::warn_if_texture_does_not_fit;
pub use self::renderer::{render, render_look, render_solid};
