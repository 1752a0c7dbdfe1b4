//! What the lines of an input are, and the job in one of them.

use crate::formats::logs::{Entry, LogRows};
use crate::formats::{json, swf};
use crate::jobs::draft::{Record, Use};
use crate::jobs::layout::Layout;
use crate::table::Header;
use crate::table::split::{Dialect, fit_to_header, unguarded};
use crate::table::survey::Evidence;
use crate::value::convention::{Convention, Conventions, Doubt};
use crate::{ReadError, ReadOptions, Row};

pub(super) enum Form {
    Table(Box<Columns>),
    Log(Box<(LogRows, Columns)>),
    /// JSON Lines, with the keys so far.
    Json(Box<(Header, ReadOptions, Columns)>),
    Swf {
        is_memory: Vec<bool>,
        with_release: bool,
    },
}

/// A layout, and what the rows so far have shown, which is all the evidence that there is online.
pub(super) struct Columns {
    layout: Layout,
    dialect: Dialect,
    numeric: Vec<usize>,
    shown: Vec<Conventions>,
    has_rows: bool,
}

impl Evidence for Columns {
    fn settle(&self, column: usize, doubt: Doubt) -> Option<Convention> {
        let shown = self.shown.get(column).copied().unwrap_or_default();
        let may_group = self.dialect.delimiter == b';' || shown.has(Convention::DecimalComma);
        shown
            .settle(doubt)
            .or((doubt == Doubt::Point && !may_group).then_some(Convention::DecimalPoint))
    }

    /// A stream of seconds may pass through any range, so only its first rows can be in doubt.
    fn are_all_within(&self, _: usize, _: (f64, f64)) -> bool {
        !self.has_rows
    }
}

impl Columns {
    fn new(layout: Layout, dialect: Dialect) -> Self {
        let (numeric, shown) = (layout.numeric(), vec![Conventions::default(); layout.width]);
        Self {
            layout,
            dialect: Dialect { has_quotes: true, ..dialect },
            numeric,
            shown,
            has_rows: false,
        }
    }

    /// `unquoted` holds the cells of a line that has quotes.
    fn split<'a>(
        &self,
        text: &'a str,
        unquoted: &'a mut Vec<String>,
    ) -> Result<Vec<&'a str>, ReadError> {
        let mut cells = Vec::with_capacity(self.layout.width);
        if text.contains('"') {
            // With its line end, which a cell that has no closing quote swallows.
            *unquoted = self.dialect.cells(&format!("{text}\n"))?;
            cells.extend(unquoted.iter().map(|cell| unguarded(cell)));
        } else {
            cells.extend(
                text.split(char::from(self.dialect.delimiter)).map(|cell| unguarded(cell.trim())),
            );
        }
        Ok(cells)
    }

    fn record<'a>(
        &mut self,
        mut cells: Vec<&'a str>,
        row: &mut Row,
        demand: &'a mut Vec<Use>,
    ) -> Result<Option<Record<'a>>, ReadError> {
        if cells.iter().all(|cell| cell.is_empty()) {
            return Ok(None);
        }
        row.id.push_str(self.layout.id.and_then(|at| cells.get(at)).unwrap_or(&""));
        fit_to_header(&mut cells, self.layout.width)?;
        let record = self.layout.record(&cells, demand, self)?;
        self.numeric.iter().for_each(|&at| self.shown[at].observe(cells[at]));
        self.has_rows = true;
        Ok(Some(record))
    }
}

impl Form {
    pub(super) fn swf(options: &ReadOptions) -> Result<Self, ReadError> {
        swf::wanted(options).map(|(is_memory, with_release)| Self::Swf { is_memory, with_release })
    }

    pub(super) fn table(layout: Layout, dialect: Dialect) -> Self {
        Self::Table(Columns::new(layout, dialect).into())
    }

    pub(super) fn of_first_line(text: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        let (dialect, header) = (Dialect::of(text), |names| Header { names, units: Vec::new() });
        if swf::recognises(text) {
            return Self::swf(options);
        }
        if json::recognises(text) {
            let keys = header(json::entries(text)?.into_iter().map(|entry| entry.0).collect());
            let columns = Columns::new(Layout::new(&keys, options)?, Dialect::of(","));
            return Ok(Self::Json((keys, options.clone(), columns).into()));
        }
        let names = header(dialect.cells(text)?);
        let Some(log) = LogRows::of_header(&names, dialect, options).transpose()? else {
            return Ok(Self::table(Layout::new(&names, options)?, dialect));
        };
        let mut options = options.clone();
        options.forget_job_columns();
        let columns =
            Columns::new(Layout::new(&header(log.header()), &options)?.lenient(), dialect);
        Ok(Self::Log((log, columns).into()))
    }

    pub(super) fn has_header(&self) -> bool {
        matches!(self, Self::Table(_) | Self::Log(_))
    }

    fn layout(&self) -> Option<&Layout> {
        match self {
            Self::Table(columns) => Some(&columns.layout),
            Self::Json(json) => Some(&json.2.layout),
            _ => None,
        }
    }

    pub(super) fn has_ids(&self) -> bool {
        match self {
            Self::Log(log) => log.0.has_ids(),
            _ => self.layout().is_none_or(|layout| layout.id.is_some()),
        }
    }

    pub(super) fn notes(&self) -> Vec<String> {
        match self {
            Self::Log(log) => vec![log.0.note()],
            _ => self.layout().map(|layout| layout.notes.clone()).unwrap_or_default(),
        }
    }

    /// Sets the id of `row`, and hands `take` the job in `text`, if there is one.
    pub(super) fn with_record<T>(
        &mut self,
        text: &str,
        row: &mut Row,
        demand: &mut Vec<Use>,
        take: impl FnOnce(&Record<'_>, &mut Row) -> Result<T, ReadError>,
    ) -> Result<Option<T>, ReadError> {
        let (mut unquoted, mut rewritten) = (Vec::new(), Vec::new());
        let record = match self {
            _ if text.trim().is_empty() => None,
            Self::Table(columns) => {
                let cells = columns.split(text, &mut unquoted)?;
                columns.record(cells, row, demand)?
            }
            Self::Log(log) => {
                let mut cells = log.1.split(text, &mut unquoted)?;
                fit_to_header(&mut cells, log.0.width())?;
                let Entry::Ran { row: cells, .. } = log.0.row(&cells)? else { return Ok(None) };
                rewritten = cells;
                log.1.record(rewritten.iter().map(String::as_str).collect(), row, demand)?
            }
            Self::Json(json) => {
                let (keys, options, columns) = &mut **json;
                for (key, cell) in json::entries(text)? {
                    let at = keys
                        .names
                        .iter()
                        .position(|known| *known == key)
                        .unwrap_or(keys.names.len());
                    if at == keys.names.len() {
                        let more =
                            Header { names: [&keys.names[..], &[key]].concat(), units: Vec::new() };
                        (*columns, *keys) =
                            (Columns::new(Layout::new(&more, options)?, columns.dialect), more);
                    }
                    rewritten.resize(keys.names.len(), String::new());
                    rewritten[at] = cell;
                }
                columns.record(rewritten.iter().map(|cell| cell.trim()).collect(), row, demand)?
            }
            Self::Swf { .. } if !swf::is_record(&text) => None,
            Self::Swf { is_memory, with_release } => {
                let fields: Vec<&str> = text.split_ascii_whitespace().collect();
                row.id.push_str(fields.first().unwrap_or(&""));
                swf::record(&fields, is_memory, *with_release, demand)?
            }
        };
        record.map(|record| take(&record, row)).transpose()
    }
}
