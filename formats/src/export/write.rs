//! Bakes and publishes the maps of one UV layout.

use octex_image::{OutputFormat, OutputImage};
use octex_model::{Model, TangentFrames};
use octex_octree::{Destination, OptionName, Precision, Progress, Result, Role, Texture};

use super::coverage::TexelCoverage;
use super::glb::write_glb;
use super::options::Exported;
use super::sample::LayoutSampler;
use super::uv_layout::UvLayout;

/// UVs may overlap on this fraction of a map without a warning, as pinched islands often do.
const MAX_QUIET_OVERLAP: f64 = 0.01;

/// A UV layout, and the files that it is written to.
pub(super) struct LayoutPlan {
    pub layout: UvLayout,
    pub size: [usize; 2],
    /// One file for each map, or none if only a GLB is wanted.
    pub destinations: Vec<Destination>,
}

/// Writes some maps of a texture for any UV layout of one model.
pub(super) struct UvMapWriter<'a> {
    pub texture: &'a Texture,
    pub model: &'a Model,
    /// The model's tangent frames, if any of the maps is a normal map.
    pub tangent_frames: Option<TangentFrames>,
    /// The indices of the channels of each map.
    pub maps: Vec<Vec<usize>>,
    pub format: OutputFormat,
    /// Where to write the model with its first map, if the model has new UVs.
    pub glb: Option<Destination>,
}

impl UvMapWriter<'_> {
    /// Publishes every file of `plan`, and returns them in the order that they were written.
    pub fn write(&self, plan: &LayoutPlan, progress: &dyn Progress) -> Result<Vec<Exported>> {
        let _stage = tracing::info_span!("export").entered();
        let LayoutPlan { layout, size, destinations } = plan;
        let coverage = TexelCoverage::new(layout, *size);
        if coverage.overlap > MAX_QUIET_OVERLAP {
            tracing::warn!(
                "{}: UVs overlap on {:.0}% of the map, where only one surface can be kept; put <UDIM> or <MATERIAL> in the name, or use {}",
                layout.path.display(),
                100.0 * coverage.overlap,
                OptionName::Atlas
            );
        }
        let sampler = LayoutSampler {
            texture: self.texture,
            mesh: &self.model.mesh,
            layout,
            coverage: &coverage,
        };
        let channels = &self.texture.description().channels;

        let mut published = Vec::new();
        for (index, map) in self.maps.iter().enumerate() {
            let tangent_frames = self.tangent_frames.as_ref().filter(|_| channels.are_normal(map));
            let precisions = map.iter().map(|&channel| channels[channel].precision);
            let image = OutputImage {
                size: *size,
                channels: map.len(),
                samples: &sampler.sample_map(map, tangent_frames, progress)?,
                primaries: (channels[map[0]].role == Role::Colour).then_some(channels.primaries()),
                precision: precisions.fold(Precision::U8, Precision::max),
            };
            let glb = self.glb.as_ref().filter(|_| index == 0);
            if (self.format == OutputFormat::Png || glb.is_some()) && !image.fits_png() {
                tracing::warn!(
                    "{}: PNG clips values that are outside 0 to 1 or outside Rec. 709; export an .exr to keep them",
                    layout.path.display()
                );
            }
            if let Some(destination) = destinations.get(index) {
                destination.publish(|file| image.write(self.format, file))?;
                published.push(destination);
            }
            if let Some(glb) = glb {
                self.publish_glb(glb, layout, image)?;
                published.push(glb);
            }
        }
        let size = size.map(|length| length as u32);
        Ok(published.iter().map(|file| Exported { path: file.path().to_owned(), size }).collect())
    }

    /// Publishes the model in its pose, with `image` as an 8-bit PNG.
    fn publish_glb(&self, glb: &Destination, layout: &UvLayout, image: OutputImage) -> Result<()> {
        let posed = self.model.posed_mesh();
        let mesh = posed.as_ref().unwrap_or(&self.model.mesh);
        let has_alpha = matches!(image.channels, 2 | 4);
        glb.publish(|file| {
            let mut png = Vec::new();
            OutputImage { precision: Precision::U8, ..image }.write(OutputFormat::Png, &mut png)?;
            write_glb(mesh, layout, &png, has_alpha, file)
        })
    }
}
