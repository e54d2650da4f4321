//! Turns the keys of a look into its definition.
//!
//! Each key is added in turn, and the definition is then bound to the texture's channels. If the
//! binding fails, the key that was just added is at fault, so the error can cite its line.

use std::path::PathBuf;

use glam::Vec3;
use octex_colour::primaries_matrix;
use octex_input::{FiniteNumber, InputFiles};
use octex_octree::look::{ChannelBindings, LookContour, LookDefinition, LookInput};
use octex_octree::{DataResult, Description, Primaries, Result, Texture};
use octex_provenance::Provenance;

use super::chain::LookChain;
use super::images::{load_detail, load_environment};
use super::spec::{
    BumpSpec, ContourSpec, DetailTarget, LookInputSpec, OutsideFrames, check_range, number_in_range,
};
use crate::spec::SpecEntry;

/// Returns the definition of the look, without the paths of its textures. `textures` has one path
/// for each frame. The images that are read are added to `inputs`.
pub(super) fn define_look(
    chain: &LookChain,
    textures: &[PathBuf],
    inputs: &InputFiles,
) -> Result<LookDefinition> {
    let first_frame = chain.frames().map_or(0, |frames| frames.first() as i32);
    let frame = default_frame(chain, first_frame, textures.len())?;
    let texture = Texture::open(&textures[frame.abs_diff(first_frame) as usize])?;
    let texture = texture.description();
    let outside = chain.value(|look| &look.outside);
    let definition = LookDefinition {
        first_frame,
        frame,
        loops: outside.is_some_and(|entry| *entry.value == OutsideFrames::Loop),
        colour: LookInput { channel: Some(first_map(texture).into()), factor: Vec3::ONE },
        ..LookDefinition::default()
    };

    let mut builder = LookBuilder { definition, texture };
    builder.add_inputs(chain)?;
    builder.add_details(chain, inputs)?;
    builder.add_contours(chain)?;
    let mut definition = builder.definition;
    if let Some(entry) = chain.value(|look| &look.environment) {
        let primaries = texture.channels.primaries();
        definition.environment =
            Some(entry.interpret(|spec, file| load_environment(spec, file, primaries, inputs))?);
    }

    // The texture of every frame must have the channels that the look uses.
    for path in textures {
        ChannelBindings::new(&definition, &Texture::open(path)?.description().channels)
            .map_err(|error| error.in_file(path))?;
    }
    Ok(definition)
}

/// Returns the frame that is shown until a renderer chooses another.
fn default_frame(chain: &LookChain, first_frame: i32, frame_count: usize) -> Result<i32> {
    let Some(entry) = chain.value(|look| &look.frame) else { return Ok(first_frame) };
    let frame = *entry.value;
    let index = i64::from(frame) - i64::from(first_frame);
    if !(0..frame_count as i64).contains(&index) {
        return Err(entry.error(format!("frame {frame} is missing from the look's `frames`")));
    }
    Ok(frame)
}

/// A definition that is being built for one texture.
struct LookBuilder<'a> {
    definition: LookDefinition,
    texture: &'a Description,
}

impl LookBuilder<'_> {
    /// Checks that the texture has every channel that the definition names, and blames `entry` if
    /// not.
    fn check_channels<T>(&self, entry: &SpecEntry<T>) -> Result<()> {
        ChannelBindings::new(&self.definition, &self.texture.channels)
            .map_err(|cause| entry.error(cause))?;
        Ok(())
    }

    /// Adds the colour, reflectance, normal and bump.
    fn add_inputs(&mut self, chain: &LookChain) -> Result<()> {
        if let Some(entry) = chain.value(|look| &look.color) {
            let LookInput { channel, factor } = self.input(entry.value);
            self.definition.colour =
                LookInput { channel, factor: self.in_texture_primaries(factor) };
            self.check_channels(&entry)?;
        }
        if let Some(entry) = chain.value(|look| &look.reflectance) {
            let input = self.input(entry.value);
            // A factor may brighten a dark channel, but a plain reflectance cannot exceed 1.
            let max_factor = if input.channel.is_some() { 1e3 } else { 1.0 };
            check_range("reflectance", input.factor.x, 0.0..=max_factor)
                .map_err(|cause| entry.error(cause))?;
            self.definition.reflectance = input;
            self.check_channels(&entry)?;
        }
        if let Some(entry) = chain.value(|look| &look.normal) {
            self.definition.normal = Some(entry.value.clone());
            self.check_channels(&entry)?;
        }
        if let Some(entry) = chain.value(|look| &look.bump) {
            let BumpSpec { channel, height: FiniteNumber(height) } = entry.value;
            self.definition.bump = Some((channel.clone(), *height));
            self.check_channels(&entry)?;
        }
        Ok(())
    }

    fn add_details(&mut self, chain: &LookChain, inputs: &InputFiles) -> Result<()> {
        let has_reflectance = chain.value(|look| &look.reflectance).is_some();
        for entry in chain.tables(|look| &look.detail)? {
            if entry.value.on == DetailTarget::Reflectance && !has_reflectance {
                return Err(
                    entry.error("the look has no `reflectance` for this detail to multiply")
                );
            }
            let detail =
                entry.interpret(|spec, file| load_detail(spec, file, self.texture, inputs))?;
            self.definition.details.push(detail);
            self.check_channels(&entry)?;
        }
        Ok(())
    }

    fn add_contours(&mut self, chain: &LookChain) -> Result<()> {
        for entry in chain.tables(|look| &look.contour)? {
            let contour = self.contour(entry.value).map_err(|cause| entry.error(cause))?;
            self.definition.contours.push(contour);
            self.check_channels(&entry)?;
        }
        Ok(())
    }

    fn contour(&self, spec: &ContourSpec) -> DataResult<LookContour> {
        let reflectance = spec
            .reflectance
            .map(|FiniteNumber(number)| check_range("reflectance", number, 0.0..=1.0));
        // The texture's record says how fine the contour was baked, which is never below a cell.
        let record = Provenance::parse_or_empty(&self.texture.record);
        let recorded_detail = record.contour_detail(&spec.channel).unwrap_or(0.0);
        Ok(LookContour {
            name: spec.channel.clone(),
            colour: self.in_texture_primaries(spec.color.rgb()),
            reflectance: reflectance.transpose()?,
            width: number_in_range("width", spec.width, 1.5, 0.1..=16.0)?,
            detail_size: recorded_detail.max(self.texture.grid.cell_size) as f32,
        })
    }

    fn input(&self, spec: &LookInputSpec) -> LookInput {
        match spec {
            LookInputSpec::Plain(value) => LookInput { channel: None, factor: value.rgb() },
            LookInputSpec::Channel(name) => {
                LookInput { channel: Some(name.clone()), factor: Vec3::ONE }
            }
            LookInputSpec::Scaled(scaled) => {
                let name = scaled.channel.as_deref().unwrap_or(first_map(self.texture));
                LookInput { channel: Some(name.into()), factor: scaled.times.rgb() }
            }
        }
    }

    fn in_texture_primaries(&self, rec709: Vec3) -> Vec3 {
        primaries_matrix(Primaries::Rec709, self.texture.channels.primaries()) * rec709
    }
}

fn first_map(texture: &Description) -> &str {
    texture.channels.map_of(0).name()
}
