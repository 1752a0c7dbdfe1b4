//! Reads a plan, vsched's or another tool's, and checks it against its jobs.

use serde_json::value::RawValue;
use vs_core::{GroupId, JobId, Time};
use vs_verify::{Row, Verdict};

use crate::assemble::Purpose;
use crate::draft::Numbers;
use crate::error::quoted;
use crate::ids::Ids;
use crate::number::{Number, Rounding};
use crate::table::Table;
use crate::{Batch, ReadError, ReadOptions, Source, units};

/// A plan file checked against a job file.
#[derive(Clone, Debug)]
pub struct PlanCheck {
    batch: Batch,
    verdict: Verdict,
    sentences: Vec<String>,
    starts: Vec<Option<Time>>,
}

/// The rows of a plan as typed.
#[derive(Default)]
struct Plan {
    ids: Ids,
    /// Empty for JSON.
    lines: Vec<usize>,
    starts: Numbers,
    /// Empty if the plan has none.
    ends: Numbers,
}

impl PlanCheck {
    /// Checks a table or a JSON array with `id`, `start` and optionally `end`.
    ///
    /// The resolution comes from both files. Where it cannot hold every digit, numbers are rounded
    /// so that rounding alone causes no violation.
    ///
    /// # Errors
    /// If either file cannot be read. A plan that is wrong is no error: see [`Self::verdict`].
    pub fn new(jobs: Source, plan: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        let Source { name, text } = plan;
        let plan =
            if text.trim_start().starts_with('[') { read_json(&text) } else { read_table(&text) };
        let plan = plan.map_err(|error| error.in_file(&name))?;
        drop(text);
        let others = plan.starts.others.iter().chain(&plan.ends.others).map(|other| other.1);
        let latest_whole = plan
            .starts
            .wholes
            .iter()
            .chain(&plan.ends.wholes)
            .max()
            .map_or(0.0, |&whole| whole as f64);
        let latest = others.clone().map(Number::approximate).fold(latest_whole, f64::max);
        let decimals = others.map(Number::decimals).max().unwrap_or(0);
        let batch = Batch::read_for(jobs, options, Purpose::Checking { decimals, latest })?;

        let mut starts = vec![None; batch.instance.job_count()];
        let rows = rows(&batch, &plan).inspect(|row| {
            if let Some(job) = row.job() {
                starts[job.index()].get_or_insert(row.start());
            }
        });
        let verdict = vs_verify::verify_rows(&batch.instance, rows);
        let row = |at: usize| {
            let place = plan
                .lines
                .get(at)
                .map_or(format!("entry {}", at + 1), |line| format!("line {line}"));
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
    let group_of = |row: usize| {
        names
            .rows
            .as_ref()
            .map_or(Some(row), |rows| rows.binary_search(&(row as u32)).ok())
            .map(|at| GroupId(at as u32))
    };
    let count_of = move |row| group_of(row).map_or(0, |group| instance.count(group) as u64);
    (0..plan.ids.len()).map(move |at| {
        let id = plan.ids.get(at);
        let single = index.row(id).filter(|&row| count_of(row) == 1).map(|row| (row, 0));
        let member = single
            .or_else(|| index.member(id, count_of))
            .and_then(|(row, member)| Some((row, group_of(row)?, member)));
        let ticks = |number: Number| Time(number.scaled(names.time_decimals, Rounding::Down));
        let (start, end) =
            (plan.starts.get(at), (!plan.ends.wholes.is_empty()).then(|| plan.ends.get(at)));
        let Some((row, group, member)) = member else { return Row::new(None, ticks(start), None) };

        // Each number that lost digits can make the length a tick longer.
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

fn read_table(text: &str) -> Result<Plan, ReadError> {
    let table = Table::new(text)?;
    let remedy = "a plan has the header id,start,end";
    let (id, start, end) =
        (table.require("id", remedy)?, table.require("start", remedy)?, table.find("end")?);
    let add = |plan: &mut Plan, cells: &[&str], line| {
        let time = |at: usize| {
            units::time(cells[at])
                .map(|time| time.number)
                .map_err(|error| error.in_column(&table.header[at]))
        };
        plan.ids.push(cells[id]);
        plan.lines.push(line);
        plan.starts.push(time(start)?);
        end.into_iter().try_for_each(|end| time(end).map(|end| plan.ends.push(end)))
    };
    let join = |mut all: Plan, part: Plan| {
        all.ids.append(&part.ids);
        all.lines.extend(part.lines);
        all.starts.append(&part.starts);
        all.ends.append(&part.ends);
        all
    };
    Ok(table.fold(|_| Plan::default(), add)?.into_iter().reduce(join).unwrap_or_default())
}

fn read_json(text: &str) -> Result<Plan, ReadError> {
    /// Raw values, so that no number passes through a float.
    #[derive(serde::Deserialize)]
    struct Entry<'a> {
        #[serde(borrow)]
        id: &'a RawValue,
        start: &'a RawValue,
        end: &'a RawValue,
    }
    let malformed = |error| {
        ReadError::new(format!(
            "{error}; a JSON plan is an array of objects with id, start and end"
        ))
    };
    let unquoted = |value: &RawValue| {
        serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().to_owned())
    };
    let mut plan = Plan::default();
    for Entry { id, start, end } in
        serde_json::from_str::<Vec<Entry<'_>>>(text).map_err(malformed)?
    {
        let time = |value: &RawValue, key| {
            let line = || {
                crate::source::line_of(
                    text.as_bytes(),
                    value.get().as_ptr().addr() - text.as_ptr().addr(),
                )
            };
            units::time(&unquoted(value))
                .map(|time| time.number)
                .map_err(|error| error.at_line(line()).in_column(key))
        };
        plan.ids.push(&unquoted(id));
        plan.starts.push(time(start, "start")?);
        plan.ends.push(time(end, "end")?);
    }
    Ok(plan)
}
