//! How a run shows that it is alive, and is asked to stop, through its folder alone.
//!
//! The run writes a small file every second. On its own machine, whether it lives is looked up by its
//! process; elsewhere, by the age of that file. A request to stop is a file named after that one run,
//! so that it never affects a later one.

use std::fs;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use vs_exec::Identity;

use super::folder::Folder;
use super::stored;

/// A run on another machine counts as alive for this long after its last sign. That allows for the
/// minute for which NFS may cache a file, and for clocks that differ a little.
const LONGEST_SILENCE: Duration = Duration::from_secs(90);

/// What a run says of itself. Moments are microseconds since 1970.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sign {
    pub host: String,
    namespace: String,
    pub pid: i32,
    birth: u64,
    /// When it took the folder, which also tells it from any other run there.
    since: u64,
    written: u64,
    pub expected_end: Option<u64>,
}

impl Sign {
    /// That of the run in `folder`, if one is alive.
    pub(crate) fn of_living_run(folder: &Folder) -> Option<Self> {
        let sign: Self = serde_json::from_slice(&fs::read(folder.sign()).ok()?).ok()?;
        let Self { host, namespace, pid, birth, .. } = sign.clone();
        let silence = stored::time_of(sign.written).elapsed().unwrap_or_default();
        let is_alive = Identity { host, namespace, pid, birth }.is_alive();
        is_alive.unwrap_or(silence < LONGEST_SILENCE).then_some(sign)
    }

    /// The file whose existence asks this run to stop.
    pub(crate) fn stop_request(&self, folder: &Folder) -> PathBuf {
        folder.stop_request(self.since)
    }
}

/// The sign of the present run, which goes when this is dropped.
pub(crate) struct Presence {
    sign: Sign,
    file: PathBuf,
    stop_request: PathBuf,
}

impl Presence {
    /// The caller holds the journal's lock.
    pub(crate) fn announce(folder: &Folder) -> Self {
        folder.remove_stop_requests();
        let (Identity { host, namespace, pid, birth }, now) =
            (Identity::own(), stored::moment(SystemTime::now()));
        let sign =
            Sign { host, namespace, pid, birth, since: now, written: now, expected_end: None };
        let mut presence =
            Self { stop_request: sign.stop_request(folder), sign, file: folder.sign() };
        presence.renew(None);
        presence
    }

    /// Says that the run is still alive, and how much longer it expects to take.
    pub(crate) fn renew(&mut self, remaining: Option<Duration>) {
        self.sign.written = stored::moment(SystemTime::now());
        self.sign.expected_end =
            remaining.map(|it| self.sign.written.saturating_add(it.as_micros() as u64));
        // The jobs do not depend on it, and a disk that is full shows in the journal.
        let _ = self.write();
    }

    fn write(&self) -> io::Result<()> {
        let draft = self.file.with_extension("new");
        fs::write(&draft, serde_json::to_vec(&self.sign)?)?;
        fs::rename(draft, &self.file)
    }

    pub(crate) fn is_asked_to_stop(&self) -> bool {
        self.stop_request.exists()
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        for file in [&self.file, &self.stop_request] {
            let _ = fs::remove_file(file);
        }
    }
}
