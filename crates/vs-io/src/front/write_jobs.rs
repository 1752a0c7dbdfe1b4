//! Writes jobs as a table or as JSON, with exact numbers and plain units.

use std::io::{self, Write};

use crate::model::jobs::{Jobs, links_into};
use crate::table::roles::{Form, Role};
use crate::table::split::push_cell;
use crate::value::number::Number;

/// Text is handed to the writer in pieces of about this size.
const PIECE_BYTES: usize = 1 << 18;

enum Cell<'a> {
    Empty,
    Text(&'a str),
    /// With its unit, or `""`.
    Number(Number, &'static str),
    Whole(i64),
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
                    Cell::Whole(whole) => text.push_str(itoa::Buffer::new().format(*whole)),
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
                    Cell::Whole(whole) => whole.to_string(),
                    Cell::Ids(ids) => serde_json::Value::from(&ids[..]).to_string(),
                };
                text.extend([if at == 0 { "" } else { "," }, key, ":", &value]);
            }
            text.push('}');
            flush_if_full(&mut text, out)
        })?;
        out.write_all((text + "\n]\n").as_bytes())
    }

    fn header(&self) -> Vec<&str> {
        let mut header = vec![Role::Id.name(), Role::Duration.name()];
        header.extend(self.capacity.iter().map(|resource| resource.0.as_str()));
        header.extend(self.draft.extras.used().map(|(extra, _)| extra.spec().name));
        if !self.links.is_empty() {
            header.push(Role::After.name());
        }
        header
    }

    /// Hands `write` the row `first`, unless it is empty, and then those of the jobs.
    fn each_row<'a>(
        &'a self,
        first: Vec<Cell<'a>>,
        mut write: impl FnMut(&[Cell<'a>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (draft, mut cells) = (&self.draft, first);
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
            cells.extend(self.draft.extras.used().map(|(extra, column)| {
                match (extra.spec().form, column.get(row)) {
                    (Form::Whole(form), stored) => {
                        Cell::Whole(stored.and_then(|it| extra.whole(it)).unwrap_or(form.usual))
                    }
                    (_, stored) => stored.map_or(Cell::Empty, time),
                }
            }));
            if !self.links.is_empty() {
                let earlier = links_into(&self.links, row).iter().map(|link| link.0 as usize);
                cells.push(Cell::Ids(earlier.map(|row| draft.ids.get(row)).collect()));
            }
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
