//! Writes a texture as plain images, for a host whose shaders cannot call the plugin.
//!
//! A *brick* is a block of 8³ cells of one level with a border of one cell, so that it can be
//! interpolated without its neighbours. [`brick_set`] chooses the blocks that get a brick. The
//! bricks of every level go in an [`atlas`], each as ten slices one above another. The
//! [`page_table`] is a dense grid with a *page* for each block of the finest level, which names the
//! finest brick that covers the block. [`write`](mod@write) publishes the images.

mod atlas;
mod brick_set;
mod page_table;
mod write;

pub use self::write::write_bricks;
