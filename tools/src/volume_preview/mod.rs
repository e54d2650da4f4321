//! Pictures of volumes, by ray marching that skips the space which the transfer function hides.
//!
//! 1. `renderer` partitions a volume into boxes once, for any number of pictures.
//! 2. `default_transfer` chooses a transfer function from the histogram, if the caller has none.
//! 3. `transfer_table` samples the transfer function for one picture.
//! 4. `ray_marcher` composites the samples along each ray, and lights them as `shading` asks.

mod default_transfer;
mod ray_marcher;
mod renderer;
mod shading;
mod transfer_table;

pub use self::renderer::VolumePreview;
pub use self::shading::VolumeShading;
