//! Where a plan goes. A file appears whole or not at all, and never replaces an input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;
use vs_io::Format;

/// As many links as Linux follows before it takes them for a loop.
const MOST_LINKS: usize = 40;

pub(crate) enum Output {
    Standard,
    /// Standard output or error by another name, such as `/dev/stdout`. Opening that anew would
    /// lose the position that the shell gave it.
    Inherited {
        is_error: bool,
    },
    /// A device, a named pipe or an open descriptor, which must be neither replaced nor emptied.
    Stream(PathBuf),
    File(PathBuf),
}

impl Output {
    /// Checks that `path` can be written and is no input, so that a bad one is refused before any
    /// work is done.
    pub(crate) fn new<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> anyhow::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Standard);
        }
        let name = path.display();
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found.with_context(|| format!("cannot write {name}"))?),
        };
        let is_folder = existing.as_ref().is_some_and(Metadata::is_dir)
            || path.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!is_folder, "{name} is a folder; give the name of a file");
        let is_file = existing.as_ref().is_some_and(Metadata::is_file);
        // Only a regular file is opened to be compared, since opening a named pipe would disturb
        // its other end.
        let handle = is_file.then(|| Handle::from_path(path).ok()).flatten();
        let is = |other: io::Result<Handle>| handle.is_some() && handle == other.ok();
        let is_input = |input: &PathBuf| match input == Path::new("-") {
            true => is(Handle::stdin()),
            false => input.is_file() && is(Handle::from_path(input)),
        };
        ensure!(!inputs.into_iter().any(is_input), "{name} is an input; give -o another name");

        // The file that links lead to is the one replaced, so that the links stay.
        let target = follow_links(path);
        let descriptor = descriptor_number(&target);
        if descriptor == Some(1) || is(Handle::stdout()) {
            return Ok(Self::Inherited { is_error: false });
        }
        if descriptor == Some(2) || is(Handle::stderr()) {
            return Ok(Self::Inherited { is_error: true });
        }
        match existing {
            Some(_) if descriptor.is_some() || !is_file => {
                return Ok(Self::Stream(path.to_owned()));
            }
            // Checked by the mode, since the system would let root write it anyway.
            Some(old) if old.permissions().readonly() => {
                bail!("{name} is read-only; make it writable, or give another name")
            }
            Some(_) => drop(appending(path).with_context(|| format!("cannot write {name}"))?),
            None => {}
        }
        let folder = folder_of(&target);
        ensure!(folder.is_dir(), "there is no folder for {}; create it first", target.display());
        if let Err(error) = temporary_beside(&target) {
            let (folder, reason) = (folder.display(), error.kind());
            bail!(
                "cannot write {name}, since no file can be made in {folder}: {reason}; choose another folder"
            );
        }
        Ok(Self::File(target))
    }

    /// Whether writing to one would spoil the other.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Standard | Self::Inherited { is_error: false },
                Self::Standard | Self::Inherited { is_error: false },
            ) => true,
            (Self::File(a), Self::File(b)) => {
                a.file_name() == b.file_name()
                    && same_file::is_same_file(folder_of(a), folder_of(b)).unwrap_or(false)
            }
            _ => false,
        }
    }

    pub(crate) fn write(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let (path, written) = match self {
            Self::Inherited { is_error: true } => return Ok(print(io::stderr().lock(), write)?),
            Self::Standard | Self::Inherited { .. } => {
                return Ok(print(io::stdout().lock(), write)?);
            }
            Self::Stream(path) => (path, appending(path).and_then(|mut stream| write(&mut stream))),
            Self::File(path) => (path, replace(path, write)),
        };
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}

pub(crate) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The format that the name of an output asks for.
pub(crate) fn format_of(path: &Path) -> anyhow::Result<Format> {
    Ok(Format::of_extension(&path.extension().unwrap_or_default().to_string_lossy())?)
}

/// Escapes the control characters that an id may hold, which a terminal would obey.
/// Each write must be whole characters.
struct Printable<W>(W);

impl<W: Write> Write for Printable<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut text = String::with_capacity(bytes.len());
        for character in String::from_utf8_lossy(bytes).chars() {
            if character.is_control() && character != '\n' {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        self.0.write_all(text.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn print(
    mut out: impl Write + IsTerminal,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if out.is_terminal() { write(&mut Printable(out)) } else { write(&mut out) }
}

fn appending(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

/// Where `path` leads, even if nothing is there yet. It stops at an open descriptor.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| {
        let target = fs::read_link(link).ok().filter(|_| descriptor_number(link).is_none())?;
        Some(folder_of(link).join(target))
    };
    std::iter::successors(Some(path.to_owned()), next)
        .take(MOST_LINKS + 1)
        .last()
        .unwrap_or_default()
}

/// The 3 of `/dev/fd/3`.
fn descriptor_number(path: &Path) -> Option<u32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    (fs::canonicalize(folder_of(path)).ok()? == fs::canonicalize("/dev/fd").ok()?).then_some(number)
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".vsched")
        .make_in(folder_of(path), |path| File::create_new(path))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = temporary_beside(path)?;
    if let Ok(old) = fs::metadata(path) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may change a file's owner. For anyone else this fails, and the plan is
            // written all the same.
            let _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    write(&mut file)?;
    file.persist(path)?;
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_do_not_reach_a_terminal() {
        let mut terminal = Printable(Vec::new());
        terminal.write_all("é\x1b[2J\u{9b}\r,0\n".as_bytes()).unwrap();
        assert_eq!(terminal.0, "é\\u{1b}[2J\\u{9b}\\r,0\n".as_bytes());
    }
}
