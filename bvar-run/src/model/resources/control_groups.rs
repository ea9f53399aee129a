//! The memory limit that a container, a Slurm job or a systemd unit puts on this process, on Linux.

use std::path::Path;

/// The lowest limit of the process's control groups and of all those above them, in bytes; infinite
/// without one. `root` is the root of the file system.
///
/// Page cache counts as used but can be reclaimed, so a limit is a better guide than what is left
/// of it.
pub fn memory_limit(root: &Path) -> f64 {
    let memberships = std::fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let mut lowest = f64::INFINITY;
    for line in memberships.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        // Version 2 has one hierarchy and names no controller.
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = std::fs::read_to_string(root.join(mount).join(group).join(file))
                .unwrap_or_default();
            lowest = lowest.min(text.trim().parse().unwrap_or(f64::INFINITY));
        }
    }
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), content).unwrap();
        }
        memory_limit(root.path())
    }

    #[test]
    fn the_lowest_limit_on_the_way_to_the_root_holds() {
        let job = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "2000\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
        ];
        let unit = [
            (
                "proc/self/cgroup",
                "5:cpu:/other\n4:memory:/system.slice/fit.service\n0::/\n",
            ),
            (
                "sys/fs/cgroup/memory/system.slice/fit.service/memory.limit_in_bytes",
                "3000\n",
            ),
            (
                "sys/fs/cgroup/memory/memory.limit_in_bytes",
                "9223372036854771712\n",
            ),
        ];
        // A container sees its own group as the root, under the host's name for it.
        let container = [
            ("proc/self/cgroup", "0::/docker/abc\n"),
            ("sys/fs/cgroup/memory.max", "4000\n"),
        ];
        assert_eq!(
            [&job[..], &unit, &container, &[]].map(limit_with),
            [2000.0, 3000.0, 4000.0, f64::INFINITY]
        );
    }
}
