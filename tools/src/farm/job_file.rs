//! Reading and checking a job file.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use octex_input::TomlFile;
use octex_octree::{DataError, DataResult, Error, Result};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::asset::FarmAsset;

/// A function that checks the arguments of the command that would convert one asset.
///
/// Only the command knows its own flags, so the command provides this function.
pub type ArgumentCheck = fn(&[String]) -> DataResult<()>;

type AssetSpec = BTreeMap<Spanned<String>, Value>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct JobFileSpec {
    #[serde(default)]
    defaults: AssetSpec,
    #[serde(default, rename = "asset")]
    assets: Vec<Spanned<AssetSpec>>,
    #[serde(default)]
    slurm: SlurmSpec,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct SlurmSpec {
    options: Vec<String>,
}

/// A library of assets to convert.
pub(crate) struct JobFile {
    /// The absolute path of the file.
    pub(super) path: PathBuf,
    pub(super) assets: Vec<FarmAsset>,
    /// The options that the user wants passed to `sbatch`.
    pub(super) slurm_options: Vec<String>,
}

impl JobFile {
    /// Reads a job file. A mistake in any asset is found now, before the first is converted.
    pub fn read(path: &Path, check_arguments: ArgumentCheck) -> Result<Self> {
        let file = TomlFile::read(path)?;
        check_encoding(path)?;
        let spec: JobFileSpec = file.parse()?;
        if spec.assets.is_empty() {
            return Err(Error::invalid(path, "the job file has no [[asset]]; add at least one"));
        }
        let mut job_file = Self {
            path: std::path::absolute(path).map_err(Error::io(path))?,
            assets: Vec::new(),
            slurm_options: spec.slurm.options,
        };
        let mut outputs = HashSet::new();
        for table in &spec.assets {
            // An asset's own settings come last, so that they override the defaults.
            let settings = Vec::from_iter(spec.defaults.iter().chain(table.get_ref()));
            let at_line = |error| error_at_setting(&file, table, &settings, &error);
            let asset = read_asset(&settings, check_arguments).map_err(at_line)?;
            job_file.claim_outputs(&asset, &mut outputs).map_err(at_line)?;
            job_file.assets.push(asset);
        }
        Ok(job_file)
    }

    /// Returns the folder that the paths in the job file are relative to.
    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("/"))
    }

    /// Returns the folder that holds the tasks' state files, logs and parts.
    pub(super) fn state_folder(&self) -> PathBuf {
        self.path.with_extension("state")
    }

    /// Fails if an asset reads another asset's output, because a farm runs assets side by side.
    pub(super) fn check_assets_are_independent(&self) -> Result<()> {
        let producers: HashMap<PathBuf, &FarmAsset> =
            self.assets.iter().map(|asset| (self.canonical_path(&asset.output), asset)).collect();
        for asset in &self.assets {
            for input in asset.model.as_deref().into_iter().chain(asset.flag_value("from")) {
                let producer = producers.get(&self.canonical_path(input));
                if producer.is_some_and(|producer| producer.id != asset.id) {
                    let cause = format!(
                        "{:?} is made from {input:?}, which is another asset's output; a farm runs \
                         assets side by side, so move this asset to a later job file",
                        asset.output
                    );
                    return Err(Error::unsupported(&self.path, cause));
                }
            }
        }
        Ok(())
    }

    /// Adds an asset's output and preview to `outputs`, and fails if either is there already.
    fn claim_outputs(&self, asset: &FarmAsset, outputs: &mut HashSet<PathBuf>) -> DataResult<()> {
        for output in [asset.output.as_str()].into_iter().chain(asset.flag_value("preview")) {
            if !outputs.insert(self.canonical_path(output)) {
                let cause = format!("an earlier asset has the output {output:?} too");
                return Err(DataError::invalid(cause));
            }
        }
        Ok(())
    }

    /// Returns the canonical spelling of a path in the job file. The path need not exist yet.
    fn canonical_path(&self, name: &str) -> PathBuf {
        let mut path = PathBuf::new();
        for component in self.folder().join(name).components() {
            if component == Component::ParentDir {
                path.pop();
            } else {
                path.push(component);
            }
            path = fs::canonicalize(&path).unwrap_or(path);
        }
        path
    }
}

/// Refuses text in a legacy code page. A job file names new files, so a guess at the code page
/// would not do. UTF-16, which has zero bytes, needs no guess.
fn check_encoding(path: &Path) -> Result<()> {
    let bytes = fs::read(path).map_err(Error::io(path))?;
    if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
        return Err(Error::invalid(path, "the job file is not UTF-8; save it as UTF-8"));
    }
    Ok(())
}

fn read_asset(
    settings: &[(&Spanned<String>, &Value)],
    check_arguments: ArgumentCheck,
) -> DataResult<FarmAsset> {
    let settings = settings.iter().map(|&(key, value)| (flag_name(key.get_ref()), value.clone()));
    let asset = FarmAsset::new(settings.collect())?;
    let first_shard = (asset.shard_count > 1).then_some(1);
    check_arguments(&asset.convert_arguments(&asset.output, first_shard))?;
    Ok(asset)
}

/// Returns an error that cites the line of the setting that `error` names, or else the line where
/// the asset's `table` starts.
fn error_at_setting(
    file: &TomlFile,
    table: &Spanned<AssetSpec>,
    settings: &[(&Spanned<String>, &Value)],
    error: &DataError,
) -> Error {
    let cause = error.to_string();
    let culprit = settings.iter().rfind(|(key, _)| mentions(&cause, key.get_ref()));
    let span = culprit.map_or(table.span(), |(key, _)| key.span());
    file.error(span.start, cause.replace('\n', "; "))
}

/// Returns the name of a key's flag. A key may have underscores where its flag has hyphens.
fn flag_name(key: &str) -> String {
    key.replace('_', "-")
}

/// Returns whether an error names a key, as itself or as its flag. A closing tip does not count.
fn mentions(message: &str, key: &str) -> bool {
    let cause = message.split_once("; tip").map_or(message, |(cause, _)| cause);
    let name = flag_name(key);
    let spellings = [format!("`{name}`"), format!("'--{name}'"), format!("'--{name} ")];
    spellings.iter().any(|spelling| cause.contains(spelling))
}
