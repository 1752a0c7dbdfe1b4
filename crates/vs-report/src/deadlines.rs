//! When jobs are due, how much time they have to spare, and which are late.

use vs_core::{GroupId, Time};

use crate::clock::Clock;
use crate::timeline::{Span, Timeline};
use crate::words::{counted, grouped, printable};

/// How the jobs of one row keep their deadline.
pub(crate) struct Due {
    pub group: GroupId,
    pub deadline: Time,
    /// When the last of those that get done ends.
    pub end: Option<Time>,
    pub late_jobs: usize,
    /// The jobs that a plan leaves out, or that a run did not get done.
    pub unfinished_jobs: usize,
}

impl Due {
    pub(crate) fn is_missed(&self) -> bool {
        self.late_jobs + self.unfinished_jobs > 0
    }

    pub(crate) fn slack_text(&self, clock: Clock<'_>) -> String {
        match self.end {
            Some(end) if self.late_jobs > 0 || self.unfinished_jobs == 0 => {
                slack_text(clock, end, self.deadline)
            }
            _ => "not done".to_owned(),
        }
    }
}

/// Such as "5m to spare" or "2h late".
pub(crate) fn slack_text(clock: Clock<'_>, end: Time, deadline: Time) -> String {
    match end.cmp(&deadline) {
        std::cmp::Ordering::Less => format!("{} to spare", clock.text(deadline - end)),
        std::cmp::Ordering::Equal => "nothing to spare".to_owned(),
        std::cmp::Ordering::Greater => format!("{} late", clock.text(end - deadline)),
    }
}

pub(crate) fn is_late(timeline: &Timeline<'_>, span: &Span<'_>) -> bool {
    span.completes_job() && timeline.deadline(span.group).is_some_and(|due| span.end > due)
}

/// Every row with a deadline: the late ones first, then the unfinished, then the rest, each by
/// least slack. `spans` are in order of their jobs.
pub(crate) fn tightest_first(timeline: &Timeline<'_>, spans: &[Span<'_>]) -> Vec<Due> {
    let instance = timeline.instance();
    let due = |group: GroupId| {
        let deadline = timeline.deadline(group)?;
        let rest = &spans[spans.partition_point(|span| span.group < group)..];
        let own = rest.iter().take_while(|span| span.group == group);
        let ends = own.filter(|span| span.completes_job()).map(|span| span.end);
        Some(Due {
            group,
            deadline,
            end: ends.clone().max(),
            late_jobs: ends.clone().filter(|&end| end > deadline).count(),
            unfinished_jobs: instance.count(group) - ends.count(),
        })
    };
    let mut dues: Vec<Due> = instance.groups().filter_map(due).collect();
    dues.sort_by_key(|due| {
        let slack = i128::from(due.deadline.0) - i128::from(due.end.unwrap_or_default().0);
        (due.late_jobs == 0, !due.is_missed(), slack)
    });
    dues
}

/// One sentence on all of `dues`, which are the tightest first.
pub(crate) fn summary(timeline: &Timeline<'_>, dues: &[Due]) -> Option<String> {
    let tightest = dues.first()?;
    let total = |count: &dyn Fn(&Due) -> usize| dues.iter().map(count).sum::<usize>();
    let jobs = counted(total(&|due| timeline.instance().count(due.group)), "job");
    let name = printable(timeline.batch.group_id(tightest.group));
    let slack = tightest.slack_text(timeline.clock);
    let are = |count| format!("{} {}", grouped(count), if count == 1 { "is" } else { "are" });
    let missed = match (total(&|due| due.late_jobs), total(&|due| due.unfinished_jobs)) {
        (0, 0) => {
            return Some(format!(
                "Every deadline is met ({jobs}). The closest is `{name}`, with {slack}."
            ));
        }
        (0, unfinished) => format!("{} not done", are(unfinished)),
        (late, 0) => format!("{} late. The worst is `{name}`, {slack}", are(late)),
        (late, unfinished) => {
            format!(
                "{} late and {} not done. The worst is `{name}`, {slack}",
                are(late),
                are(unfinished)
            )
        }
    };
    Some(format!("Of {jobs} with a deadline, {missed}."))
}
