//! Looks at the files of the jobs to run, for as long as the first start can wait.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use vs_core::GroupId;

use crate::input::run::Run;
use crate::storage::files::path_key;

/// A local disk answers for some hundred thousand files in this time.
const PATIENCE: Duration = Duration::from_millis(500);
const MOST_FILES: usize = 1 << 18;

/// The files that were looked at in time.
#[derive(Default)]
pub(crate) struct Sizes {
    /// The bytes in all files of each row that has any.
    pub of_rows: FxHashMap<GroupId, u64>,
    /// The key of each path.
    pub paths: Vec<u64>,
}

impl Sizes {
    /// `is_done` says for each job whether it need not run.
    pub(crate) fn survey(run: &Run, is_done: &[bool]) -> Self {
        let (instance, deadline, mut sizes) =
            (run.instance(), Instant::now() + PATIENCE, Self::default());
        if run.commands.columns.is_empty() {
            return sizes;
        }
        let to_run =
            instance.groups().filter(|&group| is_done[instance.job_range(group)].contains(&false));
        let cells =
            to_run.flat_map(|group| run.cells(group).map(move |cell| (group, cell.to_owned())));
        let cells: Vec<(GroupId, PathBuf)> = cells.take(MOST_FILES).collect();
        // On a thread that is not waited for, since a network disk may not answer for minutes.
        let (sender, found) = mpsc::channel();
        let survey = std::thread::Builder::new().spawn(move || {
            for (group, path) in cells.iter().take_while(|_| Instant::now() < deadline) {
                if let Some(file) = path.metadata().ok().filter(|file| file.is_file()) {
                    let _ = sender.send((*group, file.len(), path_key(path)));
                }
            }
        });
        while survey.is_ok()
            && let Ok((group, size, path)) =
                found.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            let total = sizes.of_rows.entry(group).or_default();
            *total = total.saturating_add(size);
            sizes.paths.push(path);
        }
        sizes
    }
}
