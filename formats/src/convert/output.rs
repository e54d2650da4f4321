//! Checks the output of a conversion, so that a mistyped name cannot destroy another file.

use std::path::{Path, PathBuf};

use octex_octree::{Destination, Error, MemoryBudget, OptionName, ResidentMemory, Result, Texture};

use super::options::ConvertOptions;
use super::part::{PART_EXTENSION, is_part_file};

/// Where a conversion writes. It is made before any input is read.
pub(super) struct ConversionOutput<'a> {
    pub destination: Destination,
    other_outputs: &'a [PathBuf],
    /// The peak memory of the process before the conversion began, in bytes.
    peak_memory_before: u64,
}

impl<'a> ConversionOutput<'a> {
    /// Fails if `path` cannot be written, or is not a fit place for what `options` will make.
    pub fn new(path: &Path, options: &'a ConvertOptions) -> Result<Self> {
        let destination = Destination::new(path)?;
        check_request(path, options)?;
        Ok(Self {
            destination,
            other_outputs: &options.other_outputs,
            peak_memory_before: ResidentMemory::now().peak,
        })
    }

    /// Returns the folder for scratch files, which is the folder of the output.
    pub fn scratch_folder(&self) -> PathBuf {
        self.destination.target().with_file_name(".")
    }

    /// Fails if any output is one of `inputs`, or if another output is also the main output.
    pub fn refuse_to_overwrite(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<()> {
        let inputs = Vec::from_iter(inputs);
        let paths = || inputs.iter().map(AsRef::<Path>::as_ref);
        self.destination.refuse_to_overwrite(paths())?;
        for other_output in self.other_outputs {
            Destination::new(other_output)?
                .refuse_to_overwrite(paths().chain([self.destination.path()]))?;
        }
        Ok(())
    }

    /// Fails if reading the inputs took the process over `memory_cap`. The peak is what counts,
    /// because reading a model can take more memory than the model keeps.
    pub fn check_memory_after_reading(&self, memory_cap: Option<u64>) -> Result<()> {
        let peak = ResidentMemory::now().peak;
        if let Some(cap) = memory_cap
            && peak > self.peak_memory_before
        {
            MemoryBudget::check(cap, peak, self.destination.path())?;
        }
        Ok(())
    }
}

/// Warns of a tolerance so large that it was probably meant in 255ths.
pub fn warn_if_tolerance_is_large(tolerance: f32) {
    if tolerance >= 1.0 {
        tracing::warn!(
            "a tolerance of {tolerance} allows a change from black to white; did you mean {tolerance}/255?"
        );
    }
}

/// Catches likely mistakes in the tolerance and in the name of the output.
pub(super) fn check_request(output: &Path, options: &ConvertOptions) -> Result<()> {
    if let Some(tolerance) = options.bake.tolerance {
        warn_if_tolerance_is_large(tolerance);
    }
    if output.file_name().is_some_and(|name| name.to_string_lossy().contains("##")) {
        let cause = format!("this is the name of a sequence, which needs {}", OptionName::Frames);
        return Err(Error::invalid(output, cause));
    }
    match options.shard {
        None => check_texture_name(output),
        Some(_) => check_part_name(output),
    }
}

/// Fails if a texture at `output` would replace another kind of file, or be mistaken for one.
pub(super) fn check_texture_name(output: &Path) -> Result<()> {
    let extension = output.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("otp") {
        let cause = format!(
            "a conversion writes .otx files; to make a paint file, paint on a texture that is given with {}",
            OptionName::Base
        );
        return Err(Error::invalid(output, cause));
    }
    if extension.eq_ignore_ascii_case(PART_EXTENSION) {
        let cause = format!("this is the name of a part, which needs {}", OptionName::Shard);
        return Err(Error::invalid(output, cause));
    }
    if has_contents(output) && !Texture::is_texture_file(output) {
        return Err(Error::invalid(
            output,
            "this file exists and is not a texture; choose another output",
        ));
    }
    Ok(())
}

/// Fails if a part at `output` would replace another kind of file, or be mistaken for a texture.
fn check_part_name(output: &Path) -> Result<()> {
    if Texture::is_texture_file(output) || (has_contents(output) && !is_part_file(output)) {
        return Err(Error::invalid(
            output,
            "a shard writes a part; give the output a name that ends in .otxpart",
        ));
    }
    Ok(())
}

fn has_contents(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.len() > 0)
}
