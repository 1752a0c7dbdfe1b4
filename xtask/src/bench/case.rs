//! A file of jobs with its options.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::families::Family;

#[derive(Default)]
pub(super) struct Case {
    pub name: String,
    pub table: PathBuf,
    /// Empty where the file states it.
    pub capacity: String,
    pub changes: Option<PathBuf>,
    pub best_known: Option<f64>,
}

impl Case {
    /// Writes the family's files into `folder`, over those of the last one.
    pub(super) fn generated(family: Family, folder: &Path) -> anyhow::Result<Self> {
        let (table, changes) = (folder.join("family.csv"), folder.join("changes.csv"));
        family.write_table(0, BufWriter::new(File::create(&table)?))?;
        let changes = family.changes(0).map(|text| fs::write(&changes, text).map(|()| changes));
        let (name, capacity) = (family.name.to_owned(), family.capacity());
        Ok(Self { name, table, capacity, changes: changes.transpose()?, best_known: None })
    }

    pub(super) fn in_folder(folder: &Path) -> anyhow::Result<Vec<Self>> {
        let mut cases = Vec::new();
        for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
            let table = entry?.path();
            if table.extension().is_some_and(|extension| extension == "csv")
                && let Ok(capacity) = fs::read_to_string(table.with_extension("capacity"))
            {
                let name = table.file_stem().unwrap_or_default().display().to_string();
                cases.push(Self {
                    name,
                    table,
                    capacity: capacity.trim().to_owned(),
                    ..Self::default()
                });
            }
        }
        ensure!(!cases.is_empty(), "no NAME.csv in {} has a NAME.capacity", folder.display());
        cases.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(cases)
    }

    /// The files of `FOLDER` or `FOLDER/PREFIX*` that the folder's `reference.csv` lists.
    pub(super) fn in_set(set: &Path) -> anyhow::Result<Vec<Self>> {
        let prefix = set.file_name().and_then(|name| name.to_str()?.strip_suffix('*'));
        let folder = prefix.and(set.parent()).unwrap_or(set);
        let reference = folder.join("reference.csv");
        let mut rows =
            csv::Reader::from_path(&reference).with_context(|| reference.display().to_string())?;
        let mut cases = Vec::new();
        for row in rows.deserialize::<HashMap<String, String>>() {
            let row = row?;
            let cell =
                |name| row.get(name).with_context(|| format!("reference.csv has no column {name}"));
            let (name, best_known) = (cell("file")?.clone(), Some(cell("best_known")?.parse()?));
            let capacity = row.get("capacity").cloned().unwrap_or_default();
            cases.push(Self {
                table: folder.join(&name),
                name,
                capacity,
                changes: None,
                best_known,
            });
        }
        cases.retain(|case| case.name.starts_with(prefix.unwrap_or("")));
        ensure!(!cases.is_empty(), "{} lists no such file", reference.display());
        Ok(cases)
    }

    pub(super) fn options(&self) -> Vec<String> {
        let capacity = (!self.capacity.is_empty()).then(|| format!("--capacity={}", self.capacity));
        let changes =
            self.changes.iter().map(|path| format!("--capacity-changes={}", path.display()));
        capacity.into_iter().chain(changes).collect()
    }
}
