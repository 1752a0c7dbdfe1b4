//! A file of jobs in any format, with every number as typed.

pub(crate) mod assemble;
pub(crate) mod draft;
pub(crate) mod layout;
pub(crate) mod links;
pub(crate) mod pool;
pub(crate) mod rows;
mod write;

use draft::Draft;
use links::Link;
use pool::Change;
use rows::Origin;

use crate::formats::workbook::Wanted;
use crate::formats::{self, swf, vsb};
use crate::text::Text;
use crate::value::dates::Start;
use crate::value::number::Rounding;
use crate::value::units::Quantity;
use crate::{ReadError, ReadOptions, Source};

/// Rows with distinct ids, and their pool.
#[derive(Clone, Debug, Default)]
pub(crate) struct Jobs {
    pub file: String,
    pub draft: Draft,
    pub links: Vec<Link>,
    pub capacity: Vec<(String, Quantity)>,
    pub changes: Vec<Change>,
    pub start: Option<Start>,
    pub notes: Vec<String>,
    pub skipped_oversized: u64,
    pub has_actuals: bool,
    pub is_numbered: bool,
}

impl Jobs {
    pub(crate) fn read(source: Source, options: &ReadOptions) -> Result<Self, ReadError> {
        let Source { name, bytes } = source;
        let mut options = options.clone();
        let jobs = if bytes.starts_with(&vsb::MAGIC) {
            vsb::read_jobs(&bytes).and_then(|stored| stored.overridden(&mut options))
        } else {
            parse(bytes, &mut options).and_then(|(draft, notes)| Self::new(draft, notes, &options))
        };
        jobs.and_then(|jobs| jobs.finish(&name, &options)).map_err(|error| error.in_file(&name))
    }

    pub(crate) fn new(
        mut draft: Draft,
        notes: Vec<String>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let is_numbered = draft.ids.len() == 0;
        if is_numbered {
            draft.ids = crate::ids::Ids::numbered(draft.rows());
        }
        let links = if is_numbered && draft.after_rows.is_empty() {
            Vec::new()
        } else {
            links::resolve(&draft)?
        };
        (draft.afters, draft.after_rows) = Default::default();
        let (capacity, start) = (options.capacity.clone(), options.start.clone());
        Ok(Self { draft, is_numbered, links, capacity, start, notes, ..Self::default() })
    }

    /// Stored jobs with the pool that `options` gives, which then has the whole of it.
    fn overridden(mut self, options: &mut ReadOptions) -> Result<Self, ReadError> {
        pool::override_stored(&mut self.capacity, &options.capacity)?;
        options.capacity.clone_from(&self.capacity);
        match (&self.start, &options.start) {
            (Some(stored), Some(given)) if !stored.is_same(given) => {
                let message = format!(
                    "its times count from {}; leave out --start, or convert the original again",
                    stored.text
                );
                return Err(ReadError::new(message));
            }
            (Some(_), None) => options.start.clone_from(&self.start),
            _ => self.start.clone_from(&options.start),
        }
        Ok(self)
    }

    /// Adds the capacity changes, and leaves out the rows that are not to be planned.
    pub(crate) fn finish(mut self, file: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        tracing::debug!(file, rows = self.draft.rows(), "parsed");
        self.file = file.to_owned();
        self.has_actuals = options.actual.is_some();
        if self.has_actuals && self.draft.actuals.len() != self.draft.rows() {
            return Err(ReadError::new("it holds no true durations; give a table that has them"));
        }
        if let Some(source) = &options.capacity_changes {
            let changes = pool::read_changes(source, options, &mut self.notes);
            self.changes = changes.map_err(|error| error.in_file(&source.name))?;
        }
        let is_bare = |change: &Change| !change.time.has_unit && !change.time.number.is_zero();
        self.draft.in_seconds |=
            self.start.is_some() || self.changes.iter().any(|change| change.time.has_unit);
        if self.draft.in_seconds {
            self.notes.extend(self.draft.bare_time_line.map(|line| {
                let remedy = "--unit duration=min states another";
                format!("Times with no unit, as on line {line}, are taken as seconds; {remedy}.")
            }));
            if self.changes.iter().any(is_bare) {
                self.notes.push(
                    "Times of capacity changes with no unit are taken as seconds.".to_owned(),
                );
            }
        }
        if options.skip_oversized || self.draft.counts.iter().any(|count| count.1.is_zero()) {
            self.leave_out(options.skip_oversized)?;
        }
        for (count, what) in [
            (self.draft.never_ran as u64, "Records skipped because they never ran"),
            (self.skipped_oversized, "Jobs skipped because they can never fit"),
        ] {
            self.notes.extend((count > 0).then(|| format!("{what}: {count}.")));
        }
        Ok(self)
    }

    /// Drops the rows with a count of zero, and perhaps those that need more than there ever is.
    fn leave_out(&mut self, oversized_too: bool) -> Result<(), ReadError> {
        let (scales, draft) = (pool::scales(self)?, &self.draft);
        let exceeds = |(resource, amount): draft::Use| {
            let scale = &scales[resource];
            amount.scaled(scale.decimals, Rounding::Up)
                > scale.peak.scaled(scale.decimals, Rounding::Up)
        };
        let is_oversized = |row| {
            oversized_too
                && !draft.durations.get(row).is_zero()
                && draft.demands.row(row).any(exceeds)
        };
        let (kept, left): (Vec<usize>, Vec<usize>) =
            (0..draft.rows()).partition(|&row| draft.count(row) > 0 && !is_oversized(row));
        if !left.is_empty() {
            self.skipped_oversized = left.iter().map(|&row| draft.count(row)).sum();
            (self.links, self.draft) = (links::among(&self.links, &kept), draft.only(&kept));
        }
        Ok(())
    }
}

/// The text of a file of jobs.
pub(crate) fn text(bytes: Vec<u8>, options: &ReadOptions) -> Result<Text, ReadError> {
    let suits = |text: &str| formats::logs::is_log(text) || rows::find(text, options).is_ok();
    Text::new(bytes, options, Wanted { suits: &suits, is_jobs: true })
}

/// Adds to `options` what the file states.
fn parse(bytes: Vec<u8>, options: &mut ReadOptions) -> Result<(Draft, Vec<String>), ReadError> {
    let Text { text, note, is_typed } = text(bytes, options)?;
    let (draft, notes) = if let Some(name) = &options.lines {
        options.check()?;
        let header = crate::table::Header { names: vec![name.clone()], units: Vec::new() };
        let layout = layout::Layout::new(&header, options)?;
        let table = crate::table::Table::new("line\n", &|_| true)?;
        let survey = crate::table::survey::Survey::new(&table, Vec::new(), true);
        let (mut draft, mut demand) = (Draft::new(layout.resources.len(), 0), Vec::new());
        draft.kept = layout.kept.iter().map(|kept| (kept.0.clone(), Default::default())).collect();
        for (line, text) in (1..).zip(text.lines()).filter(|line| !line.1.trim().is_empty()) {
            draft.push(layout.record(&[text], &mut demand, &survey)?, line);
            layout.push_rest(&[text], &mut draft);
        }
        (Draft { headers: header.names, ..draft }, Vec::new())
    } else if swf::recognises(&text) {
        let stated = swf::adopt_pool(&text, options)?;
        (swf::read(&text, options)?, stated.into_iter().collect())
    } else if let Some(table) = formats::rewrite(&text, options)? {
        drop(text);
        let original = |line| table.original_line(line);
        let (mut draft, notes) = rows::read(&table.text, table.origin(), options)
            .map_err(|error| error.map_lines(&original))?;
        draft.lines.iter_mut().for_each(|line| *line = original(*line as usize) as u32);
        draft.bare_time_line = draft.bare_time_line.map(original);
        draft.never_ran = table.never_ran;
        (draft, [table.notes, notes].concat())
    } else {
        rows::read(&text, if is_typed { Origin::Typed } else { Origin::Text }, options)?
    };
    Ok((draft, note.into_iter().chain(notes).collect()))
}
