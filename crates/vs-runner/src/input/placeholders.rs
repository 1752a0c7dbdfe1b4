//! What the placeholders of `--command` stand for, and advice on braces that look like placeholders.

use vs_io::{Batch, ReadOptions};

use super::template::{Part, Template, names_in};
use crate::error::RunError;
use crate::shell::syntax::{Braces, Place};

/// What a placeholder stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source<'a> {
    /// A part of the line, under `--lines`.
    Line(Part),
    /// A part of the cell in the column with this name.
    Cell(&'a str, Part),
    RowNumber,
}

/// Has the reader keep the columns that `template` may name.
pub(crate) fn keep_columns(read: ReadOptions, template: &str) -> ReadOptions {
    let names = names_in(template).flat_map(|name| [name, Part::split(name).0]);
    names.filter(|name| !name.trim().is_empty()).fold(read, ReadOptions::keep_column)
}

/// What `{name}` stands for in `template`, if anything.
pub(crate) fn source_of<'a>(
    name: &str,
    template: &'a str,
    batch: &Batch,
    is_list: bool,
) -> Option<Source<'a>> {
    let name = names_in(template).find(|own| *own == name)?;
    let (column, part) = Part::split(name);
    if !is_list && batch.kept_column(name).is_some() {
        Some(Source::Cell(name, Part::Whole))
    } else if name == "#" {
        Some(Source::RowNumber)
    } else if is_list {
        column.is_empty().then_some(Source::Line(part))
    } else {
        batch.kept_column(column).map(|_| Source::Cell(column, part))
    }
}

/// Refuses what is surely a slip, and warns of what may be one.
pub(crate) fn check(
    template: &Template<'_, Source<'_>>,
    batch: &Batch,
    is_list: bool,
    warnings: &mut Vec<String>,
) -> Result<(), RunError> {
    let known = match is_list {
        true => "with --lines the line is {}".to_owned(),
        false => format!("the columns are {}", headers(batch)),
    };
    let is_for_lines = names_in(template.text).any(|name| Part::split(name).0.is_empty());
    if !is_list && is_for_lines && template.slots.is_empty() && batch.headers().len() == 1 {
        return Err(RunError::Usage(format!(
            "--command: {{}} needs --lines; without it the first line, {}, is taken for a header",
            headers(batch)
        )));
    }
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    for braces in &template.others {
        let whole = &template.text[braces.range.clone()];
        match intent(template.text, braces) {
            // One within quotes may be awk's or Python's own braces, so it only gets a warning.
            Some(Intent::Column) if braces.place == Place::Bare => {
                return Err(RunError::Usage(format!(
                    "--command: {whole} is not a column; {known}, and \\{whole} is the text itself"
                )));
            }
            Some(Intent::Column) => {
                warn(format!("{whole} in --command is not a column, and stays as it is; {known}."));
            }
            Some(Intent::Other(remedy)) => warn(format!(
                "{whole} in --command stays as it is, the same for every job; {remedy}, and {known}."
            )),
            None => {}
        }
    }
    for &(_, source) in &template.slots {
        // An id changes nothing about how its job runs.
        if let Source::Cell(column, _) = source
            && let Some(role) = batch.role_of(column).filter(|&role| role != "id")
        {
            warn(format!(
                "The column `{column}` is in --command, and was also taken for each job's `{role}`; if it is only data, --column {role}= switches that off."
            ));
        }
    }
    if template.slots.is_empty()
        && !template.text.contains("VSCHED_")
        && batch.instance().group_count() > 1
    {
        warn(format!("--command has no placeholder, so every job runs the same; {known}."));
    }
    Ok(())
}

/// What braces that stand for nothing may have been meant as.
enum Intent {
    Column,
    /// A placeholder of GNU parallel, with the remedy.
    Other(&'static str),
}

fn intent(template: &str, braces: &Braces) -> Option<Intent> {
    let (before, after) = (&template[..braces.range.start], &template[braces.range.end..]);
    let name = &template[braces.range.start + 1..braces.range.end - 1];
    let (column, part) = Part::split(name);
    let is_word = column.starts_with(char::is_alphabetic)
        && column.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '-');
    // In `'[0-9]{3}'` and `a{1}` the number is one of repeats, and in `out{1}.txt` it is not.
    let follows_pattern = before.ends_with(|it: char| it.is_alphanumeric() || "]).\\".contains(it));
    let is_in_file_name = braces.place == Place::Bare && after.starts_with(['.', '_', '/']);
    let takes_own_braces =
        ["-exec", "-ok", "xargs", "parallel"].iter().any(|word| before.contains(word));
    match name {
        // `HEAD@{upstream}` and curl's `%{http_code}` are not meant for vsched.
        _ if before.ends_with(['@', '%']) => None,
        _ if is_word && (part == Part::Whole || braces.place == Place::Bare) => {
            Some(Intent::Column)
        }
        _ if takes_own_braces => None,
        "%" => Some(Intent::Other(
            "jobs have no slot number, but {#} is the row's, and --devices hands out GPUs",
        )),
        "" if braces.place != Place::Bare => None,
        _ if column.is_empty() => {
            Some(Intent::Other("in a table, put the header before it, as in {file} or {file.}"))
        }
        _ if column.bytes().all(|byte| byte.is_ascii_digit()) => {
            let is_repeat = part == Part::Whole && follows_pattern && !is_in_file_name;
            (!is_repeat).then_some(Intent::Other("the columns of a table go by their headers"))
        }
        _ if name.starts_with('=') && name.ends_with('=')
            || ["..", "##", "+/", "+.", "/.."].contains(&name) =>
        {
            Some(Intent::Other("let the shell work on the cell, as in x={}; echo \"${x%%.*}\""))
        }
        _ => None,
    }
}

pub(crate) fn headers(batch: &Batch) -> String {
    let shown = |header: &String| {
        format!("`{}`", header.chars().take(60).collect::<String>().escape_debug())
    };
    batch.headers().iter().take(30).map(shown).collect::<Vec<_>>().join(", ")
}
