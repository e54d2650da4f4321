//! Preparing a volume, framing it, and rendering whole pictures of it.

use glam::{BVec3, DVec2, DVec3};
use octex_formats::{Picture, Ramp, Volume};
use octex_geometry::{Camera, Mesh};
use octex_octree::{Bounds, Progress, Result};
use octex_volume::{Densities, Partition};
use rayon::prelude::*;

use super::default_transfer::default_transfer;
use super::ray_marcher::{PartitionedVolume, RayMarcher};
use super::shading::VolumeShading;
use super::transfer_table::TransferTable;
use crate::preview::RenderOptions;

/// The step of Roberts's R2 sequence, which gives neighbouring pixels well-spread offsets.
const R2_STEP: DVec2 = DVec2::new(0.754_877_666, 0.569_840_291);

/// A volume that is ready for any number of pictures, with any transfer functions.
pub struct VolumePreview<'a> {
    source: PartitionedVolume<'a>,
}

impl<'a> VolumePreview<'a> {
    /// Partitions `volume` and packs its gradients, on rayon's current pool.
    pub fn new(volume: &'a Volume) -> Self {
        let densities = Densities::new(volume);
        let partition = Partition::new(&densities);
        Self { source: PartitionedVolume { volume, densities, partition, skips_empty_space: true } }
    }

    /// Makes a preview that keeps every gradient and skips no space. Its pictures are the same as
    /// those of [`new`](Self::new).
    pub fn exhaustive(volume: &'a Volume) -> Self {
        let densities = Densities::new(volume);
        let partition = Partition::single_box(&densities);
        Self {
            source: PartitionedVolume { volume, densities, partition, skips_empty_space: false },
        }
    }

    /// Returns the boxes that the volume was partitioned into.
    pub fn partition(&self) -> &Partition {
        &self.source.partition
    }

    /// Returns a transfer function that hides the background, chosen from the volume's histogram.
    pub fn default_transfer(&self) -> Result<Ramp> {
        default_transfer(&self.source.densities)
    }

    /// A deprecated alias of [`default_transfer`](Self::default_transfer).
    #[deprecated(note = "use `default_transfer`")]
    pub fn usual_transfer(&self) -> Result<Ramp> {
        self.default_transfer()
    }

    /// Returns the camera in `options`, or else a camera that frames what `transfer` makes visible.
    pub fn camera(&self, options: &RenderOptions, transfer: &Ramp) -> Result<Camera> {
        let Bounds { min, max } = self.visible_bounds(transfer).grown(0.5);
        let to_world = self.source.volume.lattice().to_world;
        let corner = |index: u32| {
            let is_max = BVec3::new(index & 1 != 0, index & 2 != 0, index & 4 != 0);
            to_world.transform_point3(DVec3::select(is_max, max, min))
        };
        // Framing needs a mesh. Two opposite faces use all the corners of the box, and their
        // normals cancel, so the mesh is not framed as a sheet.
        let triangles = vec![[0, 2, 1], [1, 2, 3], [4, 5, 6], [5, 7, 6]];
        let mesh = Mesh { points: (0..8).map(corner).collect(), triangles };
        options.camera_for((&mesh).into())
    }

    /// Returns the bounds of the visible voxels, or of all voxels if none is visible, in voxels.
    fn visible_bounds(&self, transfer: &Ramp) -> Bounds {
        let PartitionedVolume { volume, densities, .. } = &self.source;
        let table = TransferTable::new(transfer, volume.range(), 1.0);
        let visible = densities.samples().filter(|sample| table.at(sample.density).w > 0.0);
        let bounds = Bounds::around(visible.map(|sample| sample.position.as_dvec3()));
        if bounds.size().min_element() < 0.0 {
            return Bounds { min: DVec3::ZERO, max: (volume.lattice().size - 1).as_dvec3() };
        }
        bounds
    }

    /// Renders a picture on rayon's current pool.
    ///
    /// An opacity in `transfer` is the opacity of a slab whose thickness is a hundredth of the
    /// volume's longest edge.
    pub fn render(
        &self,
        camera: &Camera,
        transfer: &Ramp,
        shading: VolumeShading,
        progress: &dyn Progress,
    ) -> Picture {
        let _stage = tracing::info_span!("render").entered();
        let volume = self.source.volume;
        let spacing = volume.lattice().spacing();
        let longest_edge = (spacing * volume.lattice().size.as_dvec3()).max_element();
        // A step is half a voxel, but the longest edge always takes from 256 to 4096 steps.
        let step_length =
            (spacing.min_element() / 2.0).clamp(longest_edge / 4096.0, longest_edge / 256.0);
        let slabs_per_step = (100.0 * step_length / longest_edge) as f32;
        let table = TransferTable::new(transfer, volume.range(), slabs_per_step);
        let marcher = RayMarcher::new(&self.source, camera, table, shading, step_length);

        progress.begin("rendering", camera.height.into());
        let mut pixels = vec![[0.0; 3]; camera.width as usize * camera.height as usize];
        pixels.par_chunks_mut(camera.width as usize).enumerate().for_each(|(y, row)| {
            for (x, pixel) in row.iter_mut().enumerate() {
                let centre = DVec2::new(x as f64, y as f64) + 0.5;
                // Jittering the start of each ray turns the rings between steps into fine noise.
                let jitter = centre.dot(R2_STEP).fract();
                *pixel = marcher.radiance(&camera.ray(centre), jitter).into();
            }
            progress.advance(1);
        });
        Picture { width: camera.width, height: camera.height, pixels }
    }
}
