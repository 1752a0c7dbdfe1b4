//! Reads a job that a program gives value by value, by the rules for a row of a table.

use crate::base::error::{ReadError, fault, quoted};
use crate::model::record::Record;
use crate::read::layout::Layout;
use crate::read::survey::Survey;
use crate::table::cells::{Cell, Cells};
use crate::table::given::Value;
use crate::table::header::Header;
use crate::table::options::ReadOptions;
use crate::table::roles::Role;
use crate::value::units::Quantity;

/// A table with a column for each role and then each resource, and no rows of its own.
#[derive(Clone, Debug)]
pub(crate) struct SingleJobs {
    roles: Vec<Role>,
    layout: Layout,
    numeric: Vec<usize>,
}

impl SingleJobs {
    pub(crate) fn new(options: &ReadOptions) -> Result<Self, ReadError> {
        let options = ReadOptions { by_rows: true, columns: Vec::new(), ..options.clone() };
        options.check()?;
        let roles: Vec<Role> =
            options.job_roles().filter(|&role| role != Role::Successors).collect();
        let resources = options.capacity.iter().map(|resource| resource.0.as_str());
        let header = Header::new(roles.iter().map(|role| role.name()).chain(resources), 1);
        let layout = Layout::new(&header, &options)?;
        Ok(Self { roles, numeric: layout.numeric(), layout })
    }

    pub(crate) fn read(
        &self,
        values: &[(&str, Value<'_>)],
        demand: &[Value<'_>],
    ) -> Result<Record, ReadError> {
        let mut cells = Cells::default();
        let mut set = |at, value| match value {
            Value::Text(text) => cells.set(at, Cell::Text(text)),
            // An id is text, even if it is a number.
            Value::Whole(whole)
                if self.layout.id != Some(at) && !self.layout.after.contains(&at) =>
            {
                cells.set(at, Cell::Value(Quantity::bare(whole)))
            }
            _ => cells.set(at, Cell::Text(&value.to_string())),
        };
        for &(name, value) in values {
            let Some(at) = self.roles.iter().position(|role| role.name() == name) else {
                return fault!(Options, "a job has no {}; leave it out", quoted(name));
            };
            set(at, value);
        }
        if demand.len() != self.layout.resources.len() {
            let (given, resources) = (demand.len(), self.layout.resources.len());
            return fault!(
                Options,
                "there are {given} demands for {resources} resources; give one for each"
            );
        }
        (self.roles.len()..).zip(demand).for_each(|(at, &amount)| set(at, amount));
        let mut record = Record::default();
        self.layout.read(&cells, &Survey::of_row(&cells, &self.numeric), &mut record)?;
        Ok(record)
    }
}
