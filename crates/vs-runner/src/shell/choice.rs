//! Chooses the shell of each command, so that none is read by one that would misread it.

use std::path::{Path, PathBuf};

use vs_exec::environment::{exported_functions, find_program};

use super::programs::BOURNE_SHELLS;
use crate::error::RunError;

/// The shells that know nothing beyond POSIX.
const PLAIN_SHELLS: [&str; 3] = ["dash", "ash", "posh"];

pub(crate) struct Shells {
    /// That of `--shell`.
    chosen: Option<PathBuf>,
    bash: Option<PathBuf>,
    /// Commands that only bash can run here: exported functions, and `time` if that is no program.
    pub bash_programs: Vec<String>,
}

/// What is done about commands with syntax of bash.
pub(crate) enum Remedy {
    /// The chosen shell is taken to understand it.
    None,
    UseBash,
    /// The user has chosen a shell that may not, and is told so in these words.
    Warn(String),
    Refuse(String),
}

impl Shells {
    pub(crate) fn new(chosen: Option<&Path>) -> Result<Self, RunError> {
        let find = |name: &Path| {
            find_program(name).ok_or_else(|| {
                RunError::Usage(format!(
                    "--shell: there is no program {name:?}; give the name or the path of one, with no arguments"
                ))
            })
        };
        let mut bash_programs = exported_functions();
        if find_program("time".as_ref()).is_none() {
            bash_programs.push("time".to_owned());
        }
        Ok(Self {
            chosen: chosen.map(find).transpose()?,
            bash: find_program("bash".as_ref()),
            bash_programs,
        })
    }

    /// Whether commands are read as `sh` would, so that what the scanner finds in them holds.
    pub(crate) fn are_bourne(&self) -> bool {
        self.chosen.as_deref().is_none_or(|shell| is_among(shell, &BOURNE_SHELLS))
    }

    /// For a command that holds `syntax`.
    pub(crate) fn remedy(&self, syntax: &str) -> Remedy {
        match &self.chosen {
            None if self.bash.is_some() => Remedy::UseBash,
            None => Remedy::Refuse(format!(
                "`{syntax}` needs bash, which is not on the PATH; install it, name it with --shell, or write the command for sh"
            )),
            Some(shell) if !is_among(shell, &PLAIN_SHELLS) => Remedy::None,
            Some(shell) if syntax.starts_with("&>") => Remedy::Refuse(format!(
                "{} would take `{syntax}` for `&`, and go on at once to what follows; write `>FILE 2>&1`, or leave out --shell",
                shell.display()
            )),
            Some(shell) => Remedy::Warn(format!(
                "`{syntax}` is syntax of bash, which {} may misread; without --shell, bash would run it.",
                shell.display()
            )),
        }
    }

    /// The shell of a command; `None` for `/bin/sh`.
    pub(crate) fn program(&self, needs_bash: bool) -> Option<PathBuf> {
        if needs_bash { self.bash.clone() } else { self.chosen.clone() }
    }
}

/// Whether `shell`, or the file that it is a link to, has one of `names`.
fn is_among(shell: &Path, names: &[&str]) -> bool {
    let has_name =
        |path: &Path| path.file_name().is_some_and(|own| names.iter().any(|name| own == *name));
    has_name(shell) || shell.canonicalize().is_ok_and(|real| has_name(&real))
}
