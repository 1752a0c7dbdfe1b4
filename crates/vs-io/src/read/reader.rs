//! Turns the rows of any format into jobs, for a batch and for a stream alike.

use std::sync::Arc;

use crate::base::error::{ReadError, ReadErrorKind};
use crate::base::lines::Lines;
use crate::base::notes::{Notes, Remark, Tally};
use crate::model::draft::Draft;
use crate::model::jobs::Account;
use crate::model::record::Record;
use crate::read::clean_rows::{self, CleanRows};
use crate::read::guessed_orders::{self, IdsSoFar};
use crate::read::hints;
use crate::read::layout::Layout;
use crate::read::survey::Survey;
use crate::read::totals::{self, Finding, Suspicion, Totals};
use crate::table::cells::Cells;
use crate::table::header::Naming;
use crate::table::options::ReadOptions;
use crate::table::rows::{Next, Rows, needs_whole_table};
use crate::value::dates::{self, DateTime, Start};
use crate::value::words::{TOTAL_NOTE, label};

const SUBTOTAL: Remark = Remark::warning(
    "Rows left out because they are subtotals or totals of other rows",
    "Rename any that is a job.",
);
const LIKE_TOTAL: Remark = Remark::warning(
    "Rows named like a total that are no sum of those above",
    "They were planned as jobs; remove any that is not one.",
);
const STATISTIC: Remark = Remark::warning(
    "Rows left out because they are an average, a minimum or a maximum of other rows",
    "Rename any that is a job.",
);
const LIKE_STATISTIC: Remark = Remark::warning(
    "Rows that may be an average, a minimum or a maximum of other rows",
    "They were planned as jobs; remove any that is not one.",
);
const NO_COPIES: Remark = Remark::warning(
    "Rows left out because their `count` is 0",
    "If the column is no number of identical jobs, --column count= makes it plain data.",
);
const INDEPENDENT: &str = "The log holds no order between its jobs, so they were planned as independent: one may start before another that it needs has ended.";

/// What all parts of one table share.
struct Shared {
    layout: Layout,
    clean_rows: Option<CleanRows>,
    takes_whole_rows: bool,
    survey: Survey,
}

pub(crate) struct JobReader {
    rows: Box<dyn Rows>,
    shared: Arc<Shared>,
    options: Arc<ReadOptions>,
    /// The sums of the jobs so far. `None` in a part of a table, which lacks the rows above it and
    /// so gives up on a row that may be a total.
    totals: Option<Totals>,
    is_live: bool,
    cells: Cells,
    numbers: Vec<u64>,
    /// Filled only by a stream with a guessed order.
    ids_so_far: IdsSoFar,
    pub tally: Tally,
    pub notes: Notes,
}

impl JobReader {
    /// A log with dates may give `options` the moment of time zero.
    pub(crate) fn new(
        rows: Box<dyn Rows>,
        options: &mut ReadOptions,
        mut notes: Notes,
    ) -> Result<Self, ReadError> {
        options.check()?;
        let by_names = Layout::new(rows.header(), options)
            .map_err(|error| error.at_line(rows.header().line))?;
        let mut refuted = guessed_orders::refuted(&*rows, &by_names, &mut notes);
        if options.header_for("deadline").is_none() {
            refuted.extend(hints::deadlines_in_words(&*rows, &by_names, &mut notes));
        }
        let mut layout = layout_of(&*rows, options, &refuted, &mut notes)?;
        if let Some(first) = first_moment(&*rows, &layout).filter(|_| options.start.is_none()) {
            notes.note(format!(
                "Time zero is the log's first moment, {first}; --start sets another."
            ));
            options.start = Some(Start::new(&first)?);
            layout = layout_of(&*rows, options, &refuted, &mut notes)?;
        }
        if let Some(all) = rows.fork().filter(|_| rows.header().naming == Naming::Author) {
            notes.add(&hints::by_cells(all, &layout));
        }
        if rows.header().may_hide_order
            && layout.after.is_empty()
            && !layout.is_switched_off("after")
        {
            notes.warn(INDEPENDENT);
        }
        let survey = Survey::new(&*rows, layout.numeric());
        let shared = Shared {
            clean_rows: clean_rows_of(&*rows, &layout),
            takes_whole_rows: clean_rows::suits_whole_rows(&layout),
            layout,
            survey,
        };
        Ok(Self {
            notes,
            ..Self::sharing(rows, shared.into(), options.clone().into(), Some(Totals::default()))
        })
    }

    fn sharing(
        rows: Box<dyn Rows>,
        shared: Arc<Shared>,
        options: Arc<ReadOptions>,
        totals: Option<Totals>,
    ) -> Self {
        Self {
            is_live: rows.lines().is_some_and(Lines::is_live),
            rows,
            shared,
            options,
            totals,
            cells: Cells::default(),
            numbers: Vec::new(),
            ids_so_far: IdsSoFar::default(),
            tally: Tally::default(),
            notes: Notes::default(),
        }
    }

    /// A second reader from here on; `None` for a stream.
    pub(crate) fn fork(&self) -> Option<Self> {
        let fresh = Self::sharing(
            self.rows.fork()?,
            Arc::clone(&self.shared),
            Arc::clone(&self.options),
            self.totals.clone(),
        );
        Some(Self { notes: self.notes.clone(), ..fresh })
    }

    /// As [`Rows::parts`].
    pub(super) fn parts(&self) -> Vec<Self> {
        let part =
            |rows| Self::sharing(rows, Arc::clone(&self.shared), Arc::clone(&self.options), None);
        self.rows.parts().into_iter().map(part).collect()
    }

    /// An upper bound on the rows that are left.
    pub(super) fn rows_left(&self) -> usize {
        self.rows.left()
    }

    pub(super) fn empty_draft(&self) -> Draft {
        Draft::new(self.shared.layout.resources.len(), self.shared.layout.kept.len())
    }

    pub(crate) fn has_ids(&self) -> bool {
        self.shared.layout.id.is_some()
    }

    /// Whether the format renames repeated ids, as a log does. Its parts cannot, since each sees
    /// only its own ids.
    pub(super) fn mends_ids(&self) -> bool {
        self.rows.header().may_hide_order
    }

    pub(super) fn options(&self) -> &ReadOptions {
        &self.options
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.shared.layout
    }

    pub(crate) fn is_live(&self) -> bool {
        self.is_live
    }

    /// Whether [`Self::next`] may have to wait for the writer of a stream.
    pub(crate) fn may_wait(&self) -> bool {
        self.rows.lines().is_some_and(|lines| lines.is_live() && lines.ahead().is_empty())
    }

    /// Adds to `draft` the clean rows that come next. Only a part may do this, since the rows are
    /// not added to the sums that totals are checked against.
    pub(super) fn take_clean_rows(&mut self, draft: &mut Draft) {
        debug_assert!(self.totals.is_none());
        if self.shared.takes_whole_rows {
            self.rows.take_whole_rows(&mut |row| clean_rows::push_whole_row(row, draft));
        }
        if let (Some(clean_rows), Some((lines, delimiter))) =
            (&self.shared.clean_rows, self.rows.delimited())
        {
            let (bytes, rows) = clean_rows.take_all(
                lines.ahead(),
                delimiter,
                lines.number(),
                &mut self.numbers,
                draft,
            );
            lines.skip_lines(bytes, rows);
        }
    }

    /// Reads the next row into `record`. After a fault that is not fatal, `record` has the row's
    /// line and as much of its id as could be read, and the next call reads on.
    #[inline]
    pub(crate) fn next(&mut self, record: &mut Record) -> Result<Next, ReadError> {
        let next = if self.totals.is_some() && self.take_clean_row(record) {
            Next::Row
        } else {
            self.read_row(record)?
        };
        if next == Next::Row {
            self.check_characters(record)?;
            self.totals.iter_mut().for_each(|totals| totals.add(record));
        }
        Ok(next)
    }

    #[inline]
    fn take_clean_row(&mut self, record: &mut Record) -> bool {
        let (Some(clean_rows), Some((lines, delimiter))) =
            (&self.shared.clean_rows, self.rows.delimited())
        else {
            return false;
        };
        let Some(length) = clean_rows.take_one(lines.ahead(), delimiter, &mut self.numbers, record)
        else {
            return false;
        };
        record.line = lines.number();
        lines.skip_lines(length, 1);
        true
    }

    fn read_row(&mut self, record: &mut Record) -> Result<Next, ReadError> {
        self.tally.begin_record();
        self.cells.begin(0);
        let next = self.rows.next(&mut self.cells, &mut self.tally);
        let read = next.and_then(|next| {
            self.follow_header()
                .and_then(|()| if next == Next::Row { self.read_cells(record) } else { Ok(next) })
        });
        read.map_err(|error| {
            record.set_id(self.shared.layout.id.map(|at| self.cells.text(at)));
            record.line = error.line().unwrap_or(self.cells.line);
            if self.cells.line == 0 || error.is_fatal() {
                error
            } else {
                error.at_line(self.cells.line)
            }
        })
    }

    /// Makes a new layout if the header of a stream has gained units, or a column that this row uses.
    #[inline]
    fn follow_header(&mut self) -> Result<(), ReadError> {
        if !self.is_live {
            return Ok(());
        }
        let (columns, units) = self.shared.layout.header_size;
        let uses_more = (columns..self.cells.len()).any(|at| !self.cells.get(at).is_empty());
        if uses_more || self.rows.header().units.len() != units {
            let layout = layout_of(&*self.rows, &self.options, &[], &mut self.notes)
                .map_err(ReadError::without_line)?;
            let shared = Arc::get_mut(&mut self.shared)
                .expect("only a stream's header changes, and a stream has no parts");
            (shared.survey.numeric, shared.clean_rows) =
                (layout.numeric(), clean_rows_of(&*self.rows, &layout));
            shared.layout = layout;
        }
        Ok(())
    }

    fn read_cells(&mut self, record: &mut Record) -> Result<Next, ReadError> {
        let is_live = self.is_live();
        if let Some(shared) = Some(&mut self.shared).filter(|_| is_live).and_then(Arc::get_mut) {
            shared.survey.observe(&self.cells);
        }
        // A key that a later line is the first to have may name the ids of this one.
        let may_gain_order = self.rows.header().naming == Naming::AuthorSoFar;
        if is_live && (may_gain_order || !self.shared.layout.guessed_orders.is_empty()) {
            self.ids_so_far.check(
                &mut self.cells,
                self.rows.header(),
                &self.shared.layout,
                &mut self.notes,
            );
        }
        let (Shared { layout, survey, .. }, cells) = (&*self.shared, &self.cells);
        let read = layout.read(cells, survey, record);
        let may_have_totals =
            matches!(self.rows.header().naming, Naming::Author | Naming::AuthorSoFar);
        let suspicion = may_have_totals.then(|| Suspicion::of(cells, layout)).flatten();
        if suspicion.is_some() || cells.is_total {
            let Some(totals) = &mut self.totals else {
                return needs_whole_table();
            };
            let finding = match (suspicion.filter(|_| !cells.is_total), &read) {
                (None, _) => Finding::Total,
                (Some(suspicion), Ok(())) => totals.judge(record, suspicion),
                (Some(suspicion), Err(_)) => totals.judge_unread(cells, layout, suspicion),
            };
            // Asking whether a stream has ended may wait for its writer, so it is asked only if the
            // answer decides whether this row is a job.
            let is_last = (finding == Finding::TotalIfLast || !is_live) && self.rows.has_ended()?;
            let is_statistic = suspicion.is_some_and(Suspicion::is_statistic);
            let closes = is_last
                || (is_statistic || finding == Finding::TotalIfLast)
                    && totals::only_summaries_follow(&*self.rows, layout, is_statistic);
            let is_left_out =
                finding == Finding::Total || finding == Finding::TotalIfLast && closes;
            match finding {
                _ if is_statistic && is_left_out => self.tally.add(STATISTIC, cells.line),
                Finding::Job if is_statistic && !closes && !is_live => {}
                _ if is_statistic => self.tally.add(LIKE_STATISTIC, cells.line),
                Finding::Total | Finding::TotalIfLast if is_last => self.notes.note(TOTAL_NOTE),
                _ if is_left_out => self.tally.add(SUBTOTAL, cells.line),
                Finding::TotalIfLast => self.notes.note(format!(
                    "Line {} is named like a total but is not the last, so it is a job.",
                    cells.line
                )),
                Finding::Job if is_last && suspicion != Some(Suspicion::Unnamed) => {
                    self.notes.note(format!(
                        "Line {} is named like a total but is no sum, so it is a job.",
                        cells.line
                    ));
                }
                Finding::Job
                    if cells.texts().any(|text| {
                        label(text).is_some() && text.to_lowercase().contains("total")
                    }) =>
                {
                    self.tally.add(LIKE_TOTAL, cells.line);
                }
                _ => {}
            }
            if is_left_out {
                totals.begin_group();
                return Ok(Next::Nothing);
            }
        }
        // A stream cannot fall back on row numbers, since that would depend on rows to come.
        if record.id.as_deref() == Some("") && (is_live || !layout.id_may_yield) {
            let message =
                "the id is empty; give every job one, or drop the column to use row numbers";
            return Err(ReadError::new(ReadErrorKind::Id, message).in_column("id"));
        }
        if let Some([_, end]) = &layout.span {
            hints::of_end(cells.text(end.at))
                .into_iter()
                .for_each(|remark| self.tally.add(remark, cells.line));
        }
        read?;
        if record.count == Some(0) {
            self.tally.add(NO_COPIES, cells.line);
        }
        Ok(Next::Row)
    }

    /// Refuses a job of a stream whose ids have lost characters.
    #[inline]
    fn check_characters(&self, record: &Record) -> Result<(), ReadError> {
        let has_lost = |text: &str| text.contains(char::REPLACEMENT_CHARACTER);
        if self.is_live
            && self.rows.lines().is_some_and(Lines::is_lossy)
            && (has_lost(record.id()) || has_lost(&record.after))
        {
            return Err(not_unicode().at_line(record.line));
        }
        Ok(())
    }

    /// Completes the notes once all rows are read. `has_order` is whether any job waits for another.
    pub(crate) fn finish(&mut self, jobs: usize, has_order: bool) -> Result<Account, ReadError> {
        let (header, remarks) = (self.rows.header(), self.tally.notes());
        if jobs == 0 {
            self.tally.check_none_left_out()?;
        }
        self.notes.add(&self.shared.survey.notes());
        self.notes.add(&remarks);
        if header.may_hide_order
            && !has_order
            && !self.shared.layout.is_switched_off("after")
            && !self.notes.all.iter().any(|note| note == INDEPENDENT)
        {
            self.notes.warn(INDEPENDENT);
        }
        Ok(Account {
            notes: self.notes.clone(),
            headers: header.names.clone(),
            kept: self.shared.layout.kept.iter().map(|kept| kept.0.clone()).collect(),
            column_roles: self.shared.layout.column_roles(),
            chosen: self.options.job_columns().cloned().collect(),
            has_actuals: self.shared.layout.actual.is_some(),
            never_ran: self.tally.count(Remark::NEVER_RAN) + self.tally.count(Remark::TOO_SHORT),
            ..Account::default()
        })
    }
}

fn not_unicode() -> ReadError {
    let message =
        "it is not UTF-8; send UTF-8, or pass the code page, as in --encoding windows-1252";
    ReadError::new(ReadErrorKind::Encoding, message)
}

/// The fast path, if there is one. A stream with a guessed order has none, since each of its rows
/// must be checked.
fn clean_rows_of(rows: &dyn Rows, layout: &Layout) -> Option<CleanRows> {
    CleanRows::new(layout)
        .filter(|_| layout.guessed_orders.is_empty() || !rows.lines().is_some_and(Lines::is_live))
}

fn layout_of(
    rows: &dyn Rows,
    options: &ReadOptions,
    refuted: &[usize],
    notes: &mut Notes,
) -> Result<Layout, ReadError> {
    let header = rows.header();
    let layout = Layout::without_columns(header, options, refuted)
        .map_err(|error| error.at_line(header.line))?;
    let has_lost = |at: usize| {
        header
            .names
            .get(at)
            .into_iter()
            .chain(header.units.get(at))
            .any(|text| text.contains(char::REPLACEMENT_CHARACTER))
    };
    if rows.lines().is_some_and(Lines::is_lossy) && layout.numeric().into_iter().any(has_lost) {
        return Err(not_unicode().at_line(header.line));
    }
    notes.add(&layout.notes);
    notes.add(&hints::by_names(header, &layout));
    notes.add(&hints::by_formats(header, &layout));
    Ok(layout)
}

/// The earliest date among the releases and fixed starts of a whole log.
fn first_moment(rows: &dyn Rows, layout: &Layout) -> Option<String> {
    let columns: Vec<usize> = [&layout.release, &layout.fixed_start]
        .into_iter()
        .flatten()
        .map(|field| field.column.at)
        .collect();
    let mut rows = rows.fork().filter(|_| rows.header().may_hide_order && !columns.is_empty())?;
    let (mut cells, mut tally) = (Cells::default(), Tally::default());
    let mut first: Option<(DateTime, String)> = None;
    loop {
        match rows.next(&mut cells, &mut tally) {
            Ok(Next::End) => break,
            Err(error) if error.is_fatal() => break,
            Ok(Next::Row) => {}
            _ => continue,
        }
        for text in columns.iter().map(|&at| cells.text(at)) {
            let is_earlier = |date: &DateTime| {
                let is_after =
                    |first: &DateTime| date.nanos_until(first, None).is_ok_and(|it| it > 0);
                first.as_ref().is_none_or(|first| is_after(&first.0))
            };
            if let Some(date) = dates::in_log(text).filter(is_earlier) {
                first = Some((date, text.to_owned()));
            }
        }
    }
    first.map(|first| first.1)
}
