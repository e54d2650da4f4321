//! Projecting paint from the screen onto the model, which makes the paint octree.
//!
//! This is step 1 of Benson and Davis, "Octree textures" (2002), section 4.1. The surface at rest
//! is cut into cells that are no larger than a pixel. Each piece of surface is then moved to its
//! place in the pose, and takes the paint that the camera shows there. The result is an octree of
//! its own, so that the merge blends each cell exactly once.
//!
//! The [`Projector`] chooses the tiles, and gathers them into a [`PaintOctree`]. Within a tile, the
//! [`shader`] finds the paint on each piece. It looks through each [`view`], applies the [`fade`]
//! at grazing angles, and tests for [`occlusion`] by other surface.

mod fade;
mod occlusion;
mod paint_tile;
mod projector;
mod shader;
mod view;

pub(super) use self::paint_tile::{PaintOctree, PaintTile};
pub(super) use self::projector::Projector;
