//! What every conversion does around its surface and its source: checks, the record, and writing
//! a texture or a part.

use std::path::{Path, PathBuf};

use octex_geometry::{BakeOptions, Shard, ShardBaker, Source, Surface};
use octex_input::InputFiles;
use octex_octree::{
    Description, Destination, Error, MemoryBudget, Progress, ResidentMemory, Result, Texture,
};
use octex_provenance::{Provenance, TOOL};

use crate::decal::{Decals, Setting};
use crate::part::Manifest;
use crate::{ConvertOptions, Converted, part};

pub(crate) struct Job<'a> {
    pub destination: Destination,
    options: &'a ConvertOptions,
    progress: &'a dyn Progress,
    /// The most memory that the process had ever had before this began.
    earlier_peak: u64,
    frame: Option<i64>,
}

impl<'a> Job<'a> {
    pub fn new(
        output: &Path,
        options: &'a ConvertOptions,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let destination = Destination::new(output)?;
        check(output, options)?;
        Ok(Self {
            destination,
            options,
            progress,
            earlier_peak: ResidentMemory::now().peak,
            frame: None,
        })
    }

    pub fn of_frame(self, frame: i64) -> Self {
        Self { frame: Some(frame), ..self }
    }

    /// Fails if any output is one of the inputs, or is another output.
    pub fn spare<'p, I: Iterator<Item = &'p Path>>(&'p self, inputs: impl Fn() -> I) -> Result<()> {
        self.destination.spare(inputs())?;
        let all = || inputs().chain([self.destination.path()]);
        self.options
            .other_outputs
            .iter()
            .try_for_each(|other| Destination::new(other)?.spare(all()))
    }

    /// With any decals laid over `source`.
    pub fn bake(
        &self,
        surface: &impl Surface,
        source: &dyn Source,
        options: &BakeOptions,
        mut record: Provenance,
        inputs: &InputFiles,
    ) -> Result<Converted> {
        let Some(decals) = &self.options.decals else {
            return self.bake_as_it_is(surface, source, options, record, inputs);
        };
        let resolution = options.resolution;
        let precision = self.options.source.precision;
        let setting = Setting { resolution, precision, frame: self.frame, inputs };
        let source = Decals::read(decals)?.lay_on(surface, source, setting)?;
        let files = inputs.paths();
        self.spare(|| files.iter().map(PathBuf::as_path))?;
        record.contours = source.contours.clone();
        self.bake_as_it_is(surface, &source, options, record, inputs)
    }

    fn bake_as_it_is(
        &self,
        surface: &impl Surface,
        source: &dyn Source,
        options: &BakeOptions,
        mut record: Provenance,
        inputs: &InputFiles,
    ) -> Result<Converted> {
        // Reading a model can take more than is left of it afterwards.
        let peak = ResidentMemory::now().peak;
        if let Some(cap) = options.memory.filter(|_| peak > self.earlier_peak) {
            MemoryBudget::check(cap, peak, self.destination.path())?;
        }
        match self.options.shard {
            Some(shard) => self.bake_part(surface, source, options, shard, record, inputs)?,
            None => {
                record.files = Some(inputs.fingerprints()?);
                octex_geometry::bake(
                    surface,
                    source,
                    options,
                    record.to_string(),
                    &self.destination,
                    self.progress,
                )?
            }
        }
        Ok(Converted { inputs: inputs.paths(), absent: inputs.missed() })
    }

    fn bake_part(
        &self,
        surface: &impl Surface,
        source: &dyn Source,
        options: &BakeOptions,
        shard: Shard,
        mut record: Provenance,
        inputs: &InputFiles,
    ) -> Result<()> {
        let bake = ShardBaker::new(surface, source, options, shard, &self.destination)?;
        record.files = Some(Vec::new());
        let description =
            Description { record: record.to_string(), ..bake.description().clone() }.to_bytes();
        part::publish(&self.destination, |sink| {
            bake.run(self.progress, sink)?;
            // Some shard must hash each file, even one that none has needed.
            let number = shard.number();
            let count = shard.count();
            let mut own =
                inputs.listed().into_iter().skip(number as usize - 1).step_by(count as usize);
            own.try_for_each(|(path, _)| inputs.note(&path))?;
            let files = inputs.listed().into_iter().map(|file| file.1).collect();
            Ok(Manifest { tool: TOOL.into(), number, count, description, files })
        })
    }
}

/// Warns of one that was meant in 255ths.
pub fn warn_if_tolerance_is_large(tolerance: f32) {
    if tolerance >= 1.0 {
        tracing::warn!(
            "a tolerance of {tolerance} is from black to white or more; did you mean {tolerance}/255?"
        );
    }
}

/// Catches slips of the hand.
pub(crate) fn check(output: &Path, options: &ConvertOptions) -> Result<()> {
    options.bake.tolerance.into_iter().for_each(warn_if_tolerance_is_large);
    if output.file_name().is_some_and(|name| name.to_string_lossy().contains("##")) {
        return Err(Error::invalid(output, "that is the name of a sequence; give its --frames"));
    }
    match options.shard {
        None => check_output(output),
        Some(_) if Texture::is_one(output) || (has_contents(output) && !part::is_one(output)) => {
            Err(Error::invalid(
                output,
                "a shard writes a part; give it a name that ends in .otxpart",
            ))
        }
        Some(_) => Ok(()),
    }
}

/// No slip may turn a model or a map into a texture.
pub(crate) fn check_output(output: &Path) -> Result<()> {
    if output.extension().is_some_and(|end| end.eq_ignore_ascii_case("otp")) {
        return Err(Error::invalid(
            output,
            "this writes .otx; `octex paint --base` makes a paint file",
        ));
    }
    if output.extension().is_some_and(|end| end.eq_ignore_ascii_case("otxpart")) {
        return Err(Error::invalid(output, "that is the name of a part, which needs --shard"));
    }
    if has_contents(output) && !Texture::is_one(output) {
        return Err(Error::invalid(output, "that file is not a texture; choose another output"));
    }
    Ok(())
}

fn has_contents(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.len() > 0)
}
