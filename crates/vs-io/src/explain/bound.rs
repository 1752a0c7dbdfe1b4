//! Puts the reason for a lower bound into words.

use vs_core::{BoundReason, GroupId, Time};

use crate::front::batch::Batch;

/// The units in which a time in seconds is spelled out, each with its seconds.
const CLOCK_UNITS: [(u128, char); 4] = [(86_400, 'd'), (3600, 'h'), (60, 'm'), (1, 's')];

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
            BoundReason::ChainAfterWork { resource, head, ref groups } => {
                let cause =
                    format!("the jobs before it need that long on {}", names.resource(resource));
                self.delayed_chain(groups, head, &cause)
            }
            BoundReason::ChainAfterDueWork { resource, head, ref groups } => {
                let cause =
                    format!("jobs that are due earlier need {} first", names.resource(resource));
                self.delayed_chain(groups, head, &cause)
            }
            BoundReason::WindowedVolume { resource, head, tail } => {
                let (work, name) = (self.work_between(head, tail), names.resource(resource));
                format!("{work} keeps all of {name} busy for the rest of that time")
            }
            BoundReason::WindowedWaves { resource, jobs, at_once, head, tail } => {
                let (work, name) = (self.work_between(head, tail), names.resource(resource));
                format!(
                    "{work} includes {jobs} jobs, and {name} has room for only {at_once} of them at a time"
                )
            }
            BoundReason::SideBySide { resource, jobs, at_once } => {
                let (name, fit) =
                    (names.resource(resource), if at_once == 1 { "fits" } else { "fit" });
                format!(
                    "{jobs} jobs must take turns, since at most {at_once} of them {fit} side by side on {name}"
                )
            }
            BoundReason::Disjoint { jobs } => {
                format!(
                    "{jobs} jobs must run one at a time, since any two of them are linked or do not fit together"
                )
            }
            BoundReason::Packing { resource } => {
                let name = names.resource(resource);
                format!(
                    "jobs of these sizes cannot fill {name}, and the part that they can use is busy that long"
                )
            }
            BoundReason::Mixes => "the jobs that fit side by side form only certain mixes, \
                and no blend of those mixes does all the work sooner"
                .to_owned(),
            BoundReason::Exhaustive => {
                "the search ruled out every plan that ends sooner".to_owned()
            }
            _ => "this version cannot put the proof into words".to_owned(),
        }
    }

    /// A time as summaries show it: `90`, or where the batch is in seconds `45 s` and `2160 s (36m)`.
    pub fn time_in_words(&self, time: Time) -> String {
        let digits = self.time(time).to_string();
        if !self.is_in_seconds() {
            return digits;
        }
        let whole = digits.split('.').next().and_then(|whole| whole.parse::<u128>().ok());
        let Some(mut seconds) = whole.filter(|&seconds| seconds >= 60) else {
            return format!("{digits} s");
        };
        let mut parts = Vec::new();
        for (length, unit) in CLOCK_UNITS {
            if seconds >= length {
                parts.push(format!("{}{unit}", seconds / length));
            }
            seconds %= length;
        }
        format!("{digits} s ({})", parts.join(" "))
    }

    /// A chain whose first job cannot start before `head`, for the `cause` given.
    fn delayed_chain(&self, groups: &[GroupId], head: Time, cause: &str) -> String {
        let (first, head) =
            (self.names.groups(&groups[..groups.len().min(1)], ""), self.time_in_words(head));
        let wait = format!("job {first} cannot start before {head}, since {cause}");
        if groups.len() <= 1 {
            return wait;
        }
        format!("{wait}; then these run one after another: {}", self.names.groups(groups, " -> "))
    }

    /// The subject of a sentence on the work in a window.
    fn work_between(&self, head: Time, tail: Time) -> String {
        let after = format!("after the first {}", self.time_in_words(head));
        let before = format!("before the last {}", self.time_in_words(tail));
        match (head > Time::ZERO, tail > Time::ZERO) {
            (true, true) => format!("the work that must run {after} and {before}"),
            (true, false) => format!("the work that must run {after}"),
            (false, true) => format!("the work that must run {before}"),
            (false, false) => "the work".to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use vs_core::ResourceId;

    use super::*;
    use crate::base::source::Source;
    use crate::table::options::ReadOptions;

    fn batch(duration: &str) -> Batch {
        let table = format!("id,duration,mem\nmerge,{duration},1\nreport,{duration},1\n");
        let source = Source::read("jobs.csv", table.as_bytes()).unwrap();
        Batch::read(source, &ReadOptions::default().capacity("mem=4").unwrap()).unwrap()
    }

    #[test]
    fn times_are_spelled_out_where_they_are_seconds() {
        let words = [59, 60, 2160, 90_061].map(|seconds| batch("1s").time_in_words(Time(seconds)));
        assert_eq!(words, ["59 s", "60 s (1m)", "2160 s (36m)", "90061 s (1d 1h 1m 1s)"]);
        assert_eq!(batch("0.1s").time_in_words(Time(615)), "61.5 s (1m 1s)");
        assert_eq!(batch("1").time_in_words(Time(2160)), "2160");
    }

    #[test]
    fn reasons_read_as_sentences() {
        let (resource, head, groups) = (ResourceId(0), Time(2160), vec![GroupId(0), GroupId(1)]);
        let sentence = |reason| batch("1s").explain_bound(&reason);
        assert_eq!(
            sentence(BoundReason::WindowedVolume { resource, head, tail: Time(180) }),
            "the work that must run after the first 2160 s (36m) and before the last 180 s (3m) \
             keeps all of `mem` busy for the rest of that time"
        );
        assert_eq!(
            sentence(BoundReason::WindowedWaves {
                resource,
                jobs: 9,
                at_once: 4,
                head,
                tail: Time(0)
            }),
            "the work that must run after the first 2160 s (36m) includes 9 jobs, \
             and `mem` has room for only 4 of them at a time"
        );
        assert_eq!(
            sentence(BoundReason::ChainAfterWork { resource, head, groups }),
            "job `merge` cannot start before 2160 s (36m), since the jobs before it need that long \
             on `mem`; then these run one after another: `merge` -> `report`"
        );
    }
}
