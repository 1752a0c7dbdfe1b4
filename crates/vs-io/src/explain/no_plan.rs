//! Says why there is no plan.

use vs_core::{GroupId, LateJob, NoPlan, Time};

use crate::base::error::{ReadError, ReadErrorKind};
use crate::front::batch::Batch;

/// Late jobs are listed with their times, which takes room, so only this many are.
const LATE_LISTED: usize = 5;

impl Batch {
    /// The error for a job that no attempt could start in time.
    pub fn explain_no_plan(&self, group: GroupId) -> ReadError {
        let job = self.names.group(group);
        let fault =
            format!("no plan was found that starts job {job} in time, though one may exist");
        self.names.at(group, fault, "give it more time or room")
    }

    /// The error for jobs that are late in every plan, or in every one that was tried.
    pub fn explain_lateness(&self, why: &NoPlan) -> ReadError {
        let (names, groups) = (&self.names, why.groups());
        let time = |time: Time| self.moment(time);
        let jobs = || format!("{} {}", jobs_noun(groups.len()), names.groups(&groups, ", "));
        let fault = match why {
            NoPlan::LateAlone { late, chain, .. } => {
                let path = match chain.len() {
                    0 | 1 => String::new(),
                    _ => format!(
                        ", since these run one after another: {}",
                        names.groups(chain, " -> ")
                    ),
                };
                let late = self.late_list(late, "cannot end before", &path);
                format!("no plan exists: even with the pool to itself, {late}")
            }
            &NoPlan::TooMuchWork { resource, from, until, supplied_at, .. } => {
                let (name, from, until) = (names.resource(resource), time(from), time(until));
                let need = supplied_at
                    .map_or(format!("needs more of {name} than there ever is"), |end| {
                        format!("keeps all of {name} busy until {}", time(end))
                    });
                format!(
                    "no plan exists: {} must run between {from} and {until}, but that work {need}",
                    jobs()
                )
            }
            NoPlan::TooLong { until, bound, .. } => format!(
                "no plan exists: {} must have ended by {}, but cannot before {}, since {}",
                jobs(),
                time(*until),
                time(bound.value()),
                self.explain_bound(bound.reason())
            ),
            NoPlan::RuledOut { late, .. } => format!(
                "no plan exists: the search ruled out every order of the jobs. In the best attempt, {}",
                self.late_list(late, "ends at", "")
            ),
            NoPlan::NotFound { late, .. } => format!(
                "no plan was found that has every job in time, though one may exist. In the best attempt, {}",
                self.late_list(late, "ends at", "")
            ),
            _ => why.to_string(),
        };
        let remedy = if why.is_proof() {
            "allow more time, or raise the capacity"
        } else {
            "let the algorithm `auto` search for longer with --time-limit, or allow more time or room"
        };
        match groups.first() {
            Some(&first) => names.at(first, fault, remedy),
            None => ReadError::new(ReadErrorKind::Unplannable, format!("{fault}; {remedy}")),
        }
    }

    /// Each job with its end and its due time. `about_first` follows the first one.
    fn late_list(&self, late: &[LateJob], ends: &str, about_first: &str) -> String {
        let clause = |(at, job): (usize, &LateJob)| {
            let (id, due) = (self.names.group(job.group), self.moment(job.due));
            let more = if at == 0 { about_first } else { "" };
            match job.end {
                Some(end) => {
                    format!("job {id} is due by {due} and {ends} {}{more}", self.moment(end))
                }
                None => format!("job {id} finds no room before the capacity falls at {due}"),
            }
        };
        let mut clauses: Vec<String> =
            late.iter().enumerate().take(LATE_LISTED).map(clause).collect();
        if let Some(rest) = late.get(LATE_LISTED..).filter(|rest| !rest.is_empty()) {
            let groups: Vec<GroupId> = rest.iter().map(|job| job.group).collect();
            clauses.push(format!("also late: {}", self.names.groups(&groups, ", ")));
        }
        clauses.join("; ")
    }

    /// A date where the batch has them, since its deadlines are then likely to be dates too.
    fn moment(&self, time: Time) -> String {
        self.clock_time(time).unwrap_or_else(|| self.names.time_text(time))
    }
}

fn jobs_noun(count: usize) -> &'static str {
    if count == 1 { "job" } else { "jobs" }
}
