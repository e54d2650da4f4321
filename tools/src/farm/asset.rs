//! One entry of a job file, and the arguments of the command that converts it.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use octex_formats::Frames;
use octex_octree::{DataError, DataResult, parse_size};
use toml::{Table, Value};

/// Slurm's usual limit on the number of tasks in a job array.
pub(super) const MAX_ARRAY_TASKS: u32 = 1000;
/// The most shards that an asset may have, since they are submitted as one job array.
const MAX_SHARDS: u32 = MAX_ARRAY_TASKS;

/// The flags that a job file may not set, because a task sets them or they would convert nothing.
const RESERVED_KEYS: [&str; 4] = ["shard", "log", "outcome", "help"];

/// What each task of an asset may use. These limits do not affect the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TaskLimits {
    /// The memory cap, in bytes.
    pub memory: Option<u64>,
    pub threads: Option<NonZeroU16>,
}

impl TaskLimits {
    /// Returns the flags that hold the command to these limits.
    pub fn flags(self) -> impl Iterator<Item = String> {
        let memory = self.memory.map(|bytes| format!("--memory={bytes}"));
        let threads = self.threads.map(|count| format!("--threads={count}"));
        memory.into_iter().chain(threads)
    }

    /// Returns the memory cap in mebibytes, rounded up.
    pub fn mebibytes(self) -> Option<u64> {
        self.memory.map(|bytes| bytes.div_ceil(1 << 20))
    }
}

/// One conversion. Its paths are relative to the folder of the job file.
pub(super) struct FarmAsset {
    /// A name that changes with any setting that would change the output. It is safe in any script.
    pub id: String,
    pub output: String,
    pub model: Option<String>,
    pub shard_count: u32,
    pub limits: TaskLimits,
    /// All other settings, as flags of the `convert` command.
    flags: Vec<String>,
}

impl FarmAsset {
    /// Reads an asset's settings, whose keys are spelt as the command's flags are.
    pub fn new(mut settings: Table) -> DataResult<Self> {
        let model = take_text(&mut settings, "model")?;
        let output = take_text(&mut settings, "output")?
            .ok_or_else(|| DataError::invalid("the asset has no `output`"))?;
        let shard_count = take_shard_count(&mut settings)?;
        let limits = take_limits(&mut settings)?;
        let flags = to_flags(settings)?;
        let id = asset_id(&output, model.as_deref(), &flags);
        Ok(Self { id, output, model, shard_count, limits, flags })
    }

    /// Returns the value that the asset gives to the flag called `name`.
    pub fn flag_value(&self, name: &str) -> Option<&str> {
        self.flags
            .iter()
            .find_map(|flag| flag.strip_prefix("--")?.strip_prefix(name)?.strip_prefix('='))
    }

    /// Returns the files that converting to `output` writes: one for each frame, then any preview.
    pub fn output_files(&self, output: &str) -> Vec<PathBuf> {
        let frames = self.flag_value("frames").and_then(|range| range.parse::<Frames>().ok());
        let frame_files = frames.and_then(|frames| frames.files(output.as_ref()));
        let mut files = frame_files.unwrap_or_else(|| vec![output.into()]);
        files.extend(self.flag_value("preview").map(PathBuf::from));
        files
    }

    /// Returns the arguments of the command that converts the asset, or one shard of it.
    pub fn convert_arguments(&self, output: &str, shard: Option<u32>) -> Vec<String> {
        let mut arguments = vec!["convert".to_owned(), format!("--output={output}")];
        arguments.extend_from_slice(&self.flags);
        arguments.extend(self.limits.flags());
        if let Some(shard) = shard {
            arguments.push(format!("--shard={shard}/{}", self.shard_count));
        }
        if let Some(model) = &self.model {
            arguments.extend(["--".to_owned(), model.clone()]);
        }
        arguments
    }
}

/// Returns the start of the output's name, with only letters, digits and underscores in it,
/// followed by a hash of the settings.
fn asset_id(output: &str, model: Option<&str>, flags: &[String]) -> String {
    let stem = Path::new(output).file_stem().unwrap_or_default().to_string_lossy();
    let plain_stem = stem.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let hash = blake3::hash(serde_json::json!([output, model, flags]).to_string().as_bytes());
    format!("{plain_stem:.16}-{:.12}", hash.to_hex().as_str())
}

fn take_shard_count(settings: &mut Table) -> DataResult<u32> {
    let Some(text) = take_text(settings, "shards")? else { return Ok(1) };
    match text.parse() {
        Ok(count @ 1..=MAX_SHARDS) => Ok(count),
        _ => Err(DataError::invalid(format!("`shards` must be from 1 to {MAX_SHARDS}"))),
    }
}

fn take_limits(settings: &mut Table) -> DataResult<TaskLimits> {
    let mut limits = TaskLimits { memory: None, threads: None };
    if let Some(text) = take_text(settings, "memory")? {
        let invalid = || DataError::invalid("`memory` must be a size such as \"4G\"");
        limits.memory = Some(parse_size(&text).ok_or_else(invalid)?);
    }
    if let Some(text) = take_text(settings, "threads")? {
        let invalid = |_| DataError::invalid("`threads` must be 1 or more");
        limits.threads = Some(text.parse().map_err(invalid)?);
    }
    Ok(limits)
}

/// Removes a setting, and returns its value as text.
fn take_text(settings: &mut Table, key: &str) -> DataResult<Option<String>> {
    settings.remove(key).map(|value| to_text(key, &value)).transpose()
}

/// Turns settings into flags.
///
/// The keys are sorted, so that their order in the file does not affect the asset's id. The entries
/// of a list or a table keep their order, which does affect the output.
fn to_flags(settings: Table) -> DataResult<Vec<String>> {
    let mut settings = Vec::from_iter(settings);
    settings.sort_by(|(a, _), (b, _)| a.cmp(b));
    let mut flags = Vec::new();
    for (key, value) in &settings {
        if key.is_empty() || key.contains('=') || RESERVED_KEYS.contains(&key.as_str()) {
            return Err(DataError::invalid(format!("`{key}` is not for a job file; remove it")));
        }
        match value {
            Value::Boolean(false) => {}
            Value::Boolean(true) => flags.push(format!("--{key}")),
            Value::Array(entries) => {
                for entry in entries {
                    flags.push(format!("--{key}={}", to_text(key, entry)?));
                }
            }
            Value::Table(entries) => {
                for (name, entry) in entries {
                    flags.push(format!("--{key}={name}={}", to_text(key, entry)?));
                }
            }
            _ => flags.push(format!("--{key}={}", to_text(key, value)?)),
        }
    }
    Ok(flags)
}

/// Returns a value as it is written on a command line.
fn to_text(key: &str, value: &Value) -> DataResult<String> {
    match value {
        Value::String(text) if !text.contains('\0') => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err(DataError::invalid(format!("`{key}` must be text or a number"))),
    }
}
