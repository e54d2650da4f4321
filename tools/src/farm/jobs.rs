//! The job file.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use octex_input::TomlFile;
use octex_octree::{Error, Result};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::Asset;

type Fields = BTreeMap<Spanned<String>, Value>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default)]
    defaults: Fields,
    #[serde(default)]
    asset: Vec<Spanned<Fields>>,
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

impl Jobs {
    /// Reads a job file. `check` is given the arguments of `octex` for each asset, and says what is
    /// wrong with them.
    pub fn read(path: &Path, check: impl Fn(&[String]) -> Option<String>) -> Result<Self> {
        let file = TomlFile::read(path)?;
        // Its text names new files, so a guess at its code page would not do.
        let bytes = fs::read(path).map_err(Error::io(path))?;
        if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
            return Err(Error::invalid(path, "it is not UTF-8; save it as that"));
        }
        let Written { defaults, asset: tables, slurm } = file.parse()?;
        if tables.is_empty() {
            return Err(Error::invalid(path, "it has no [[asset]]"));
        }
        let path = std::path::absolute(path).map_err(Error::io(path))?;
        let mut jobs = Self { path, assets: Vec::new(), slurm_options: slurm.options };
        let mut outputs = HashSet::new();
        for table in tables {
            let fields = || defaults.iter().chain(table.get_ref());
            let blame = |cause: String| {
                let key = fields().rfind(|(key, _)| is_named(key.get_ref(), &cause));
                let span = key.map_or(table.span(), |(key, _)| key.span());
                file.error(span.start, cause.replace('\n', "; "))
            };
            let flags =
                fields().map(|(key, value)| (key.get_ref().replace('_', "-"), value.clone()));
            let asset = Asset::new(flags.collect()).map_err(blame)?;
            let shard = (asset.shards > 1).then_some(1);
            if let Some(cause) = check(&asset.arguments(&asset.output, shard)) {
                return Err(blame(cause.replace("'--shard <I/N>'", "`shards`")));
            }
            let names = [Some(asset.output.as_str()), asset.flag("preview")];
            if let Some(name) =
                names.into_iter().flatten().find(|name| !outputs.insert(jobs.resolved(name)))
            {
                return Err(blame(format!("an earlier asset has the output {name:?} too")));
            }
            jobs.assets.push(asset);
        }
        Ok(jobs)
    }

    /// The one spelling of a path, which need not exist yet.
    fn resolved(&self, name: &str) -> PathBuf {
        self.folder().join(name).components().fold(PathBuf::new(), |mut path, part| {
            match part {
                Component::ParentDir => drop(path.pop()),
                _ => path.push(part),
            }
            fs::canonicalize(&path).unwrap_or(path)
        })
    }

    /// A farm runs assets side by side, so none may read what another makes.
    pub(super) fn check_independent(&self) -> Result<()> {
        let makers: HashMap<PathBuf, &Asset> =
            self.assets.iter().map(|asset| (self.resolved(&asset.output), asset)).collect();
        for asset in &self.assets {
            let mut reads = asset.model.as_deref().into_iter().chain(asset.flag("from"));
            let is_made = |name: &&str| {
                makers.get(&self.resolved(name)).is_some_and(|maker| maker.key != asset.key)
            };
            if let Some(name) = reads.find(is_made) {
                let cause = format!(
                    "{:?} is made from {name:?}, which is another asset's output; on a farm, give it a later job file",
                    asset.output
                );
                return Err(Error::unsupported(&self.path, cause));
            }
        }
        Ok(())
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

/// Whether a message speaks of this key, as itself or as a flag.
fn is_named(key: &str, message: &str) -> bool {
    let key = key.replace('_', "-");
    [format!("`{key}`"), format!("'--{key}'"), format!("'--{key} ")]
        .iter()
        .any(|form| message.split("; tip").next().is_some_and(|cause| cause.contains(form)))
}
