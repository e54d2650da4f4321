//! The job file.

use std::collections::HashSet;
use std::fs;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use octex_formats::{Frames, Toml};
use octex_octree::{Error, Result, parse_size};
use serde::Deserialize;
use toml::{Spanned, Table, Value};

/// Slurm's usual limit on an array.
pub(super) const MAX_SHARDS: u32 = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default)]
    defaults: Table,
    #[serde(default)]
    asset: Vec<Spanned<Table>>,
    #[serde(default)]
    slurm: Slurm,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Slurm {
    options: Vec<String>,
}

/// A library of assets to convert.
pub struct Jobs {
    /// Absolute.
    pub(super) path: PathBuf,
    pub(super) assets: Vec<Asset>,
    pub(super) slurm_options: Vec<String>,
}

/// One conversion. Its paths are from the folder of the job file.
pub(super) struct Asset {
    /// It changes with anything that would change the output, and is safe in any script.
    pub(super) key: String,
    pub(super) output: String,
    model: Option<String>,
    flags: Vec<String>,
    pub(super) shards: u32,
    pub(super) memory: Option<u64>,
    pub(super) threads: Option<NonZeroU16>,
}

impl Jobs {
    /// Reads a job file. `check` is given the arguments of `octex` for each asset, and says what is
    /// wrong with them.
    pub fn read(path: &Path, check: impl Fn(&[String]) -> Option<String>) -> Result<Self> {
        let file = Toml::read(path)?;
        // Its text names new files, so a guess at its code page would not do.
        let bytes = fs::read(path).map_err(Error::io(path))?;
        if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
            return Err(Error::invalid(path, "it is not UTF-8; save it as that"));
        }
        let Written { defaults, asset: tables, slurm } = file.parse()?;
        if tables.is_empty() {
            return Err(Error::invalid(path, "it has no [[asset]]"));
        }
        let (mut assets, mut outputs) = (Vec::new(), HashSet::new());
        for table in tables {
            let blame = |cause: String| file.error(table.span().start, cause.replace('\n', "; "));
            let fields = defaults
                .iter()
                .chain(table.get_ref())
                .map(|(name, value)| (name.replace('_', "-"), value.clone()));
            let asset = Asset::new(fields.collect()).map_err(blame)?;
            let shard = (asset.shards > 1).then_some(1);
            check(&asset.arguments(&asset.output, shard))
                .map_or(Ok(()), |cause| Err(blame(cause)))?;
            if !outputs.insert(Path::new(".").join(&asset.output)) {
                return Err(blame(format!(
                    "an earlier asset has the output {:?} too",
                    asset.output
                )));
            }
            assets.push(asset);
        }
        let path = std::path::absolute(path).map_err(Error::io(path))?;
        Ok(Self { path, assets, slurm_options: slurm.options })
    }

    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("/"))
    }

    /// The folder of records, logs and parts.
    pub fn state(&self) -> PathBuf {
        self.path.with_extension("state")
    }

    /// Makes that folder, and clears it of what belonged to assets that have changed or gone.
    pub(super) fn prepare(&self) -> Result<()> {
        let state = self.state();
        let entries = fs::create_dir_all(&state)
            .and_then(|()| state.read_dir())
            .map_err(Error::io(&state))?;
        let tasks = self.assets.iter().flat_map(|asset| self.tasks(asset)).map(|task| task.name());
        let keys = self.assets.iter().map(|asset| asset.key.clone());
        let names: HashSet<String> = tasks.chain(keys).chain(["submit".into()]).collect();
        for path in entries.flatten().map(|entry| entry.path()) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let owner = match name.rsplit_once('.') {
                Some((task, "done" | "failed" | "queued" | "lock" | "outcome" | "otxpart")) => {
                    Some(task)
                }
                Some((rest, "octex-tmp")) => rest.split('.').nth(1).filter(|key| key.contains('-')),
                _ => None,
            };
            if owner.is_some_and(|owner| !names.contains(owner)) {
                let _only_tidying = fs::remove_file(&path);
            }
        }
        Ok(())
    }
}

/// A value as a flag's.
fn word(name: &str, value: &Value) -> std::result::Result<String, String> {
    match value {
        Value::String(text) if !text.contains('\0') => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err(format!("`{name}` must be text or a number")),
    }
}

impl Asset {
    fn new(mut fields: Table) -> std::result::Result<Self, String> {
        let mut take = |name: &str| fields.remove(name).map(|value| word(name, &value)).transpose();
        let (model, output) = (take("model")?, take("output")?.ok_or("the asset has no `output`")?);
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
        let (mut sorted, mut flags) = (Vec::from_iter(fields), Vec::new());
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

    /// The files that `output` stands for.
    pub(super) fn files(&self, output: &str) -> Vec<PathBuf> {
        let frames = self
            .flags
            .iter()
            .find_map(|flag| flag.strip_prefix("--frames=")?.parse::<Frames>().ok());
        frames
            .and_then(|frames| frames.files(output.as_ref()))
            .unwrap_or_else(|| vec![output.into()])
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
