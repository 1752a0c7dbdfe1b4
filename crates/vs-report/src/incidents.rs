//! What went wrong: the violations of a plan, or the attempts of a run that did not succeed.

use std::collections::HashSet;
use std::slice::from_ref;

use vs_core::{JobId, Time};
use vs_verify::Violation;

use crate::attempt::Outcome;
use crate::timeline::{Span, Timeline};
use crate::words::printable;

/// This many incidents are listed, and the rest are only counted.
const MOST_LISTED: usize = 200;

pub(crate) struct Incident {
    pub text: String,
    pub during: Option<(Time, Time)>,
    /// Whether that time is shaded across all charts. It is not where the job's own bar shows it.
    pub is_shaded: bool,
}

#[derive(Default)]
pub(crate) struct Incidents {
    pub listed: Vec<Incident>,
    pub count: usize,
    /// The jobs that have a part in a violation.
    pub violators: HashSet<JobId>,
}

impl Incidents {
    pub(crate) fn find(timeline: &Timeline<'_>, spans: &[Span<'_>]) -> Self {
        let Some(check) = timeline.failed_check() else {
            return Self::of_attempts(timeline, spans);
        };
        let violations = check.verdict().violations();
        let incident = |(violation, text): (&Violation, &String)| Incident {
            text: text.clone(),
            during: locate(violation).0,
            is_shaded: !matches!(violation, Violation::AfterDeadline { .. }),
        };
        Self {
            listed: violations
                .iter()
                .zip(check.sentences())
                .take(MOST_LISTED)
                .map(incident)
                .collect(),
            count: check.verdict().violation_count(),
            violators: violations.iter().flat_map(|it| locate(it).1).copied().collect(),
        }
    }

    fn of_attempts(timeline: &Timeline<'_>, spans: &[Span<'_>]) -> Self {
        let mut bad: Vec<_> = spans.iter().filter(|span| span.outcome() != Outcome::Done).collect();
        bad.sort_by_key(|span| (span.is_retried, span.end));
        let incident = |span: &&Span<'_>| {
            let verb = if span.outcome() == Outcome::Failed { "failed" } else { "was stopped" };
            let (name, length) =
                (timeline.job_name(span.job), timeline.clock.text(span.end - span.start));
            let retry = if span.is_retried { " and was started again" } else { "" };
            let note = span.attempt.and_then(|attempt| attempt.note.as_deref());
            let note = note.map(|note| format!(": {}", printable(note))).unwrap_or_default();
            let text = format!("`{name}` {verb} after {length}{retry}{note}");
            Incident { text, during: Some((span.start, span.end)), is_shaded: false }
        };
        let listed = bad.iter().take(MOST_LISTED).map(incident).collect();
        Self { listed, count: bad.len(), ..Self::default() }
    }
}

/// When a violation occurs, if at any time, and its jobs.
fn locate(violation: &Violation) -> (Option<(Time, Time)>, &[JobId]) {
    use Violation::*;
    match violation {
        Overload { from, until, jobs, .. } => (Some((*from, *until)), jobs),
        BeforeRelease { job, start, release: end } | BeforePredecessor { job, start, end, .. } => {
            (Some((*start, *end)), from_ref(job))
        }
        AfterDeadline { job, end, deadline } => (Some((*deadline, *end)), from_ref(job)),
        Misshapen { job, start, .. } | NotAtFixedStart { job, start, .. } => {
            (Some((*start, *start)), from_ref(job))
        }
        Repeated { job, .. } => (None, from_ref(job)),
        _ => (None, &[]),
    }
}
