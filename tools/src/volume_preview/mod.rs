//! Pictures of volumes, by rays that pass over the boxes which the transfer function hides.

mod march;
mod transfer;

use glam::{DVec2, DVec3};
use octex_formats::{Picture, Ramp, Volume};
use octex_geometry::{Camera, Mesh};
use octex_octree::{Bounds, Progress, Result};
use octex_volume::{Densities, Partition};
use rayon::prelude::*;

use self::march::Marcher;
use self::transfer::Transfer;
use crate::RenderOptions;

/// How a volume is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shading {
    /// Its gradients are lit as surfaces would be.
    #[default]
    Lit,
    /// The transfer function's own colours.
    Unlit,
    /// Lit, and opaque only where its gradient is steep, so that borders show through the bulk.
    Modulated,
}

/// A volume that is ready for any number of pictures, with any transfer functions.
pub struct VolumePreview<'a> {
    volume: &'a Volume,
    densities: Densities,
    partition: Partition,
    skips: bool,
}

impl<'a> VolumePreview<'a> {
    /// Partitions it and packs its gradients, on rayon's current pool.
    pub fn new(volume: &'a Volume) -> Self {
        let densities = Densities::new(volume);
        Self { volume, partition: Partition::new(&densities), densities, skips: true }
    }

    /// One that keeps every gradient and visits every voxel. Its pictures are the same.
    pub fn exhaustive(volume: &'a Volume) -> Self {
        let densities = Densities::new(volume);
        Self { volume, partition: Partition::whole(&densities), densities, skips: false }
    }

    /// Its boxes.
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    /// A transfer function that hides the background, chosen from the histogram.
    pub fn usual_transfer(&self) -> Result<Ramp> {
        transfer::usual(&self.densities)
    }

    /// The camera that `options` give, or that frames what `transfer` shows.
    pub fn camera(&self, options: &RenderOptions, transfer: &Ramp) -> Result<Camera> {
        let lattice = self.volume.lattice();
        let transfer = Transfer::new(transfer, self.volume.range(), 1.0);
        let shown = self.densities.samples().filter(|sample| transfer.at(sample.density).w > 0.0);
        let mut bounds = Bounds::around(shown.map(|sample| sample.position.as_dvec3()));
        if bounds.size().min_element() < 0.0 {
            bounds = Bounds { min: DVec3::ZERO, max: (lattice.size - 1).as_dvec3() };
        }
        let Bounds { min, max } = bounds.grown(0.5);
        let corner =
            |bits: u32| DVec3::select([1, 2, 4].map(|axis| bits & axis != 0).into(), max, min);
        let points = (0..8).map(|bits| lattice.to_world.transform_point3(corner(bits))).collect();
        // Two opposite faces have every corner, and face no one way.
        let triangles = vec![[0, 2, 1], [1, 2, 3], [4, 5, 6], [5, 7, 6]];
        options.camera_for((&Mesh { points, triangles }).into())
    }

    /// Renders on rayon's current pool. An opacity in `transfer` is that of a layer as thick as a
    /// hundredth of the volume's longest side.
    pub fn render(
        &self,
        camera: &Camera,
        transfer: &Ramp,
        shading: Shading,
        progress: &dyn Progress,
    ) -> Picture {
        let _stage = tracing::info_span!("render").entered();
        let lattice = self.volume.lattice();
        let longest = (lattice.spacing() * lattice.size.as_dvec3()).max_element();
        let step = (lattice.spacing().min_element() / 2.0).clamp(longest / 4096.0, longest / 256.0);
        let transfer =
            Transfer::new(transfer, self.volume.range(), (100.0 * step / longest) as f32);
        let marcher = Marcher::new(self, camera, transfer, shading, step);

        progress.begin("rendering", camera.height.into());
        let mut pixels = vec![[0.0; 3]; camera.width as usize * camera.height as usize];
        pixels.par_chunks_mut(camera.width as usize).enumerate().for_each(|(y, row)| {
            for (x, pixel) in row.iter_mut().enumerate() {
                let centre = DVec2::new(x as f64, y as f64) + 0.5;
                // Each ray starts at its own phase, which turns the rings between steps into fine grain.
                let phase = centre.dot(DVec2::new(0.754_877_666, 0.569_840_291)).fract();
                *pixel = marcher.along(&camera.ray(centre), phase).into();
            }
            progress.advance(1);
        });
        Picture { width: camera.width, height: camera.height, pixels }
    }
}
