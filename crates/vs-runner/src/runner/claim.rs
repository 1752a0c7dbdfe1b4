//! Takes the folder of a run, so that no other run can.

use std::time::Duration;

use crate::error::RunError;
use crate::input::run::Run;
use crate::remaining::piped::{self, Choice};
use crate::storage::folder::Folder;
use crate::storage::journal::Journal;
use crate::storage::past::Past;
use crate::storage::presence::Presence;
use crate::storage::stored::Record;

/// How often a folder that another list is using is looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// The folder of a run, locked, with what its journal says.
pub struct Claim {
    // Fields are dropped in order. The sign goes first, or it might take that of the next run with it.
    pub(crate) presence: Presence,
    pub(crate) journal: Journal,
    pub(crate) past: Past,
}

impl Run {
    /// Makes and locks the folder. `tell` gets a sentence if that has to wait.
    ///
    /// # Errors
    /// If another run has the folder, or it cannot be made or read.
    pub fn claim(&mut self, tell: impl FnOnce(String)) -> Result<Claim, RunError> {
        if !self.folder.is_piped {
            return Claim::of(&self.folder);
        }
        let mut tell = Some(tell);
        loop {
            let choosing = Folder::lock_defaults()?;
            let Choice { folder, must_wait, used_files } = piped::choose(self)?;
            if !must_wait {
                self.folder = folder;
                let mut claim = Claim::of(&self.folder)?;
                claim.past.used_files.add(used_files);
                return claim.with_list_of(self);
            }
            drop(choosing);
            if let Some(tell) = tell.take() {
                let path = folder.path.display();
                tell(format!(
                    "Waiting for the run in {path}, which also holds what this list has done."
                ));
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }
}

impl Claim {
    fn of(folder: &Folder) -> Result<Self, RunError> {
        folder.create()?;
        let (journal, past) = Journal::open(&folder.journal())?;
        Ok(Self { presence: Presence::announce(folder), journal, past })
    }

    /// Stores the list, so that a run that chooses its folder next can tell whether it is the same.
    fn with_list_of(mut self, run: &Run) -> Result<Self, RunError> {
        let own = piped::work_of(run);
        let mut lists = piped::others_unfinished(&own.iter().copied().collect(), &self.past);
        lists.push(own);
        if lists != self.past.lists {
            let record = Record::Lists { lists };
            self.journal.append(&record);
            self.journal.write().map_err(|error| RunError::of_io(&run.folder.journal(), &error))?;
            self.past.apply(record);
        }
        Ok(self)
    }
}
