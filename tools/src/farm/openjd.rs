//! Writing the tasks of a job file as a template of the Open Job Description.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use octex_octree::{Error, Result};
use serde_json::{Value, json};

use super::asset::TaskLimits;
use super::job_file::JobFile;
use super::json_destination::json_destination;
use super::launcher::{OctexLauncher, utf8_path};
use super::task::{FarmTask, TaskKind};

/// The most values that the specification allows a task parameter to have.
const MAX_TASKS_PER_STEP: usize = 1024;

/// Writes a template that has every task. A task that is done by the time it runs does nothing.
pub(crate) fn write_openjd_template(
    job_file: &JobFile,
    launcher: &OctexLauncher,
    output: &Path,
) -> Result<()> {
    if output.extension().is_none_or(|extension| extension != "json") {
        return Err(Error::invalid(output, "the template is JSON, so its name must end in .json"));
    }
    job_file.check_assets_are_independent()?;
    let destination = json_destination(output, "specificationVersion", "a template")?;
    let program = utf8_path(&launcher.program)?;
    let job_path = utf8_path(&job_file.path)?;
    // The paths are the defaults of parameters, which nothing expands, so a `{{` in a path is safe.
    let template = json!({
        "specificationVersion": "jobtemplate-2023-09",
        "name": "Octex",
        "parameterDefinitions": [
            parameter("Octex", "The octex command, where the workers have it", program),
            parameter("Jobs", "The job file, on a file system that the workers share", job_path),
        ],
        "steps": steps(job_file),
    });
    destination.publish(|file| writeln!(file, "{template:#}"))
}

fn parameter(name: &str, description: &str, default: &str) -> Value {
    json!({"name": name, "type": "STRING", "description": description, "default": default})
}

/// Returns the template's steps. A sharded asset gets one step for its shards and another for its
/// join. The other assets share steps with the assets that have the same limits.
fn steps(job_file: &JobFile) -> Vec<Value> {
    let mut steps = Vec::new();
    let mut unsharded = BTreeMap::<TaskLimits, Vec<FarmTask>>::new();
    for asset in &job_file.assets {
        match &FarmTask::all_for(job_file, asset)[..] {
            [shards @ .., join] if join.kind == TaskKind::Join => {
                steps.push(step(&asset.id, shards, None));
                steps.push(step(&join.name(), &[*join], Some(&asset.id)));
            }
            tasks => unsharded.entry(asset.limits).or_default().extend(tasks),
        }
    }
    let chunks = unsharded.values().flat_map(|tasks| tasks.chunks(MAX_TASKS_PER_STEP));
    for (number, tasks) in (1..).zip(chunks) {
        steps.push(step(&format!("convert {number}"), tasks, None));
    }
    steps
}

/// Returns a step that runs `tasks`, which all have the same limits.
fn step(name: &str, tasks: &[FarmTask], depends_on: Option<&str>) -> Value {
    let arguments = ["--log=openjd", "farm", "task", "--", "{{Param.Jobs}}", "{{Task.Param.Task}}"];
    let task_names: Vec<String> = tasks.iter().map(FarmTask::name).collect();
    let mut step = json!({
        "name": name,
        "parameterSpace": {
            "taskParameterDefinitions": [{"name": "Task", "type": "STRING", "range": task_names}],
        },
        "script": {"actions": {"onRun": {"command": "{{Param.Octex}}", "args": arguments}}},
    });
    let amounts = required_amounts(tasks[0].asset.limits);
    if !amounts.is_empty() {
        step["hostRequirements"] = json!({"amounts": amounts});
    }
    if let Some(earlier_step) = depends_on {
        step["dependencies"] = json!([{"dependsOn": earlier_step}]);
    }
    step
}

fn required_amounts(limits: TaskLimits) -> Vec<Value> {
    let memory = limits.mebibytes().map(|min| json!({"name": "amount.worker.memory", "min": min}));
    let threads = limits.threads.map(|min| json!({"name": "amount.worker.vcpu", "min": min}));
    memory.into_iter().chain(threads).collect()
}
