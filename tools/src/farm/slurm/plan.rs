//! Deciding which tasks to submit, and in which job arrays.

use std::collections::{BTreeMap, HashSet};

use octex_octree::Result;

use super::client::active_job_ids;
use super::job_array::JobArray;
use crate::farm::asset::{MAX_ARRAY_TASKS, TaskLimits};
use crate::farm::job_file::JobFile;
use crate::farm::launcher::{OctexLauncher, utf8_path};
use crate::farm::state_file::StateFile;
use crate::farm::task::{FarmTask, TaskKind};
use crate::farm::task_state::TaskState;

/// Every task that is neither done nor in Slurm's queue.
#[derive(Default)]
pub(super) struct SubmissionPlan<'a> {
    /// The arrays, in the order in which they must be submitted.
    pub arrays: Vec<JobArray<'a>>,
    /// The ids of queued joins that wait for failed shards. They must be cancelled and replaced.
    pub stranded_joins: Vec<String>,
}

impl<'a> SubmissionPlan<'a> {
    /// Makes the plan. This changes nothing, on disk or in Slurm.
    pub fn new(job_file: &'a JobFile, launcher: &OctexLauncher) -> Result<Self> {
        utf8_path(&launcher.program)?;
        utf8_path(&job_file.path)?;
        job_file.check_assets_are_independent()?;
        let active_ids = active_job_ids(job_file)?;

        let mut plan = Self::default();
        let mut unsharded = BTreeMap::<TaskLimits, Vec<FarmTask>>::new();
        for asset in &job_file.assets {
            let mut tasks = FarmTask::all_for(job_file, asset);
            let Some(last_task) = tasks.pop().filter(|task| !task.is_done()) else { continue };
            if last_task.kind == TaskKind::Join {
                plan.add_sharded_asset(tasks, last_task, &active_ids);
            } else if needs_submitting(&last_task, &active_ids) {
                unsharded.entry(asset.limits).or_default().push(last_task);
            }
        }
        for tasks in unsharded.values().flat_map(|tasks| tasks.chunks(MAX_ARRAY_TASKS as usize)) {
            plan.arrays.push(JobArray::independent(tasks.to_vec()));
        }
        Ok(plan)
    }

    /// Adds an array of the missing shards, and a join that waits for every unfinished shard.
    fn add_sharded_asset(
        &mut self,
        shards: Vec<FarmTask<'a>>,
        join: FarmTask<'a>,
        active_ids: &HashSet<String>,
    ) {
        let active_id =
            |task: &FarmTask| task.read(StateFile::Queued).filter(|id| active_ids.contains(id));
        let (missing_shards, other_shards): (Vec<_>, Vec<_>) =
            shards.into_iter().partition(|shard| needs_submitting(shard, active_ids));
        let mut after_array = None;
        if !missing_shards.is_empty() {
            after_array = Some(self.arrays.len());
            self.arrays.push(JobArray::independent(missing_shards));
            self.stranded_joins.extend(active_id(&join));
        }
        if after_array.is_some() || needs_submitting(&join, active_ids) {
            let after_jobs = other_shards.iter().filter_map(active_id).collect();
            self.arrays.push(JobArray { tasks: vec![join], after_array, after_jobs });
        }
    }
}

fn needs_submitting(task: &FarmTask, active_ids: &HashSet<String>) -> bool {
    matches!(TaskState::of(task, active_ids), TaskState::Due | TaskState::Failed(_))
}
