//! What each job waited for last, and the chain of such waits that decides the end.

use vs_core::{Constraint, GroupId, Instance};

use crate::timeline::Span;

/// For each group, its span that ends last.
pub(crate) struct LastSpans<'s>(Vec<Option<&'s Span<'s>>>);

impl<'s> LastSpans<'s> {
    pub(crate) fn new(instance: &Instance, spans: &'s [Span<'s>]) -> Self {
        let mut last_spans: Vec<Option<&Span<'_>>> = vec![None; instance.group_count()];
        for span in spans {
            let last = &mut last_spans[span.group.index()];
            if last.is_none_or(|last| last.end <= span.end) {
                *last = Some(span);
            }
        }
        Self(last_spans)
    }

    /// The last span to end of all these groups.
    pub(crate) fn latest(&self, groups: impl Iterator<Item = GroupId>) -> Option<&'s Span<'s>> {
        groups.filter_map(|group| self.0[group.index()]).max_by_key(|span| span.end)
    }

    /// The job that ends last, the last to end of those that it waits for, and so on back; in
    /// running order. Empty without precedences.
    pub(crate) fn critical_chain(&self, instance: &Instance) -> Vec<Span<'s>> {
        if !instance.has(Constraint::Precedence) {
            return Vec::new();
        }
        let before =
            |span: &&Span<'_>| self.latest(instance.predecessors(span.group).iter().copied());
        let backwards = std::iter::successors(self.latest(instance.groups()), before);
        let mut chain: Vec<_> = backwards.copied().collect();
        chain.reverse();
        chain
    }
}
