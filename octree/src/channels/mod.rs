//! What a texture's values are made of.
//!
//! A `channel` is one number of every value, with a name, a role and a precision. The role and the
//! precision choose its `encoding`, which turns the number into a stored *code*. A texture's `list`
//! of channels lays the codes out side by side, and encodes and decodes whole values. `maps` groups
//! the channels by name, and `srgb` is the curve on which errors in colour are measured.

mod channel;
mod encoding;
mod list;
mod maps;
pub mod srgb;

pub use self::channel::{Channel, Precision, Primaries, Role};
pub(crate) use self::encoding::{ChannelEncoding, ChannelField, ChannelPlane};
pub use self::list::{Channels, MAX_CHANNELS, MAX_VALUE_BYTES};
pub use self::maps::{NORMAL_COMPONENTS, NamedMap};
