//! Reads the table of capacity changes.

use crate::base::error::{ReadError, fault, quoted};
use crate::base::notes::Notes;
use crate::base::source::Source;
use crate::model::jobs::Change;
use crate::read::detect::{self, Opened};
use crate::read::survey::Survey;
use crate::table::cells::{Cell, Cells};
use crate::table::column::Column;
use crate::table::finder::Finder;
use crate::table::header::Header;
use crate::table::options::ReadOptions;
use crate::table::roles::{Role, Subject};
use crate::table::rows::each_row;
use crate::table::spelling::plain;
use crate::value::convention::unsettled;
use crate::value::units;
use crate::value::words::{TOTAL_NOTE, label};

/// Headers that suggest an end for each change. They are refused, since a change holds until the
/// next one.
const ENDS: [&str; 6] = ["to", "until", "end", "endtime", "till", "duration"];

/// The columns of a table of capacity changes.
struct ChangeColumns {
    time: Column,
    /// The column of the date, if that is apart from the time of day.
    date: Option<usize>,
    /// Each resource's position in the pool, with its column.
    resources: Vec<(usize, Column)>,
    others: Vec<usize>,
    notes: Notes,
}

impl ChangeColumns {
    fn new(header: &Header, options: &ReadOptions) -> Result<Self, ReadError> {
        let (mut finder, mut resources) = (Finder::new(header), Vec::new());
        let named = options.capacity.iter().map(|resource| finder.named(&resource.0));
        let named = named.collect::<Result<Vec<_>, _>>()?;
        let Some(time) = finder.chosen_or_usual(Role::Time, options)? else {
            return Err(finder.missing(
                Role::Time.name(),
                "capacity changes need time,<resource>…, or name it with --column time=HEADER",
            ));
        };
        for (resource, (named, capacity)) in named.into_iter().zip(&options.capacity).enumerate() {
            let found = named
                .map_or_else(|| finder.usual(Subject::Resource(&capacity.0)), |at| Ok(Some(at)))?;
            let column = found.map(|at| Column::of_resource(header, at, capacity, options));
            resources.extend(column.transpose()?.map(|column| (resource, column)));
        }
        if let Some((_, name)) = finder.free().find(|free| ENDS.contains(&&*plain(free.1))) {
            return fault!(
                Column,
                "a change holds until the next one, so it has no {}; add a row that restores the capacity then",
                quoted(name)
            );
        }
        let date = finder.named("date")?.filter(|&date| date != time);
        if resources.is_empty() {
            return Err(finder
                .missing(&options.capacity[0].0, "name a resource of --capacity in the header"));
        }
        let mut notes = Notes::default();
        finder.ignored_note().into_iter().for_each(|note| notes.note(note));
        notes.add(&finder.notes);
        Ok(Self {
            time: Column::new(header, time, Role::Time.into(), options)?,
            date,
            resources,
            others: finder.free().map(|free| free.0).collect(),
            notes,
        })
    }

    /// Adds the changes of a row, each with how long before time zero it is.
    fn read(
        &self,
        cells: &Cells,
        header: &Header,
        survey: &Survey,
        changes: &mut Vec<(i128, Change)>,
    ) -> Result<(), ReadError> {
        // An unknown column of text is a remark, and is ignored. One with amounts may be a misspelt
        // resource, and is refused.
        let is_amount = |&&at: &&usize| {
            !header.names[at].is_empty() && units::amount(cells.text(at), &unsettled).is_ok()
        };
        if let Some(&at) = self.others.iter().find(is_amount) {
            return fault!(
                Column,
                "{} is not a resource; add it to --capacity or drop the column",
                quoted(&header.names[at])
            );
        }
        let joined = self.date.map(|date| {
            format!(
                "{} {}",
                cells.text(date).trim_end_matches("T00:00:00.000"),
                cells.text(self.time.at)
            )
        });
        let time =
            joined.as_deref().map_or(cells.get(self.time.at), |joined| Cell::Text(joined.trim()));
        let moment = self.time.moment(time, survey)?;
        for (resource, column) in
            self.resources.iter().filter(|resource| !cells.get(resource.1.at).is_empty())
        {
            let cell = cells.get(column.at);
            if cell.text().starts_with('+') {
                return column.fault(
                    cell,
                    "looks like a difference",
                    "write the whole capacity from that time on",
                );
            }
            changes.push((
                moment.early,
                Change {
                    time: moment.time,
                    resource: *resource,
                    capacity: column.amount(cell, survey)?,
                },
            ));
        }
        Ok(())
    }
}

pub(crate) fn read(
    source: &Source,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Change>, ReadError> {
    let mut own_notes = Notes::default();
    let changes =
        changes_in(source, options, &mut own_notes).map_err(|error| error.in_file(&source.name))?;
    notes.add(&own_notes.about(&source.name));
    Ok(changes)
}

fn changes_in(
    source: &Source,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Change>, ReadError> {
    let suits = |header: &Header| ChangeColumns::new(header, options).is_ok();
    let required = [Role::Time.name(), &options.capacity[0].0];
    let Opened::Rows(mut rows) =
        detect::table(source.content.clone(), &required, &suits, options, notes)?
    else {
        return fault!(Unsupported, "a .vsb file cannot be read here; give a table or JSON");
    };
    let layout = ChangeColumns::new(rows.header(), options)
        .map_err(|error| error.at_line(rows.header().line))?;
    notes.add(&layout.notes);
    let numeric = layout.resources.iter().map(|resource| resource.1.at).chain([layout.time.at]);
    let (survey, mut changes) = (Survey::new(&*rows, numeric.collect()), Vec::new());
    each_row(&mut *rows, |cells, rows| {
        if (cells.is_total || label(cells.text(layout.time.at)).is_some()) && rows.has_ended()? {
            notes.note(TOTAL_NOTE);
            return Ok(());
        }
        layout.read(cells, rows.header(), &survey, &mut changes)
    })?;
    // Of the changes before time zero, the latest holds.
    changes.sort_by_key(|change| std::cmp::Reverse(change.0));
    notes.add(&survey.notes());
    Ok(changes.into_iter().map(|change| change.1).collect())
}
