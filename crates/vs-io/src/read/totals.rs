//! Tells a row that sums up others from a job that is merely called `all`, `sum` or `max`.

use crate::base::notes::Tally;
use crate::model::record::Record;
use crate::read::layout::Layout;
use crate::table::cells::Cells;
use crate::table::rows::{Next, Rows};
use crate::value::number::Number;
use crate::value::words::{self, Label, Statistic};

/// A total may differ from the sum by this share, since spreadsheets round what they show.
const TOLERANCE: f64 = 0.01;
/// A table closes with at most this many rows of totals and statistics.
const CLOSING_ROWS: usize = 16;

/// Why a row may be a total.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Suspicion {
    Labelled(Label),
    Statistic(Statistic),
    Unnamed,
}

impl Suspicion {
    #[inline]
    pub(super) fn of(cells: &Cells, layout: &Layout) -> Option<Self> {
        let id = layout.id.map(|at| cells.text(at));
        let label = match id {
            None | Some("") => cells.texts().find_map(words::label),
            Some(id) => words::label(id).or_else(|| words::label(cells.text(0))),
        };
        // Only the id, or else the first cell with text, can name a statistic. Further right, `min`
        // is more likely a unit and `Max` a person.
        let statistic = || {
            words::statistic(
                id.filter(|id| !id.is_empty())
                    .or_else(|| cells.texts().find(|text| !text.is_empty()))?,
            )
        };
        // A row with kept text, such as a command, is a job whatever it is called.
        let has_text = || layout.kept.iter().any(|kept| !cells.get(kept.1).is_empty());
        label
            .map(Self::Labelled)
            .or_else(|| statistic().map(Self::Statistic))
            .or((id == Some("")).then_some(Self::Unnamed))
            .filter(|_| !has_text())
    }

    pub(super) fn is_statistic(self) -> bool {
        matches!(self, Self::Statistic(_))
    }
}

/// Whether all that is left of a whole table is named like statistics, or also like totals.
pub(super) fn only_summaries_follow(rows: &dyn Rows, layout: &Layout, totals_too: bool) -> bool {
    let Some(mut rows) = rows.fork() else { return false };
    let (mut cells, mut tally, mut seen) = (Cells::default(), Tally::default(), 0);
    while seen < CLOSING_ROWS {
        match rows.next(&mut cells, &mut tally) {
            Ok(Next::End) => return true,
            Ok(Next::Nothing) => {}
            Ok(Next::Row)
                if Suspicion::of(&cells, layout)
                    .is_some_and(|it| totals_too || it.is_statistic()) =>
            {
                seen += 1
            }
            _ => break,
        }
    }
    false
}

/// What the rows above make of a suspect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Job,
    Total,
    /// A total or a statistic if it closes the table, and else a job.
    TotalIfLast,
}

#[derive(Clone, Default)]
struct Sums {
    rows: usize,
    durations: f64,
    shortest: f64,
    longest: f64,
    /// The durations times their counts.
    work: f64,
    demands: Vec<f64>,
}

fn is_sum(total: f64, sum: f64) -> bool {
    sum > 0.0 && (sum - total).abs() <= sum * TOLERANCE
}

impl Sums {
    #[inline]
    fn add(&mut self, job: &Record) {
        let duration = job.duration.number.approximate();
        self.shortest = if self.rows == 0 { duration } else { self.shortest.min(duration) };
        self.longest = self.longest.max(duration);
        self.rows += 1;
        self.durations += duration;
        self.work += duration * job.count() as f64;
        for &(resource, amount) in &job.demand {
            if resource >= self.demands.len() {
                self.demands.resize(resource + 1, 0.0);
            }
            self.demands[resource] += amount.approximate();
        }
    }

    /// Whether `row` may be that statistic of these rows. Of demands only the mean is known.
    fn has_statistic(&self, row: &Record, statistic: Statistic) -> bool {
        // A mean is shown with few digits.
        let is_mean = |shown: Number, sum: f64| {
            let (mean, last_digit) = (sum / self.rows as f64, 0.1f64.powi(shown.decimals() as i32));
            (shown.approximate() - mean).abs() <= (mean * TOLERANCE).max(last_digit / 2.0)
        };
        let duration = row.duration.number.approximate();
        let duration_fits = match statistic {
            Statistic::Mean => is_mean(row.duration.number, self.durations),
            Statistic::Median => (self.shortest..=self.longest).contains(&duration),
            Statistic::Least => duration == self.shortest,
            Statistic::Most => duration == self.longest,
        };
        let demands_fit =
            row.demand.iter().filter(|used| !row.defaulted.contains(&(1 + used.0))).all(
                |&(at, amount)| {
                    let sum = self.demands.get(at).copied().unwrap_or(0.0);
                    let is_above = amount.approximate() * self.rows as f64 > sum;
                    is_mean(amount, sum)
                        || match statistic {
                            Statistic::Mean => false,
                            Statistic::Median => true,
                            Statistic::Least => !is_above,
                            Statistic::Most => is_above,
                        }
                },
            );
        self.rows > 1 && duration_fits && demands_fit
    }

    fn judge(&self, row: &Record, suspicion: Suspicion) -> Finding {
        let is_stated = |value: usize| !row.defaulted.contains(&value);
        let mut demands = row.demand.iter().filter(|used| is_stated(1 + used.0)).peekable();
        let has_demands = demands.peek().is_some();
        let demands_add_up = demands.all(|&(at, amount)| {
            is_sum(amount.approximate(), self.demands.get(at).copied().unwrap_or(0.0))
        });
        let duration = row.duration.number.approximate();
        let durations_add_up = match is_stated(0) {
            true => is_sum(duration, self.durations) || is_sum(duration, self.work),
            false => has_demands && demands_add_up && self.rows > 1,
        };
        let all_add_up = demands_add_up && self.rows > 1;
        // Spreadsheets write `Max` and `red Total`. In small letters these are as likely to be jobs,
        // whose numbers may well equal those of one other row.
        let is_lower_case = !row.id().is_empty() && !row.id().contains(char::is_uppercase);
        match suspicion {
            Suspicion::Statistic(_) if is_lower_case => Finding::Job,
            Suspicion::Labelled(Label::Subtotal)
                if is_lower_case && self.rows == 1 && !row.id().starts_with("sub") =>
            {
                Finding::Job
            }
            Suspicion::Statistic(statistic) if self.has_statistic(row, statistic) => {
                Finding::TotalIfLast
            }
            Suspicion::Statistic(_) => Finding::Job,
            _ if !durations_add_up => Finding::Job,
            Suspicion::Labelled(Label::Subtotal) => Finding::Total,
            Suspicion::Labelled(_) if all_add_up && !row.id().eq_ignore_ascii_case("all") => {
                Finding::Total
            }
            Suspicion::Labelled(_) => Finding::TotalIfLast,
            Suspicion::Unnamed if all_add_up => Finding::Total,
            Suspicion::Unnamed => Finding::Job,
        }
    }
}

/// The sums of the jobs so far.
#[derive(Clone, Default)]
pub(super) struct Totals {
    of_all: Sums,
    /// Of those below the last total.
    of_group: Sums,
}

impl Totals {
    #[inline]
    pub(super) fn add(&mut self, job: &Record) {
        self.of_all.add(job);
        self.of_group.add(job);
    }

    pub(super) fn begin_group(&mut self) {
        self.of_group = Sums::default();
    }

    pub(super) fn judge(&self, row: &Record, suspicion: Suspicion) -> Finding {
        // A row that waits for others is a job, such as a last step called `all`.
        if !words::means_nothing(&row.after) {
            return Finding::Job;
        }
        let findings = [&self.of_group, &self.of_all].map(|sums| sums.judge(row, suspicion));
        [Finding::Total, Finding::TotalIfLast]
            .into_iter()
            .find(|finding| findings.contains(finding))
            .unwrap_or(Finding::Job)
    }

    /// As [`Self::judge`], for a row that cannot be read as a job.
    pub(super) fn judge_unread(
        &self,
        cells: &Cells,
        layout: &Layout,
        suspicion: Suspicion,
    ) -> Finding {
        // A job that is called `sum` has a duration, though perhaps a mistyped one.
        let mut times = layout.span.iter().flatten().chain([&layout.duration.column]);
        let has_duration =
            times.any(|column| cells.text(column.at).contains(|c: char| c.is_ascii_digit()));
        match suspicion {
            _ if has_duration || self.of_all.rows == 0 => Finding::Job,
            Suspicion::Labelled(Label::Subtotal) => Finding::Total,
            Suspicion::Labelled(Label::Total) | Suspicion::Statistic(_) => Finding::TotalIfLast,
            Suspicion::Unnamed => Finding::Job,
        }
    }
}
