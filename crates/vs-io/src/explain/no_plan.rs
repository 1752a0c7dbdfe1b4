//! Says why there is no plan.

use vs_core::GroupId;

use crate::{Batch, ReadError};

impl Batch {
    /// The error for a job that no attempt could start in time.
    pub fn explain_no_plan(&self, group: GroupId) -> ReadError {
        let job = self.names.group(group);
        let fault =
            format!("no plan was found that starts job {job} in time, though one may exist");
        self.names.at(group, fault, "give it more time or room")
    }
}
