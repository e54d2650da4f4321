//! A template of the Open Job Description.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use octex_octree::{Error, Result};
use serde_json::{Value, json};

use super::task::{Step, Task};
use super::{Jobs, Runner};

/// The most values that a task's parameter may have.
const MOST_TASKS: usize = 1024;

/// One that runs these tasks, which have the same limits. Paths are the defaults of parameters, which
/// nothing expands, so that `{{` in one stays as it is.
fn step(name: &str, tasks: &[Task], after: Option<&str>) -> Value {
    let arguments = ["--log=openjd", "farm", "task", "--", "{{Param.Jobs}}", "{{Task.Param.Task}}"];
    let names = Vec::from_iter(tasks.iter().map(Task::name));
    let mut step = json!({
        "name": name,
        "parameterSpace": {"taskParameterDefinitions": [{"name": "Task", "type": "STRING", "range": names}]},
        "script": {"actions": {"onRun": {"command": "{{Param.Octex}}", "args": arguments}}},
    });
    let asset = tasks[0].asset;
    let memory = asset
        .memory
        .map(|bytes| json!({"name": "amount.worker.memory", "min": bytes.div_ceil(1 << 20)}));
    let threads = asset.threads.map(|count| json!({"name": "amount.worker.vcpu", "min": count}));
    if memory.is_some() || threads.is_some() {
        step["hostRequirements"] =
            json!({"amounts": Vec::from_iter(memory.into_iter().chain(threads))});
    }
    if let Some(earlier) = after {
        step["dependencies"] = json!([{"dependsOn": earlier}]);
    }
    step
}

impl Jobs {
    /// Writes a template with every task. Those that are done by the time they run do nothing.
    pub fn write_openjd(&self, runner: &Runner, output: &Path) -> Result<()> {
        if output.extension().is_none_or(|end| end != "json") {
            return Err(Error::invalid(
                output,
                "the template is JSON, so its name must end in .json",
            ));
        }
        self.check_independent()?;
        let destination = super::json_destination(output, "specificationVersion", "a template")?;
        let [command, jobs] = self.text_paths(runner)?;
        let mut steps = Vec::new();
        let mut wholes = BTreeMap::<_, Vec<Task>>::new();
        for asset in &self.assets {
            match &self.tasks(asset)[..] {
                [shards @ .., join] if join.step == Step::Join => {
                    steps.extend([
                        step(&asset.key, shards, None),
                        step(&join.name(), &[*join], Some(&asset.key)),
                    ]);
                }
                whole => wholes.entry((asset.memory, asset.threads)).or_default().extend(whole),
            }
        }
        let chunks = (1..).zip(wholes.values().flat_map(|tasks| tasks.chunks(MOST_TASKS)));
        steps.extend(chunks.map(|(number, tasks)| step(&format!("convert {number}"), tasks, None)));
        let parameter = |name, description, default| json!({"name": name, "type": "STRING", "description": description, "default": default});
        let template = json!({
            "specificationVersion": "jobtemplate-2023-09",
            "name": "Octex",
            "parameterDefinitions": [
                parameter("Octex", "The octex command, where the workers have it", command),
                parameter("Jobs", "The job file, on a file system that the workers share", jobs),
            ],
            "steps": steps,
        });
        destination.publish(|file| writeln!(file, "{template:#}"))
    }
}
