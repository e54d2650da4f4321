//! The memory and the cores that this process has been granted.

use std::num::NonZeroUsize;
use std::path::Path;

/// Returns the lowest memory limit that the process's control groups and Slurm set, in bytes.
pub fn granted_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group_limit = control_group_memory(&groups, "/sys/fs/cgroup".as_ref());
    group_limit.into_iter().chain(slurm_memory(&slurm_variable)).min()
}

/// Returns the number of cores that the process's control groups, its affinity and Slurm leave it.
pub fn granted_cores() -> usize {
    let available = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    slurm_cores(&slurm_variable).map_or(available, |count| available.min(count as usize))
}

/// Reads a number that Slurm has put in the environment. To Slurm, 0 means no limit.
fn slurm_variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.parse().ok().filter(|&number| number > 0)
}

fn slurm_cores(variable: &dyn Fn(&str) -> Option<u64>) -> Option<u64> {
    variable("SLURM_CPUS_PER_TASK").or(variable("SLURM_CPUS_ON_NODE"))
}

fn slurm_memory(variable: &dyn Fn(&str) -> Option<u64>) -> Option<u64> {
    let cores = slurm_cores(variable).unwrap_or(1);
    let mebibytes = variable("SLURM_MEM_PER_NODE")
        .or_else(|| variable("SLURM_MEM_PER_CPU")?.checked_mul(cores));
    mebibytes?.checked_mul(1 << 20)
}

/// Returns the lowest memory limit on the groups that `groups` lists, or on any group above them.
/// The text has a line for each hierarchy, of either version of control groups.
fn control_group_memory(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        // Each line is `hierarchy:controllers:group`, and version 2 lists no controllers.
        let (_hierarchy, rest) = line.split_once(':')?;
        let (controllers, group) = rest.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|controller| controller == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group: &Path| {
            std::fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    });
    // Version 1 of control groups writes a huge number for no limit.
    limits.min().filter(|&bytes: &u64| bytes < 1 << 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_on_any_group_above_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/memory.max", "500\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/memory.limit_in_bytes", "700\n"),
        ] {
            std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(file), limit).unwrap();
        }
        let limits = ["0::/job/step", "3:cpu:/job\n4:blkio,memory:/job/x", "4:memory:/\n0::/"]
            .map(|groups| control_group_memory(groups, root.path()));
        assert_eq!(limits, [Some(500), Some(700), None]);
    }

    #[test]
    fn slurm_grants_memory_for_the_node_or_for_each_core() {
        let granted = |variables: &[(&str, u64)]| {
            slurm_memory(&|name| {
                variables.iter().find(|(key, _)| *key == name).map(|&(_, value)| value)
            })
        };
        assert_eq!(granted(&[("SLURM_MEM_PER_NODE", 3)]), Some(3 << 20));
        assert_eq!(
            granted(&[("SLURM_MEM_PER_CPU", 3), ("SLURM_CPUS_PER_TASK", 4)]),
            Some(12 << 20)
        );
        assert_eq!(granted(&[("SLURM_CPUS_PER_TASK", 4)]), None);
    }
}
