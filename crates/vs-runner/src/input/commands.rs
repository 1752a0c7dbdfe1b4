//! The command of each row, and the keys by which the journal and the history know its jobs.

use rustc_hash::FxHashMap;
use vs_core::{GroupId, JobId};
use vs_io::{Batch, ReadOptions};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128, xxh3_128_with_seed};

use crate::error::RunError;
use crate::input::template::{self, Part, Template};
use crate::options::RunOptions;

/// The column of the commands, or under `--lines` of the lines.
const COLUMN: &str = "command";
/// Linux refuses a longer argument, and the command is one argument of `sh`.
const LONGEST_COMMAND: usize = (128 << 10) - 2;

/// Stands for one job from run to run. It comes from the job's id, or else from its command, so that
/// a line added to a list does not make new jobs of those below it.
pub(crate) type JobKey = u128;
/// Stands for the text of a command or of a template.
pub(crate) type TextKey = u64;

/// Has the reader keep the cells that the commands may need.
pub(crate) fn keep_cells(read: ReadOptions, options: &RunOptions) -> ReadOptions {
    match &options.command {
        _ if options.lines => read.lines(COLUMN),
        Some(text) => {
            let names = template::names_in(text).filter(|name| !name.trim().is_empty());
            names.fold(read.keep_column(COLUMN), ReadOptions::keep_column)
        }
        None => read.keep_column(COLUMN),
    }
}

/// A fault in the row of `group`.
pub(crate) fn row_fault(batch: &Batch, file: &str, group: GroupId, fault: String) -> RunError {
    let id = batch.group_id(group).chars().take(60).collect();
    RunError::Job { file: file.to_owned(), line: batch.group_line(group), id, fault }
}

pub(crate) struct Commands {
    /// All of them, with nothing between.
    text: String,
    rows: Vec<Row>,
    pub template: Option<TextKey>,
}

struct Row {
    /// Where its command ends in `text`.
    end: usize,
    command: TextKey,
    first_job: JobKey,
}

impl Commands {
    /// Makes and checks every command.
    pub(crate) fn new(
        batch: &Batch,
        file: &str,
        options: &RunOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self, RunError> {
        let column = batch.kept_column(COLUMN);
        let source_of = |name: &str| match options.lines {
            true => column.zip(Part::named(name)),
            false => Some((batch.kept_column(name)?, Part::Whole)),
        };
        let template = options.command.as_deref().map(|text| Template::new(text, source_of));
        match &template {
            Some(template) => check_template(template, batch, options, warnings)?,
            None if column.is_none() => {
                return Err(RunError::Usage(format!(
                    "{file} has no column `command`, only {}; add one, give a template such as \
                     --command 'gzip {{HEADER}}', or use --lines if each line is a command",
                    headers(batch)
                )));
            }
            None => {}
        }

        let (mut text, mut rows) =
            (String::new(), Vec::with_capacity(batch.instance().group_count()));
        let mut repeats = FxHashMap::<TextKey, u64>::default();
        for group in batch.instance().groups() {
            let (start, fault) = (text.len(), |fault| row_fault(batch, file, group, fault));
            match &template {
                Some(template) => template
                    .fill(|(column, part)| part.of(column.get(group)), &mut text)
                    .map_err(fault)?,
                None => text.extend(column.map(|column| column.get(group))),
            }
            check_command(&text[start..]).map_err(fault)?;
            let bytes = &text.as_bytes()[start..];
            let command = xxh3_64(bytes);
            let first_job = if batch.has_ids() {
                xxh3_128(batch.group_id(group).as_bytes())
            } else {
                xxh3_128_with_seed(
                    bytes,
                    *repeats.entry(command).and_modify(|it| *it += 1).or_insert(1),
                )
            };
            rows.push(Row { end: text.len(), command, first_job });
        }
        let template = options.command.as_ref().map(|text| xxh3_64(text.as_bytes()));
        Ok(Self { text, rows, template })
    }

    pub(crate) fn text(&self, group: GroupId) -> &str {
        let start = group.index().checked_sub(1).map_or(0, |before| self.rows[before].end);
        &self.text[start..self.rows[group.index()].end]
    }

    pub(crate) fn key(&self, group: GroupId) -> TextKey {
        self.rows[group.index()].command
    }

    pub(crate) fn job_key(&self, batch: &Batch, job: JobId) -> JobKey {
        let group = batch.instance().group_of(job);
        let position = job.index() - batch.instance().job_range(group).start;
        self.rows[group.index()].first_job.wrapping_add(position as u128)
    }
}

fn check_template<Source>(
    template: &Template<'_, Source>,
    batch: &Batch,
    options: &RunOptions,
    warnings: &mut Vec<String>,
) -> Result<(), RunError> {
    let known = || match options.lines {
        true => "with --lines the line is {}".to_owned(),
        false => format!("the columns are {}", headers(batch)),
    };
    for &(name, is_bare) in &template.unknown {
        // A bare name is most likely a misspelt column. One within quotes may be awk's or Python's
        // own braces, so it only gets a warning.
        if is_bare {
            return Err(RunError::Usage(format!(
                "--command: {{{name}}} is not a column; {}, and \\{{{name}}} is the text itself",
                known()
            )));
        }
        warnings.push(format!(
            "{{{name}}} in --command is not a column, and stays as it is; {}.",
            known()
        ));
    }
    let text = options.command.as_deref().unwrap_or_default();
    let is_for_lines = template::names_in(text).any(|name| Part::named(name).is_some());
    if !options.lines && is_for_lines && !template.has_placeholders() && batch.headers().len() == 1
    {
        return Err(RunError::Usage(format!(
            "--command: {{}} needs --lines; without it the first line, {}, is taken for a header",
            headers(batch)
        )));
    }
    if !template.has_placeholders()
        && !text.contains("VSCHED_")
        && batch.instance().group_count() > 1
    {
        warnings.push(format!(
            "--command has no placeholder, so every job runs the same; {}.",
            known()
        ));
    }
    Ok(())
}

fn check_command(command: &str) -> Result<(), String> {
    if command.trim().is_empty() {
        Err("its command is empty; write one, or `true` for a job that only waits".to_owned())
    } else if command.contains('\0') {
        Err("its command holds a zero byte, which no shell can take; remove it".to_owned())
    } else if command.len() > LONGEST_COMMAND {
        let length = command.len();
        Err(format!(
            "its command has {length} bytes, above the limit of {LONGEST_COMMAND}; put it in a script"
        ))
    } else {
        Ok(())
    }
}

fn headers(batch: &Batch) -> String {
    let shown = |header: &String| {
        format!("`{}`", header.chars().take(60).collect::<String>().escape_debug())
    };
    batch.headers().iter().take(30).map(shown).collect::<Vec<_>>().join(", ")
}
