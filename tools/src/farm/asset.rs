//! One entry of a job file, as arguments of the command.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use octex_formats::Frames;
use octex_octree::parse_size;
use toml::{Table, Value};

/// Slurm's usual limit on an array.
pub(super) const MAX_SHARDS: u32 = 1000;

/// One conversion. Its paths are from the folder of the job file.
pub(super) struct Asset {
    /// It changes with anything that would change the output, and is safe in any script.
    pub(super) key: String,
    pub(super) output: String,
    pub(super) model: Option<String>,
    flags: Vec<String>,
    pub(super) shards: u32,
    pub(super) memory: Option<u64>,
    pub(super) threads: Option<NonZeroU16>,
}

/// A value as a flag's.
fn word(name: &str, value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) if !text.contains('\0') => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err(format!("`{name}` must be text or a number")),
    }
}

impl Asset {
    pub(super) fn new(mut fields: Table) -> Result<Self, String> {
        let mut take = |name: &str| fields.remove(name).map(|value| word(name, &value)).transpose();
        let model = take("model")?;
        let output = take("output")?.ok_or("the asset has no `output`")?;
        let shards = take("shards")?.map_or(Some(1), |text| text.parse().ok());
        let shards = shards
            .filter(|count| (1..=MAX_SHARDS).contains(count))
            .ok_or(format!("`shards` must be from 1 to {MAX_SHARDS}"))?;
        let memory = take("memory")?
            .map(|text| parse_size(&text).ok_or("`memory` must be a size such as \"4G\""))
            .transpose()?;
        let threads = take("threads")?
            .map(|text| text.parse().or(Err("`threads` must be 1 or more")))
            .transpose()?;

        // The order of the keys means nothing, but that of a list or of named maps does.
        let mut sorted = Vec::from_iter(fields);
        let mut flags = Vec::new();
        sorted.sort_by(|a, b| a.0.cmp(&b.0));
        for (name, value) in &sorted {
            if matches!(name.as_str(), "" | "shard" | "log" | "outcome" | "help")
                || name.contains('=')
            {
                return Err(format!("`{name}` is not for a job file"));
            }
            let flag = |prefix: &str, value| {
                word(name, value).map(|word| format!("--{name}={prefix}{word}"))
            };
            match value {
                Value::Boolean(is_set) => flags.extend(is_set.then(|| format!("--{name}"))),
                Value::Array(all) => {
                    all.iter().try_for_each(|one| flag("", one).map(|flag| flags.push(flag)))?
                }
                Value::Table(all) => all.iter().try_for_each(|(key, one)| {
                    flag(&format!("{key}="), one).map(|flag| flags.push(flag))
                })?,
                one => flags.push(flag("", one)?),
            }
        }
        let stem = Path::new(&output).file_stem().unwrap_or_default().to_string_lossy();
        let plain = stem.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let hash = blake3::hash(serde_json::json!([output, model, flags]).to_string().as_bytes());
        let key = format!("{plain:.16}-{:.12}", hash.to_hex().as_str());
        Ok(Self { key, output, model, flags, shards, memory, threads })
    }

    pub(super) fn flag(&self, name: &str) -> Option<&str> {
        self.flags
            .iter()
            .find_map(|flag| flag.strip_prefix("--")?.strip_prefix(name)?.strip_prefix('='))
    }

    /// The files that `output` stands for, and then any preview.
    pub(super) fn files(&self, output: &str) -> Vec<PathBuf> {
        let frames = self.flag("frames").and_then(|range| range.parse::<Frames>().ok());
        let mut files = frames
            .and_then(|frames| frames.files(output.as_ref()))
            .unwrap_or_else(|| vec![output.into()]);
        files.extend(self.flag("preview").map(PathBuf::from));
        files
    }

    /// Those that convert it, or one shard of it.
    pub(super) fn arguments(&self, output: &str, shard: Option<u32>) -> Vec<String> {
        let mut words = vec!["convert".to_owned(), format!("--output={output}")];
        words.extend(self.flags.iter().cloned().chain(self.limits()));
        words.extend(shard.map(|number| format!("--shard={number}/{}", self.shards)));
        words.extend(self.model.iter().flat_map(|model| ["--".to_owned(), model.clone()]));
        words
    }

    pub(super) fn limits(&self) -> impl Iterator<Item = String> + use<> {
        let memory = self.memory.map(|bytes| format!("--memory={bytes}"));
        memory.into_iter().chain(self.threads.map(|count| format!("--threads={count}")))
    }
}
