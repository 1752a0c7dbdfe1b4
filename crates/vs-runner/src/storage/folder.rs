//! The folder of a run: where its journal, history and logs are.

use std::fmt::Write;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::error::RunError;

/// Holds the folders that were not named by `--dir`.
const DEFAULT_PARENT: &str = ".vsched";
/// File systems allow 255 bytes, and a hash and an extension follow.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    is_default: bool,
}

impl Folder {
    pub(crate) fn new(chosen: Option<&Path>, jobs: &Path) -> Self {
        let path =
            chosen.map_or_else(|| Path::new(DEFAULT_PARENT).join(name_for(jobs)), Path::to_owned);
        Self { path, is_default: chosen.is_none() }
    }

    pub(crate) fn create(&self) -> Result<(), RunError> {
        let failed = |error| RunError::of_io(&self.path, &error);
        fs::create_dir_all(self.logs()).map_err(failed)?;
        let ignore_file = Path::new(DEFAULT_PARENT).join(".gitignore");
        if self.is_default && !ignore_file.exists() {
            fs::write(ignore_file, "*\n").map_err(failed)?;
        }
        // The journal outlasts a power cut only if the names of the folders above it do.
        let path = self.path.canonicalize().map_err(failed)?;
        for parent in path.ancestors().skip(1).take(2) {
            // A failure is ignored: a folder that cannot be opened was not made just now, so its
            // name is on disk already.
            let _ = fs::File::open(parent).and_then(|parent| parent.sync_all());
        }
        Ok(())
    }

    pub(crate) fn journal(&self) -> PathBuf {
        self.path.join("journal.bin")
    }

    pub(crate) fn history(&self) -> PathBuf {
        self.path.join("history.bin")
    }

    pub(crate) fn history_table(&self) -> PathBuf {
        self.path.join("history.csv")
    }

    pub(crate) fn logs(&self) -> PathBuf {
        self.path.join("logs")
    }

    pub(crate) fn log(&self, id: &str) -> PathBuf {
        self.logs().join(file_name(id) + ".log")
    }
}

/// The name of the folder for the table at `jobs`. It is the same for every way to spell the path,
/// and differs for tables of one name in two folders.
fn name_for(jobs: &Path) -> String {
    let is_stream =
        jobs == Path::new("-") || jobs.starts_with("/dev/fd") || jobs == Path::new("/dev/stdin");
    let Some(name) = jobs.file_name().filter(|_| !is_stream && !jobs.starts_with("/proc")) else {
        return "stdin".to_owned();
    };
    let name = file_name(&name.to_string_lossy());
    let real = |path: &Path| Path::new(".").join(path).canonicalize().unwrap_or_default();
    let (here, parent) = (real(Path::new("")), real(jobs.parent().unwrap_or(jobs)));
    match parent.strip_prefix(here).unwrap_or(&parent).as_os_str().as_bytes() {
        [] => name,
        elsewhere => format!("{name}-{:08x}", xxh3_64(elsewhere) as u32),
    }
}

/// A file name that is safe and differs for each `id`: a character that is not safe becomes `%XX`.
fn file_name(id: &str) -> String {
    let mut name = String::with_capacity(id.len());
    for (at, character) in id.char_indices() {
        if character.is_alphanumeric()
            || "_#+=,@".contains(character)
            || at > 0 && ".-".contains(character)
        {
            name.push(character);
        } else {
            character
                .encode_utf8(&mut [0; 4])
                .bytes()
                .for_each(|byte| _ = write!(name, "%{byte:02X}"));
        }
    }
    // The usual disk of a Mac takes `A` and `a` for one name.
    let may_clash =
        cfg!(target_os = "macos") && (!id.is_ascii() || id.contains(char::is_uppercase));
    if name.len() > LONGEST_NAME || may_clash {
        name.truncate((0..=LONGEST_NAME).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0));
        name += &format!("~{:016x}", xxh3_64(id.as_bytes()));
    }
    name
}
