//! The rows of a run, from a table or a list of lines.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use vs_core::GroupId;
use vs_io::{Batch, List, ReadOptions, Source};

use super::placeholders;
use crate::error::RunError;
use crate::options::RunOptions;
use crate::storage::folder::OwnFiles;

pub(crate) const COMMAND_COLUMN: &str = "command";

/// Sentences for the user, besides those of the reader.
#[derive(Default)]
pub(crate) struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub(crate) struct Table {
    pub batch: Batch,
    /// The lines, under `--lines`.
    list: Option<List>,
    /// What messages call the input.
    pub file: String,
}

impl Table {
    pub(crate) fn read(
        file: String,
        source: Source,
        read: ReadOptions,
        options: &RunOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, RunError> {
        if !options.lines {
            let template = options.command.as_deref().unwrap_or_default();
            let read = placeholders::keep_columns(read.keep_column(COMMAND_COLUMN), template);
            return Ok(Self { batch: Batch::read(source, &read)?, list: None, file });
        }
        let mut list = List::read(source, &read, options.ends_in_nul)?;
        if options.command.is_some() {
            let (lines, mut own_files) = (list.len(), OwnFiles::new(options.dir.as_deref()));
            list.retain(|line| !own_files.contains(Path::new(OsStr::from_bytes(line))));
            if list.len() < lines {
                let count = lines - list.len();
                remarks.notes.push(format!(
                    "Lines left out because they are inside the folder of a run: {count}."
                ));
            }
        }
        Ok(Self { batch: Batch::of_list(&list, &read)?, list: Some(list), file })
    }

    /// The cell of a column that was kept. A list has only its line, whatever the `column`.
    pub(crate) fn cell(&self, column: &str, group: GroupId) -> &[u8] {
        match &self.list {
            Some(list) => list.get(group.index()),
            None => self.batch.kept_column(column).map_or(&[], |cells| cells.get(group).as_bytes()),
        }
    }

    /// A fault in the row of `group`.
    pub(crate) fn fault(&self, group: GroupId, fault: String) -> RunError {
        let id = self.batch.group_id(group).chars().take(60).collect();
        RunError::Job { file: self.file.clone(), line: self.batch.group_line(group), id, fault }
    }
}
