//! The command of each row, and the keys by which the journal and the history know its jobs.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use vs_core::{GroupId, JobId};
use vs_exec::Script;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128, xxh3_128_with_seed};

use super::placeholders::{self, Source};
use super::table::{COMMAND_COLUMN, Remarks, Table};
use super::template::Template;
use crate::error::RunError;
use crate::options::RunOptions;
use crate::shell::choice::{Remedy, Shells};
use crate::shell::scanner::scan;
use crate::shell::syntax::as_text;
use crate::shell::{bashisms, programs, script};

/// Linux refuses a longer argument, and the command is one argument of its shell.
const LONGEST_COMMAND: usize = (128 << 10) - 2;

/// Stands for one job from run to run. It comes from the job's id, or else from its command, so that
/// a line added to a list does not make new jobs of those below it.
pub(crate) type JobKey = u128;
/// Stands for the text of a command, a template or a line.
pub(crate) type TextKey = u64;

pub(crate) struct Commands {
    /// All of them, with nothing between.
    text: Vec<u8>,
    rows: Vec<Row>,
    shells: Shells,
    /// The rows that need bash, in ascending order.
    for_bash: Vec<GroupId>,
    pub template: Option<TextKey>,
    /// The columns whose cells the template takes; for a list, one with no name.
    pub columns: Vec<String>,
    /// Whether the template has `{#}`.
    pub has_row_numbers: bool,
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
        table: &Table,
        options: &RunOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, RunError> {
        let (batch, is_list) = (&table.batch, options.lines);
        let mut commands = Self {
            text: Vec::new(),
            rows: Vec::with_capacity(batch.instance().group_count()),
            shells: Shells::new(options.shell.as_deref())?,
            for_bash: Vec::new(),
            template: options.command.as_ref().map(|text| xxh3_64(text.as_bytes())),
            columns: Vec::new(),
            has_row_numbers: false,
        };
        let template = options.command.as_deref().map(|text| {
            let source_of = |name: &str| placeholders::source_of(name, text, batch, is_list);
            Template::new(text, commands.shells.are_bourne(), source_of)
        });
        match &template {
            Some(template) => {
                placeholders::check(template, batch, is_list, &mut remarks.warnings)?;
                template.slots.iter().for_each(|&(_, source)| commands.note_source(source));
            }
            None if !is_list && batch.kept_column(COMMAND_COLUMN).is_none() => {
                return Err(RunError::Usage(format!(
                    "{} has no column `command`, only {}; add one, give a template such as \
                     --command 'gzip {{HEADER}}', or use --lines if each line is a command",
                    table.file,
                    placeholders::headers(batch)
                )));
            }
            None => {}
        }
        let mut repeats = FxHashMap::default();
        for group in batch.instance().groups() {
            let pushed = commands.push(table, group, template.as_ref(), &mut repeats);
            pushed.map_err(|fault| table.fault(group, fault))?;
        }
        if commands.shells.are_bourne() {
            commands.choose_shells(table, template.as_ref(), remarks)?;
            commands.note_background_work(table, remarks);
        }
        Ok(commands)
    }

    fn note_source(&mut self, source: Source<'_>) {
        let column = match source {
            Source::Line(_) => "",
            Source::Cell(column, _) => column,
            Source::RowNumber => {
                self.has_row_numbers = true;
                return;
            }
        };
        if !self.columns.iter().any(|other| other == column) {
            self.columns.push(column.to_owned());
        }
    }

    /// `repeats` counts the rows so far that have each command.
    fn push(
        &mut self,
        table: &Table,
        group: GroupId,
        template: Option<&Template<'_, Source<'_>>>,
        repeats: &mut FxHashMap<TextKey, u64>,
    ) -> Result<(), String> {
        let start = self.text.len();
        if let Some(template) = template {
            let number = if self.has_row_numbers {
                table.batch.row_number(group).to_string()
            } else {
                String::new()
            };
            let cell_of = |source: &Source<'_>| match *source {
                Source::Line(part) => part.of(table.cell("", group)),
                Source::Cell(column, part) => part.of(table.cell(column, group)),
                Source::RowNumber => number.as_bytes(),
            };
            template.fill(cell_of, &mut self.text)?;
        } else {
            self.text.extend(table.cell(COMMAND_COLUMN, group));
        }
        let text = &self.text[start..];
        check_command(text)?;
        let command = xxh3_64(text);
        let first_job = if table.batch.has_ids() {
            xxh3_128(table.batch.group_id(group).as_bytes())
        } else {
            xxh3_128_with_seed(text, *repeats.entry(command).and_modify(|it| *it += 1).or_insert(1))
        };
        self.rows.push(Row { end: self.text.len(), command, first_job });
        Ok(())
    }

    /// The template decides for all its commands, so that no cell can.
    fn choose_shells(
        &mut self,
        table: &Table,
        template: Option<&Template<'_, Source<'_>>>,
        remarks: &mut Remarks,
    ) -> Result<(), RunError> {
        let programs = &self.shells.bash_programs;
        let of_template = template.map(|it| bashisms::in_syntax(&it.syntax, programs));
        let (mut for_bash, mut note, mut warning) = (Vec::new(), None, None);
        for group in table.batch.instance().groups() {
            let own = || bashisms::in_command(&as_text(self.text(group)), programs);
            let Some(syntax) = of_template.clone().unwrap_or_else(own) else { continue };
            match self.shells.remedy(&syntax) {
                Remedy::None => break,
                Remedy::UseBash => {
                    note.get_or_insert((group, syntax));
                    for_bash.push(group);
                }
                Remedy::Warn(words) => _ = warning.get_or_insert(words),
                Remedy::Refuse(fault) if template.is_some() => {
                    return Err(RunError::Usage(format!("--command: {fault}")));
                }
                Remedy::Refuse(fault) => return Err(table.fault(group, fault)),
            }
        }
        remarks.warnings.extend(warning);
        remarks.notes.extend(note.map(|(group, syntax)| match template {
            Some(_) => format!("The commands run under bash, since `{syntax}` needs it."),
            None => format!(
                "Commands that run under bash, since they need it: {}, such as `{syntax}` on line {}.",
                for_bash.len(),
                table.batch.group_line(group)
            ),
        }));
        self.for_bash = for_bash;
        Ok(())
    }

    fn note_background_work(&self, table: &Table, remarks: &mut Remarks) {
        let ends_in_background = |&group: &GroupId| {
            let text = self.text(group);
            text.contains(&b'&') && !script::awaited(&scan(&as_text(text), &|_| false)).is_empty()
        };
        let rows_to_look_at = if self.template.is_some() { 1 } else { usize::MAX };
        let first = table.batch.instance().groups().take(rows_to_look_at).find(ends_in_background);
        remarks.notes.extend(first.map(|group| {
            format!(
                "A command that ends with `&`, as on line {}, is waited for until its work in the background ends, whose status counts.",
                table.batch.group_line(group)
            )
        }));
    }

    pub(crate) fn text(&self, group: GroupId) -> &[u8] {
        let start = group.index().checked_sub(1).map_or(0, |before| self.rows[before].end);
        &self.text[start..self.rows[group.index()].end]
    }

    /// What runs for the jobs of `group`.
    pub(crate) fn script(&self, group: GroupId) -> Script {
        let shell = self.shells.program(self.for_bash.binary_search(&group).is_ok());
        let text = self.text(group);
        if !self.shells.are_bourne() {
            return Script { shell, ..Script::new(text) };
        }
        script::script(text, &scan(&as_text(text), &|_| false), shell)
    }

    pub(crate) fn key(&self, group: GroupId) -> TextKey {
        self.rows[group.index()].command
    }

    /// A key that the rows share which do the same kind of work: that of their template, or else of
    /// the programs that they run.
    pub(crate) fn kind(&self, group: GroupId) -> TextKey {
        self.template.unwrap_or_else(|| self.programs_key(group, usize::MAX))
    }

    /// The paths that the command of `group` first reads and then removes.
    pub(crate) fn used_and_removed(&self, group: GroupId) -> Vec<PathBuf> {
        let text = as_text(self.text(group));
        if !programs::REMOVERS.iter().any(|program| text.contains(program)) {
            return Vec::new();
        }
        programs::used_and_removed(&scan(&text, &|_| false))
            .into_iter()
            .map(PathBuf::from)
            .collect()
    }

    /// Whether the command of `group` has `path` itself, and not only within a longer name as in `{}.xz`.
    pub(crate) fn names(&self, group: GroupId, path: &Path) -> bool {
        let unquoted = |text: &[u8]| as_text(text).replace(['\'', '"', '\\'], "");
        let (text, path) = (unquoted(self.text(group)), unquoted(path.as_os_str().as_bytes()));
        let goes_on = |it: char| it.is_alphanumeric() || "._-".contains(it);
        text.match_indices(&path).any(|(at, _)| !text[at + path.len()..].starts_with(goes_on))
    }

    /// A key for the first program that `group` runs.
    pub(crate) fn first_program(&self, group: GroupId) -> TextKey {
        self.programs_key(group, 1)
    }

    /// A key for the programs and scripts of at most so many simple `commands` of `group`.
    fn programs_key(&self, group: GroupId, commands: usize) -> TextKey {
        let (text, mut hash) = (as_text(self.text(group)), Xxh3Default::new());
        for words in scan(&text, &|_| false).commands.iter().take(commands) {
            programs::kind_of_work(words).for_each(|name| hash.update(name.as_bytes()));
        }
        hash.digest()
    }

    pub(crate) fn job_key(&self, table: &Table, job: JobId) -> JobKey {
        let instance = table.batch.instance();
        let group = instance.group_of(job);
        let position = job.index() - instance.job_range(group).start;
        self.rows[group.index()].first_job.wrapping_add(position as u128)
    }
}

fn check_command(command: &[u8]) -> Result<(), String> {
    if as_text(command).trim().is_empty() {
        Err("its command is empty; write one, or `true` for a job that only waits".to_owned())
    } else if command.contains(&0) {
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
