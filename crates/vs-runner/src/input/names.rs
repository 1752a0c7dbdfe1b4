//! Names for jobs that have no ids: the file or the cells that tell each from the others.

use vs_core::GroupId;

use super::commands::Commands;
use super::table::Table;

/// A longer name is cut in the middle.
const LONGEST_NAME: usize = 100;
/// A command of up to this many bytes is its own name. Of a longer one, only what differs is.
const LONGEST_WHOLE_COMMAND: usize = 50;

pub(crate) enum Names {
    /// The jobs have ids.
    Ids,
    /// The cells of these columns of the template.
    Cells(Vec<String>),
    /// The command. All commands have this many bytes alike at their start, and at their end.
    Command { head: usize, tail: usize },
}

impl Names {
    pub(crate) fn new(table: &Table, commands: &Commands) -> Self {
        let (groups, first) = (table.batch.instance().groups(), GroupId(0));
        if table.batch.has_ids() || groups.len() == 0 {
            return Self::Ids;
        }
        if !commands.columns.is_empty() {
            let varies = |column: &&String| {
                groups.clone().any(|group| table.cell(column, group) != table.cell(column, first))
            };
            let varying: Vec<String> = commands.columns.iter().filter(varies).cloned().collect();
            return Self::Cells(if varying.is_empty() {
                commands.columns.clone()
            } else {
                varying
            });
        }
        let model = commands.text(first);
        let (mut head, mut tail) = (model.len(), model.len());
        for text in groups.map(|group| commands.text(group)) {
            head = model[..head].iter().zip(text).take_while(|(a, b)| a == b).count();
            tail = model
                .iter()
                .rev()
                .take(tail)
                .zip(text.iter().rev())
                .take_while(|(a, b)| a == b)
                .count();
        }
        Self::Command { head, tail }
    }

    /// The name of the jobs of `group`, unless they have ids.
    pub(crate) fn of(&self, table: &Table, commands: &Commands, group: GroupId) -> Option<String> {
        let cell = |column: &String| readable(table.cell(column, group));
        let name = match self {
            Self::Ids => return None,
            Self::Cells(columns) if columns.len() == 1 => cell(&columns[0]),
            Self::Cells(columns) => {
                columns.iter().map(|it| format!("{it}={}", cell(it))).collect::<Vec<_>>().join(" ")
            }
            &Self::Command { head, tail } => differing_words(commands.text(group), head, tail),
        };
        Some(shortened(&name, LONGEST_NAME))
    }
}

fn differing_words(command: &[u8], head: usize, tail: usize) -> String {
    if command.len() <= LONGEST_WHOLE_COMMAND || head + tail > command.len() {
        return readable(command);
    }
    let (tail_start, is_space) = (command.len() - tail, |&byte: &u8| byte == b' ');
    let start = command[..head].iter().rposition(is_space).unwrap_or(0);
    let end = command[tail_start..]
        .iter()
        .position(is_space)
        .map_or(command.len(), |at| tail_start + at + 1);
    let dots = |is_cut| if is_cut { "…" } else { "" };
    format!("{}{}{}", dots(start > 0), readable(&command[start..end]), dots(end < command.len()))
}

/// `bytes` as text, with those that are not UTF-8 written as `\xE9`.
pub(crate) fn readable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    text
}

/// Cuts the middle out of `text` to fit `width`, since the commands and the files of a batch tend to
/// differ at the start or the end.
pub fn shortened(text: &str, width: usize) -> String {
    let length = text.chars().count();
    if length <= width {
        return text.to_owned();
    }
    let head = width / 2;
    let tail = text.chars().skip(length + head + 1 - width.max(1));
    text.chars().take(head).chain(['…']).chain(tail).collect()
}
