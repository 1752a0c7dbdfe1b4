//! The folder of a run: where its journal, history and logs are.

use std::fmt::Write;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use vs_exec::Mark;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::RunError;

/// Holds the folders that were not named by `--dir`.
const DEFAULT_PARENT: &str = ".vsched";
/// The first of the folders for input that has no name.
const PIPED: &str = "stdin";
const JOURNAL: &str = "journal.bin";
const LOGS: &str = "logs";
const RECEIPTS: &str = "receipts-";
const STOP: &str = "stop-";
/// What the names of a run's own files begin with.
const OWN_NAMES: [&str; 8] = [
    JOURNAL,
    "history.bin",
    "history.csv",
    "history.new",
    "alive.json",
    "alive.new",
    RECEIPTS,
    STOP,
];
/// File systems allow 255 bytes, and a hash and an extension follow.
const LONGEST_NAME: usize = 200;
/// So many characters from the end of a job's name go into that of its log.
const LONGEST_HINT: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    is_default: bool,
    /// Whether it is one of the default folders for input that has no name.
    pub is_piped: bool,
}

impl Folder {
    pub(crate) fn new(chosen: Option<&Path>, jobs: &Path) -> Self {
        match (chosen, name_for(jobs)) {
            (Some(path), _) => Self::at(path),
            (None, Some(name)) => {
                Self { is_default: true, ..Self::at(&Path::new(DEFAULT_PARENT).join(name)) }
            }
            (None, None) => Self::piped(1),
        }
    }

    pub(crate) fn at(path: &Path) -> Self {
        Self { path: path.to_owned(), is_default: false, is_piped: false }
    }

    /// One of the default folders for input that has no name, from 1.
    pub(crate) fn piped(number: usize) -> Self {
        let name = if number == 1 { PIPED.to_owned() } else { format!("{PIPED}-{number}") };
        Self { path: Path::new(DEFAULT_PARENT).join(name), is_default: true, is_piped: true }
    }

    /// The default folders that have a journal.
    pub(crate) fn all_defaults() -> Vec<Self> {
        let entries = fs::read_dir(DEFAULT_PARENT).into_iter().flatten().flatten();
        let folder = |entry: fs::DirEntry| {
            let name = entry.file_name().to_string_lossy().into_owned();
            let number = name.strip_prefix(PIPED).and_then(|rest| rest.strip_prefix('-'));
            let is_piped = name == PIPED || number.is_some_and(|it| it.parse::<usize>().is_ok());
            Self { path: entry.path(), is_default: true, is_piped }
        };
        let mut all: Vec<Self> = entries.map(folder).filter(Self::has_journal).collect();
        all.sort_by_key(|folder| (folder.path.as_os_str().len(), folder.path.clone()));
        all
    }

    /// Keeps other runs from choosing among the default folders until it is dropped.
    pub(crate) fn lock_defaults() -> Result<fs::File, RunError> {
        let lock = || {
            fs::create_dir_all(DEFAULT_PARENT)?;
            let file = fs::File::create(Path::new(DEFAULT_PARENT).join(".lock"))?;
            file.lock().map(|()| file)
        };
        lock().map_err(|error| RunError::of_io(Path::new(DEFAULT_PARENT), &error))
    }

    pub(crate) fn create(&self) -> Result<(), RunError> {
        let failed = |error| RunError::of_io(&self.path, &error);
        fs::create_dir_all(self.path.join(LOGS)).map_err(failed)?;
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

    pub(crate) fn has_journal(&self) -> bool {
        self.journal().is_file()
    }

    pub(crate) fn journal(&self) -> PathBuf {
        self.path.join(JOURNAL)
    }

    pub(crate) fn history(&self) -> PathBuf {
        self.path.join("history.bin")
    }

    pub(crate) fn history_table(&self) -> PathBuf {
        self.path.join("history.csv")
    }

    pub(crate) fn log(&self, name: &str) -> PathBuf {
        self.path.join(LOGS).join(name)
    }

    /// Where the jobs of the launcher with `mark` note their own ends.
    pub(crate) fn receipts(&self, mark: Mark) -> PathBuf {
        self.path.join(format!("{RECEIPTS}{mark}"))
    }

    pub(crate) fn sign(&self) -> PathBuf {
        self.path.join("alive.json")
    }

    /// For the run that took the folder at the moment `since`.
    pub(crate) fn stop_request(&self, since: u64) -> PathBuf {
        self.path.join(format!("{STOP}{since}"))
    }

    /// Those that runs did not live to remove.
    pub(crate) fn remove_stop_requests(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            let since = entry
                .file_name()
                .to_str()
                .and_then(|it| it.strip_prefix(STOP)?.parse::<u64>().ok());
            // The folder may be one of the user's, whose files must stay.
            if since.is_some() && entry.metadata().is_ok_and(|file| file.len() == 0) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// Whether `path` is, or would be, one of the files that a run keeps for itself.
    pub(crate) fn owns(&self, path: &Path) -> bool {
        let is_here = |parent| real(parent).is_some_and(|parent| Some(parent) == real(&self.path));
        has_own_name(path) && path.parent().is_some_and(is_here)
    }
}

fn real(path: &Path) -> Option<PathBuf> {
    Path::new(".").join(path).canonicalize().ok()
}

fn has_own_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_bytes();
    let is_named = |own: &&str| match name.strip_prefix(own.as_bytes()) {
        Some(rest) if own.ends_with('-') => rest.iter().all(u8::is_ascii_hexdigit),
        Some(rest) => rest.is_empty() || rest == b".new",
        None => false,
    };
    OWN_NAMES.iter().any(is_named)
}

/// Tells the paths that lie inside the folder of any run.
pub(crate) struct OwnFiles {
    /// The folder of `--dir`, unless that is the current one.
    chosen: Option<PathBuf>,
    /// Whether each folder that was looked at is that of a run.
    known: FxHashMap<PathBuf, bool>,
}

impl OwnFiles {
    pub(crate) fn new(chosen: Option<&Path>) -> Self {
        let chosen =
            chosen.and_then(real).filter(|path| Some(path) != real(Path::new("")).as_ref());
        Self { chosen, known: FxHashMap::default() }
    }

    pub(crate) fn contains(&mut self, path: &Path) -> bool {
        if path.iter().any(|part| part == DEFAULT_PARENT) {
            return true;
        }
        let (Some(name), Some(parent)) = (path.file_name(), path.parent()) else { return false };
        if self
            .chosen
            .as_ref()
            .is_some_and(|it| it.file_name() == Some(name) && real(path).as_ref() == Some(it))
        {
            return true;
        }
        // The folder of a run may hold the user's files too, as with `--dir .`.
        let folder = match parent.parent() {
            _ if has_own_name(path) || name == LOGS => parent,
            Some(above) if parent.ends_with(LOGS) => above,
            _ => return false,
        };
        *self.known.entry(folder.to_owned()).or_insert_with(|| Folder::at(folder).has_journal())
    }
}

/// The name of the folder for the table at `jobs`, unless that is a stream. It is the same for every
/// way to spell the path, and differs for tables of one name in two folders.
fn name_for(jobs: &Path) -> Option<String> {
    let is_stream = jobs == Path::new("-")
        || ["/dev/fd", "/dev/stdin", "/proc"].iter().any(|it| jobs.starts_with(it));
    if is_stream {
        return None;
    }
    let name = file_name(&jobs.file_name()?.to_string_lossy());
    let [here, parent] =
        [Path::new(""), jobs.parent().unwrap_or(jobs)].map(|it| real(it).unwrap_or_default());
    Some(match parent.strip_prefix(here).unwrap_or(&parent).as_os_str().as_bytes() {
        [] => name,
        elsewhere => format!("{name}-{:08x}", xxh3_64(elsewhere) as u32),
    })
}

pub(crate) fn log_name(id: &str) -> String {
    file_name(id) + ".log"
}

/// That of a job whose id is a row number. Another job may have this row in a later list, and its
/// key keeps that from overwriting this log. Version 1 of the journal gave the job no `name`.
pub(crate) fn numbered_log_name(id: &str, name: Option<&str>, key: u128) -> String {
    let is_kept = |it: char| it.is_ascii_alphanumeric() || "._-=".contains(it);
    let words: Vec<&str> =
        name.unwrap_or_default().split(|it| !is_kept(it)).filter(|it| !it.is_empty()).collect();
    let hint = words.join("_");
    let hint = hint[hint.len().saturating_sub(LONGEST_HINT)..].trim_start_matches(['.', '_']);
    let dash = if hint.is_empty() { "" } else { "-" };
    log_name(&format!("{id}{dash}{hint}-{:08x}", key as u32))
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
