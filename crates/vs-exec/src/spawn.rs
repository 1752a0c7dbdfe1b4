//! Starts a program in a session of its own.
//!
//! A new session has no terminal, so a program that asks for a password fails and does not hang.
//! `std::process` could make one only by forking, whose cost grows with the memory of this process;
//! `posix_spawn` costs the same however large the batch is.

use std::ffi::{CStr, CString, OsStr, OsString};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;

use nix::spawn::{PosixSpawnAttr, PosixSpawnFileActions, PosixSpawnFlags, posix_spawnp};
use nix::sys::signal::{SigSet, Signal};
use nix::unistd::Pid;

use crate::census::{Key, Mark};

/// `POSIX_SPAWN_SETSID`, which `nix` does not name.
const NEW_SESSION: PosixSpawnFlags =
    PosixSpawnFlags::from_bits_retain(if cfg!(target_os = "macos") { 0x400 } else { 0x80 });

/// A program to start.
pub(crate) struct Program<'a> {
    /// The first is the program, which is looked for on the `PATH`.
    pub arguments: Vec<OsString>,
    pub variables: Vec<(&'a str, &'a OsStr)>,
    /// Standard input, output and error.
    pub streams: [BorrowedFd<'a>; 3],
}

pub(crate) struct Spawner {
    /// Each variable's name, and its entry `NAME=value`.
    inherited: Vec<(OsString, CString)>,
    attributes: PosixSpawnAttr,
}

impl Spawner {
    /// Programs will inherit this process's variables, except those named in `withheld`.
    pub(crate) fn new(withheld: &[&str]) -> io::Result<Self> {
        let mut inherited = Vec::new();
        for (name, value) in std::env::vars_os() {
            if !withheld.iter().any(|&other| name == other) {
                let entry = entry(&name, &value)?;
                inherited.push((name, entry));
            }
        }
        let mut attributes = PosixSpawnAttr::init()?;
        // Signals are reset, since Rust ignores SIGPIPE and a child would inherit that:
        // `yes | head` would then complain.
        attributes.set_sigdefault(&[Signal::SIGPIPE, Signal::SIGTERM].into_iter().collect())?;
        attributes.set_sigmask(&SigSet::empty())?;
        let signals =
            PosixSpawnFlags::POSIX_SPAWN_SETSIGDEF | PosixSpawnFlags::POSIX_SPAWN_SETSIGMASK;
        attributes.set_flags(signals | NEW_SESSION)?;
        Ok(Self { inherited, attributes })
    }

    /// Starts `program` with the variable of `mark` set to `key`.
    pub(crate) fn spawn(&self, program: &Program<'_>, mark: Mark, key: Key) -> io::Result<Pid> {
        let arguments = program.arguments.iter().map(|argument| CString::new(argument.as_bytes()));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let own = program.variables.iter().map(|(name, value)| entry(name.as_ref(), value));
        let marked = entry(mark.variable().as_ref(), key.to_string().as_ref());
        let own = own.chain([marked]).collect::<io::Result<Vec<_>>>()?;
        let is_replaced = |name: &OsStr| program.variables.iter().any(|own| name == own.0);
        let inherited = self.inherited.iter().filter(|(name, _)| !is_replaced(name));
        let environment: Vec<&CStr> =
            inherited.map(|(_, entry)| entry).chain(&own).map(CString::as_c_str).collect();

        let mut actions = PosixSpawnFileActions::init()?;
        for (stream, number) in program.streams.iter().zip(0..) {
            actions.add_dup2(stream.as_raw_fd(), number)?;
        }
        Ok(posix_spawnp(&arguments[0], &actions, &self.attributes, &arguments, &environment)?)
    }
}

fn entry(name: &OsStr, value: &OsStr) -> io::Result<CString> {
    Ok(CString::new([name.as_bytes(), b"=", value.as_bytes()].concat())?)
}
