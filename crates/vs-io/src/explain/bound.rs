//! Puts the reason for a lower bound into words.

use vs_core::BoundReason;

use crate::Batch;

impl Batch {
    /// Why no plan can end earlier, as a clause.
    pub fn explain_bound(&self, reason: &BoundReason) -> String {
        let names = &self.names;
        match *reason {
            BoundReason::NoWork => "there is nothing to wait for".to_owned(),
            BoundReason::Volume { resource } => {
                format!("the work keeps all of {} busy that long", names.resource(resource))
            }
            BoundReason::LongestJob { group } => {
                format!("job {} alone takes that long", names.group(group))
            }
            BoundReason::Chain { ref groups } if groups.len() == 1 => {
                format!("job {} cannot end sooner", names.group(groups[0]))
            }
            BoundReason::Chain { ref groups } => {
                format!("these jobs run one after another: {}", names.groups(groups, " -> "))
            }
            BoundReason::WindowedVolume { resource, head, tail } => {
                let (name, head, tail) =
                    (names.resource(resource), names.time_text(head), names.time_text(tail));
                format!(
                    "work that keeps all of {name} busy cannot begin before {head}, and has {tail} still to follow"
                )
            }
            BoundReason::SideBySide { resource, jobs, at_once } => {
                let (name, fit) =
                    (names.resource(resource), if at_once == 1 { "fits" } else { "fit" });
                format!("at most {at_once} of these {jobs} jobs {fit} side by side on {name}")
            }
            BoundReason::Disjoint { jobs } => format!("no two of a set of {jobs} jobs can overlap"),
            BoundReason::Packing { resource } => {
                let name = names.resource(resource);
                format!(
                    "the work on {name} takes that long, with the room that jobs of these sizes must leave unused"
                )
            }
            BoundReason::Mixes => "the jobs that fit side by side form only certain mixes, \
                and no blend of those mixes does all the work sooner"
                .to_owned(),
            BoundReason::Exhaustive => "the search ruled out every shorter plan".to_owned(),
            _ => "a proof that this version cannot put into words".to_owned(),
        }
    }
}
