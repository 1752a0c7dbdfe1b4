//! What the allocation that this process runs in holds on each node.

use std::io;
use std::process::{Command, Stdio};

use crate::offer::Share;

/// A running Slurm job.
#[derive(Clone, Debug)]
pub(super) struct Allocation {
    job: String,
    nodes: Vec<Share>,
}

impl Allocation {
    /// The allocation that `SLURM_JOB_ID` names.
    ///
    /// # Errors
    /// If there is none, it is over, or `scontrol` cannot describe it.
    pub(super) fn current() -> io::Result<Self> {
        let job = std::env::var("SLURM_JOB_ID").map_err(|_| {
            io::Error::other("this is not a Slurm allocation; run it under sbatch or salloc")
        })?;
        let description = describe(&job)?;
        if !is_running(&description) {
            return Err(io::Error::other(format!("Slurm job {job} is not running; get a new one")));
        }
        let mut nodes = Vec::new();
        for (names, share) in description.lines().filter_map(nodes_in_line) {
            let count = ask("scontrol", &["show", "hostnames", names])?.lines().count();
            nodes.extend(std::iter::repeat_n(share, count));
        }
        if nodes.is_empty() {
            let message = format!("`scontrol --details show job {job}` lists no nodes");
            return Err(io::Error::other(message));
        }
        Ok(Self { job, nodes })
    }

    /// What it holds on each node.
    pub(super) fn nodes(&self) -> &[Share] {
        &self.nodes
    }

    /// What it holds in all.
    pub(super) fn total(&self) -> Share {
        let sum = |part: fn(&Share) -> u64| self.nodes.iter().map(part).sum();
        Share { cpus: sum(|it| it.cpus), memory: sum(|it| it.memory), gpus: sum(|it| it.gpus) }
    }

    /// Whether Slurm has ended it. If the controller does not answer, it is taken to be running.
    pub(super) fn is_over(&self) -> bool {
        match describe(&self.job) {
            Ok(description) => !is_running(&description),
            Err(error) => error.to_string().contains("Invalid job id"),
        }
    }
}

fn describe(job: &str) -> io::Result<String> {
    let all = ask("scontrol", &["--details", "show", "job", job])?;
    // The id of an array's last task is also that of the array, and so shows its other tasks too.
    let own = all.split("\n\n").find(|record| record.trim().starts_with(&format!("JobId={job} ")));
    Ok(own.unwrap_or(&all).to_owned())
}

fn is_running(description: &str) -> bool {
    description.lines().any(|line| line.trim().starts_with("JobState=RUNNING"))
}

/// Reads a line such as `Nodes=n[1-2] CPU_IDs=0-3,8 Mem=4000 GRES=gpu:a100:2(IDX:0-1)`.
fn nodes_in_line(line: &str) -> Option<(&str, Share)> {
    let names = line.trim().strip_prefix("Nodes=")?.split(' ').next()?;
    let field = |key| line.split_whitespace().find_map(|word| word.strip_prefix(key));
    let count_of_range = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(last.parse::<u64>().ok()?.checked_sub(first.parse().ok()?)? + 1)
    };
    let cpus = field("CPU_IDs=")?.split(',').map(count_of_range).sum::<Option<u64>>()?;
    let mebibytes: u64 = field("Mem=")?.parse().ok()?;
    let gpus_of = |resource: &str| {
        let (name, detail) = resource.split_once('(').unwrap_or((resource, ""));
        let count = detail.strip_prefix("CNT:").map(|count| count.trim_end_matches(')'));
        let is_gpu = name.split(':').next() == Some("gpu");
        count.or(name.rsplit(':').next()).filter(|_| is_gpu)?.parse::<u64>().ok()
    };
    let gpus = field("GRES=").unwrap_or_default().split(',').filter_map(gpus_of).sum();
    Some((names, Share { cpus, memory: mebibytes << 20, gpus }))
}

/// What one of Slurm's commands prints.
pub(super) fn ask(program: &str, arguments: &[&str]) -> io::Result<String> {
    let mut command = Command::new(program);
    // A user's preferences for `squeue` and `scancel` could hide what is looked for.
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    for name in names.filter(|name| name.starts_with("SQUEUE_") || name.starts_with("SCANCEL_")) {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).output().map_err(|error| {
        io::Error::new(error.kind(), format!("cannot run Slurm's `{program}`: {error}"))
    })?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("`{program}` failed: {}", complaint.trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lines_of_nodes_are_read() {
        let read =
            |line| nodes_in_line(line).map(|(names, it)| (names, it.cpus, it.memory, it.gpus));
        assert_eq!(read("   Nodes=n1 CPU_IDs=0 Mem=0 GRES="), Some(("n1", 1, 0, 0)));
        assert_eq!(
            read(" Nodes=n[1,3] CPU_IDs=0-3,8 Mem=2 GRES=gpu:a100:2(IDX:0,2),gpu:1(IDX:3),nic:4"),
            Some(("n[1,3]", 5, 2 << 20, 3))
        );
        assert_eq!(read(" Nodes=a CPU_IDs=1-2 Mem=1 GRES=gpu(CNT:4)"), Some(("a", 2, 1 << 20, 4)));
        assert_eq!(read("   NumNodes=2 NumCPUs=8"), None);
    }
}
