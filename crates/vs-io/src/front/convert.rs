//! Writes a file of jobs, or a plan, in another format.

use std::io::{self, Write};

use crate::base::error::ReadError;
use crate::base::source::Source;
use crate::formats::vsb;
use crate::front::assemble::assemble;
use crate::front::resolution::Purpose;
use crate::front::write_plan::Format;
use crate::model::jobs::Jobs;
use crate::model::plan::Plan;
use crate::read::{jobs, plan};
use crate::table::options::ReadOptions;

/// What a row takes while it is checked and written, beyond its demands.
const BYTES_PER_ROW: u64 = 40;

/// Jobs or a plan that has been read and checked, with every number as typed.
#[derive(Clone, Debug)]
pub struct Conversion(Content);

#[derive(Clone, Debug)]
enum Content {
    Jobs(Box<Jobs>),
    Plan(Box<Plan>),
}

impl Conversion {
    /// Reads jobs as [`Batch::read`](crate::Batch::read) does, or else a plan.
    ///
    /// # Errors
    /// If `source` holds neither, or jobs that could not be planned.
    pub fn read(source: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        if plan::is_stored(&source) {
            return Ok(Self(Content::Plan(plan::read(source, options)?.into())));
        }
        // With no pool given, the file may be a plan, so a copy is kept to try that. A table with
        // more columns than a plan has is taken for jobs whose pool was forgotten.
        let spare = options.capacity.is_empty().then(|| source.clone());
        match jobs::read(source, options) {
            Ok(jobs) => {
                // Nothing here is done for each job of a counted row.
                let options = options.clone().bytes_per_job(0).bytes_per_row(BYTES_PER_ROW);
                assemble(jobs.clone(), Purpose::Planning, &options)?;
                Ok(Self(Content::Jobs(jobs.into())))
            }
            Err(not_jobs) => match spare.map(|source| plan::read(source, options)) {
                Some(Ok(plan)) if !plan.has_other_columns => Ok(Self(Content::Plan(plan.into()))),
                _ => Err(not_jobs),
            },
        }
    }

    /// Whether it is a plan.
    pub fn is_plan(&self) -> bool {
        matches!(self.0, Content::Plan(_))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        match &self.0 {
            Content::Jobs(jobs) => jobs.draft.rows(),
            Content::Plan(plan) => plan.ids.len(),
        }
    }

    /// The pool of the jobs in the form of [`ReadOptions::capacity`]; `None` for a plan.
    pub fn capacity(&self) -> Option<String> {
        let Content::Jobs(jobs) = &self.0 else { return None };
        let pool = jobs.capacity.iter().map(|(name, amount)| {
            format!("{name}={}{}", amount.number, if amount.has_unit { "B" } else { "" })
        });
        Some(pool.collect::<Vec<_>>().join(","))
    }

    /// Sentences on what was ignored, skipped or assumed, and on what `format` cannot hold.
    pub fn notes(&self, format: Format) -> Vec<String> {
        let jobs = match &self.0 {
            Content::Jobs(jobs) => jobs,
            Content::Plan(plan) => return plan.notes.all.clone(),
        };
        let mut options = format!("--capacity {}", self.capacity().unwrap_or_default());
        options.extend(jobs.start.iter().map(|start| format!(" --start '{}'", start.text)));
        options.push_str(if jobs.changes.is_empty() { "" } else { " and the capacity changes" });
        let rest = (format != Format::Vsb)
            .then(|| format!("This format holds the jobs alone; read it with {options}."));
        jobs.account.notes.all.iter().cloned().chain(rest).collect()
    }

    /// Writes it.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match (&self.0, format) {
            (Content::Jobs(jobs), Format::Csv) => jobs.write_csv(&mut out),
            (Content::Jobs(jobs), Format::Json) => jobs.write_json(&mut out),
            (Content::Jobs(jobs), Format::Vsb) => vsb::write_jobs(jobs, &mut out),
            (Content::Plan(plan), _) => plan.write(format, &mut out),
        }?;
        out.flush()
    }
}
