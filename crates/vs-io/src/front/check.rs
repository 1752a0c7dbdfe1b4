//! Reads a plan, vsched's or another tool's, and checks it against its jobs.

use vs_core::{GroupId, JobId, Time};
use vs_verify::{Row, Verdict};

use crate::base::error::{ReadError, quoted};
use crate::base::source::Source;
use crate::front::assemble::assemble;
use crate::front::batch::Batch;
use crate::front::resolution::Purpose;
use crate::model::plan::Plan;
use crate::read::{jobs, plan};
use crate::table::options::ReadOptions;
use crate::value::number::{Direction, Number};
use crate::value::words::{TOTAL_NOTE, label};

/// A plan file checked against a job file.
#[derive(Clone, Debug)]
pub struct PlanCheck {
    batch: Batch,
    verdict: Verdict,
    sentences: Vec<String>,
    starts: Vec<Option<Time>>,
}

impl PlanCheck {
    /// Checks a plan in any format with `id`, `start` and optionally `end`.
    ///
    /// The resolution comes from both files. Where it cannot hold every digit, numbers are rounded
    /// so that rounding alone causes no violation. With [`ReadOptions::actual`], the plan is checked
    /// against the true durations.
    ///
    /// # Errors
    /// If either file cannot be read. A plan that is wrong is no error: see [`Self::verdict`].
    pub fn new(jobs: Source, plan: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut jobs = jobs::read(jobs, options)?;
        let plan = plan::read(plan, &ReadOptions { start: jobs.start.clone(), ..options.clone() })?;
        let (ids, mut length) = (&jobs.draft.ids, plan.ids.len());
        let is_no_job = |id| {
            label(id).is_some()
                && !ids.iter().any(|job| {
                    job == id || id.rsplit_once('#').is_some_and(|member| member.0 == job)
                })
        };
        jobs.account.notes.add(&plan.notes);
        if length > 1 && is_no_job(plan.ids.get(length - 1)) {
            jobs.account.notes.note(format!("In the plan: {TOTAL_NOTE}"));
            length -= 1;
        }
        let latest = plan.starts.approximate().chain(plan.ends.approximate()).fold(0.0, f64::max);
        let decimals = plan.starts.most_decimals().max(plan.ends.most_decimals());
        let mut batch = assemble(jobs, Purpose::Checking { decimals, latest }, options)?;
        let batch = batch.actual.take().map_or(batch, |actual| *actual);

        let mut starts = vec![None; batch.instance.job_count()];
        let rows = rows(&batch, &plan).take(length).inspect(|row| {
            if let Some(job) = row.job() {
                starts[job.index()].get_or_insert(row.start());
            }
        });
        let verdict = vs_verify::verify_rows(&batch.instance, rows);
        let row = |at: usize| {
            let place = match plan.lines.len() {
                0 => format!("entry {}", at + 1),
                _ => format!("line {}", plan.lines.get(at)),
            };
            format!("job {} ({place})", quoted(plan.ids.get(at)))
        };
        let sentences = verdict
            .violations()
            .iter()
            .map(|violation| batch.explain_violation(violation, row))
            .collect();
        Ok(Self { batch, verdict, sentences, starts })
    }

    /// The jobs, at the resolution of the check.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// When the plan starts `job`, unless it leaves it out.
    pub fn start(&self, job: JobId) -> Option<Time> {
        self.starts.get(job.index()).copied().flatten()
    }

    /// What the check found.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// Each listed violation as a sentence.
    pub fn sentences(&self) -> &[String] {
        &self.sentences
    }
}

fn rows<'a>(batch: &'a Batch, plan: &'a Plan) -> impl Iterator<Item = Row> + 'a {
    let (instance, names) = (&batch.instance, &batch.names);
    let (index, _) = names.ids.index();
    let count_of = move |row| instance.count(GroupId(row as u32)) as u64;
    (0..plan.ids.len()).map(move |at| {
        let id = plan.ids.get(at);
        let single = index.row(id).filter(|&row| count_of(row) == 1).map(|row| (row, 0));
        let member = single
            .or_else(|| index.member(id, count_of))
            .map(|(row, member)| (row, GroupId(row as u32), member));
        let ticks = |number: Number| Time(number.scaled(names.time_decimals, Direction::Down));
        let (start, end) = (plan.starts.get(at), (plan.ends.len() > 0).then(|| plan.ends.get(at)));
        let Some((row, group, member)) = member else { return Row::new(None, ticks(start), None) };

        // Rounding the duration or the start down can each put the expected end a tick early. An
        // end within that allowance is right, and is not passed to the verifier.
        let lost = |number: Number| u64::from(!number.is_exact_at(names.time_decimals));
        let allowance = u64::from(batch.rounded_rows.binary_search(&row).is_ok()) + lost(start);
        let least = ticks(start).0.saturating_add(instance.duration(group).0);
        let end = end
            .map(ticks)
            .filter(|end| !(least..=least.saturating_add(allowance)).contains(&end.0));
        Row::new(
            Some(JobId((instance.job_range(group).start as u64 + member) as u32)),
            ticks(start),
            end,
        )
    })
}
