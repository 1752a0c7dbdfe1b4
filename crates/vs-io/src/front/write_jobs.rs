//! Writes jobs as a table or as JSON, with exact numbers and plain units.

use std::io::{self, Write};

use crate::model::jobs::{Jobs, links_into};
use crate::table::split::push_cell;
use crate::value::number::Number;

/// Text is handed to the writer in pieces of about this size.
const PIECE_BYTES: usize = 1 << 18;

enum Cell<'a> {
    Empty,
    Text(&'a str),
    /// With its unit, or `""`.
    Number(Number, &'static str),
    Ids(Vec<&'a str>),
}

impl Jobs {
    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut text = String::new();
        let header = self.header();
        self.each_row(header.iter().map(|name| Cell::Text(name)).collect(), |cells| {
            for (at, cell) in cells.iter().enumerate() {
                text.push_str(if at == 0 { "" } else { "," });
                match cell {
                    Cell::Empty => {}
                    Cell::Text(id) => push_cell(&mut text, id),
                    Cell::Number(number, unit) => text.extend([&number.to_string(), *unit]),
                    Cell::Ids(ids) => push_cell(&mut text, &ids.join(";")),
                }
            }
            text.push('\n');
            flush_if_full(&mut text, out)
        })?;
        out.write_all(text.as_bytes())
    }

    pub(crate) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let string = |text: &str| serde_json::Value::from(text).to_string();
        let keys: Vec<String> = self.header().into_iter().map(string).collect();
        let (mut text, mut opening) = (String::from("["), "\n{");
        self.each_row(Vec::new(), |cells| {
            text.push_str(std::mem::replace(&mut opening, ",\n{"));
            for (at, (key, cell)) in keys.iter().zip(cells).enumerate() {
                let value = match cell {
                    Cell::Empty => continue,
                    Cell::Text(id) => string(id),
                    Cell::Number(number, "") => number.to_string(),
                    Cell::Number(number, unit) => format!("\"{number}{unit}\""),
                    Cell::Ids(ids) => serde_json::Value::from(&ids[..]).to_string(),
                };
                text.extend([if at == 0 { "" } else { "," }, key, ":", &value]);
            }
            text.push('}');
            flush_if_full(&mut text, out)
        })?;
        out.write_all((text + "\n]\n").as_bytes())
    }

    /// Which of `count`, `release`, `fixed_start`, `deadline` and `after` some row has.
    fn optional_columns(&self) -> [bool; 5] {
        let draft = &self.draft;
        let [counts, releases, fixed_starts, deadlines] =
            [&draft.counts, &draft.releases, &draft.fixed_starts, &draft.deadlines]
                .map(|it| !it.is_empty());
        [counts, releases, fixed_starts, deadlines, !self.links.is_empty()]
    }

    fn header(&self) -> Vec<&str> {
        let optional = ["count", "release", "fixed_start", "deadline", "after"]
            .into_iter()
            .zip(self.optional_columns());
        let resources = self.capacity.iter().map(|resource| resource.0.as_str());
        ["id", "duration"]
            .into_iter()
            .chain(resources)
            .chain(optional.filter(|it| it.1).map(|it| it.0))
            .collect()
    }

    /// Hands `write` the row `first`, unless it is empty, and then those of the jobs.
    fn each_row<'a>(
        &'a self,
        first: Vec<Cell<'a>>,
        mut write: impl FnMut(&[Cell<'a>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (draft, optional, mut cells) = (&self.draft, self.optional_columns(), first);
        if !cells.is_empty() {
            write(&cells)?;
        }
        let time = |number| Cell::Number(number, if draft.in_seconds { "s" } else { "" });
        for row in 0..draft.rows() {
            cells.clear();
            cells.extend([Cell::Text(draft.ids.get(row)), time(draft.durations.get(row))]);
            cells.extend(self.capacity.iter().map(|_| Cell::Number(Number::default(), "")));
            for (resource, amount) in draft.demands.row(row) {
                cells[2 + resource] =
                    Cell::Number(amount, if self.capacity[resource].1.has_unit { "B" } else { "" });
            }
            let [release, fixed_start, deadline] =
                [&draft.releases, &draft.fixed_starts, &draft.deadlines]
                    .map(|times| times.get(row).map_or(Cell::Empty, time));
            let after =
                links_into(&self.links, row).iter().map(|link| draft.ids.get(link.0 as usize));
            let rest = [
                Cell::Number(draft.count(row).into(), ""),
                release,
                fixed_start,
                deadline,
                Cell::Ids(after.collect()),
            ];
            cells.extend(rest.into_iter().zip(optional).filter(|it| it.1).map(|it| it.0));
            write(&cells)?;
        }
        Ok(())
    }
}

fn flush_if_full(text: &mut String, out: &mut dyn Write) -> io::Result<()> {
    if text.len() >= PIECE_BYTES {
        out.write_all(text.as_bytes())?;
        text.clear();
    }
    Ok(())
}
