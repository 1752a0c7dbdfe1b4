//! Where a plan goes. A file appears whole or not at all, and never replaces an input.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use same_file::Handle;
use vs_io::Format;

pub(crate) enum Output {
    Standard,
    /// A device or a named pipe, which must not be replaced.
    Stream(PathBuf),
    File(PathBuf),
}

impl Output {
    /// Refuses a place that cannot be used before any work is done.
    pub(crate) fn new<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> anyhow::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Standard);
        }
        let Ok(existing) = fs::metadata(path) else {
            ensure!(
                folder_of(path).is_dir(),
                "there is no folder for {}; create it first",
                path.display()
            );
            return Ok(Self::File(path.to_owned()));
        };
        ensure!(!existing.is_dir(), "{} is a folder; give -o the name of a file", path.display());
        if !existing.is_file() {
            return Ok(Self::Stream(path.to_owned()));
        }
        for input in inputs {
            let input = match input {
                _ if input == Path::new("-") => Handle::stdin().ok(),
                // Opening a named pipe to compare it would use it up.
                _ => input.is_file().then(|| Handle::from_path(input).ok()).flatten(),
            };
            let is_same = input.is_some() && input == Handle::from_path(path).ok();
            ensure!(!is_same, "{} is an input; give -o another name", path.display());
        }
        // Through a link, so that the link stays one.
        Ok(Self::File(fs::canonicalize(path)?))
    }

    /// Whether writing to one would spoil the other.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Standard, Self::Standard) => true,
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
            Self::Standard if io::stdout().is_terminal() => {
                return Ok(write(&mut Printable(io::stdout().lock()))?);
            }
            Self::Standard => return Ok(write(&mut io::stdout().lock())?),
            Self::Stream(path) => {
                (path, File::create(path).and_then(|mut stream| write(&mut stream)))
            }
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

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = tempfile::Builder::new()
        .prefix(".vsched")
        .make_in(folder_of(path), |path| File::create_new(path))?;
    if let Ok(old) = fs::metadata(path) {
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
