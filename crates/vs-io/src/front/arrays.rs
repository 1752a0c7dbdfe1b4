//! Jobs from numbers in memory, read as if they had been printed into a table.

use rayon::prelude::*;

use crate::base::error::{Faults, ReadError, fault};
use crate::front::assemble::assemble;
use crate::front::batch::Batch;
use crate::front::resolution::Purpose;
use crate::model::draft::Draft;
use crate::model::jobs::Account;
use crate::model::record::Record;
use crate::read::jobs;
use crate::table::options::ReadOptions;
use crate::value::convention::unsettled;
use crate::value::number::Number;
use crate::value::texts::Texts;
use crate::value::units::{self, Quantity};

/// A float that is whole and at most this prints as the whole number.
const MAX_EXACT_FLOAT: f64 = (1u64 << 53) as f64;

/// Numbers of one type. A float means the shortest decimal that reads back as it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Array<'a> {
    /// Whole numbers.
    Integers(&'a [i64]),
    /// Floats.
    Floats(&'a [f64]),
    /// Floats of single precision.
    Singles(&'a [f32]),
}

impl Array<'_> {
    fn len(self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Floats(values) => values.len(),
            Self::Singles(values) => values.len(),
        }
    }

    #[inline]
    fn get(self, at: usize, read: units::Parser) -> Result<Number, ReadError> {
        let printed = |text: &str| read(text, &unsettled).map(|quantity| quantity.number);
        match self {
            Self::Integers(values) => match u64::try_from(values[at]) {
                Ok(whole) => Ok(whole.into()),
                Err(_) => printed(&values[at].to_string()),
            },
            Self::Singles(values) => printed(zmij::Buffer::new().format(values[at])),
            Self::Floats(values) => match values[at] {
                whole @ 0.0..=MAX_EXACT_FLOAT if whole == (whole as u64) as f64 => {
                    Ok((whole as u64).into())
                }
                other => printed(zmij::Buffer::new().format(other)),
            },
        }
    }
}

impl Batch {
    /// Makes a job of each duration. `demands` holds their vectors one after another, each with an
    /// entry for every resource of `options`. Messages count the jobs from 1 as lines.
    ///
    /// # Errors
    /// As [`Batch::read`], or if the lengths do not agree.
    pub fn from_arrays(
        durations: Array<'_>,
        demands: Array<'_>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        options.check()?;
        let (rows, width) = (durations.len(), options.capacity.len());
        if Some(demands.len()) != rows.checked_mul(width) {
            return fault!(
                Options,
                "there are {} demands for {rows} jobs and {width} resources; give one for each pair",
                demands.len()
            );
        }
        if let Some((name, _)) = options.capacity.iter().find(|resource| resource.1.has_unit) {
            return fault!(
                Options,
                "the capacity of `{name}` has a unit, and demands in an array have none; give it as a number"
            );
        }
        let length = rows.div_ceil(rayon::current_num_threads()).max(1);
        let parts = (0..rows.max(1)).into_par_iter().step_by(length).map(|first| {
            let (mut draft, mut record) = (Draft::new(width, 0), Record::default());
            // The first part has room for all rows, so that appending the others does not
            // reallocate it.
            draft.reserve(if first == 0 { rows } else { length });
            let mut add = |row: usize| {
                record.demand.clear();
                for (resource, (name, _)) in options.capacity.iter().enumerate() {
                    let amount = demands
                        .get(row * width + resource, units::amount)
                        .map_err(|error| error.in_column(name))?;
                    record.demand.extend((!amount.is_zero()).then_some((resource, amount)));
                }
                let duration =
                    durations.get(row, units::time).map_err(|error| error.in_column("duration"))?;
                (record.duration, record.line) = (Quantity::bare(duration), row + 1);
                draft.push(&record);
                Ok(())
            };
            Faults::collect(
                (first..rows.min(first + length))
                    .map(|row| add(row).map_err(|error: ReadError| error.at_line(row + 1))),
            )?;
            Ok(draft)
        });
        let join = |mut all: Draft, part| {
            all.append(&part);
            all
        };
        let jobs = Faults::collect(parts.collect::<Vec<_>>()).and_then(|parts| {
            let draft = Draft {
                ids: Texts::numbered(rows),
                ..parts.into_iter().reduce(join).unwrap_or_default()
            };
            let account = Account { is_numbered: true, ..Account::default() };
            jobs::finish(jobs::linked(draft, account, options)?, "jobs", options)
        });
        assemble(jobs.map_err(|error| error.in_file("jobs"))?, Purpose::Planning, options)
    }
}
