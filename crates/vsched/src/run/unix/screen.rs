//! Writes to the terminal and the pipes on a thread of its own.
//!
//! A write can block for as long as a pager or Ctrl-S likes, and the jobs must be watched meanwhile.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use vs_runner::Excerpt;

use super::foot::Foot;
use super::words;

pub(super) enum Message {
    /// For standard error.
    Text(String),
    /// Some output of a job.
    Output(Excerpt, Stream),
    /// Replaces the lines at the foot of the terminal.
    Foot(Vec<String>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stream {
    Standard,
    Errors,
}

/// The handle of the writing thread. Dropping it waits until all is written.
pub(super) struct Screen(Option<(Sender<Message>, JoinHandle<Vec<String>>)>);

impl Screen {
    pub(super) fn new() -> io::Result<Self> {
        let (sender, messages) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || write_all(&messages))?;
        Ok(Self(Some((sender, thread))))
    }

    pub(super) fn show(&self, message: Message) {
        if let Some((sender, _)) = &self.0 {
            // The thread lives until the sender is dropped.
            let _ = sender.send(message);
        }
    }

    /// Waits until all is written, and returns words on the output that could not be.
    pub(super) fn finish(&mut self) -> Vec<String> {
        let Some((sender, thread)) = self.0.take() else { return Vec::new() };
        drop(sender);
        thread.join().unwrap_or_default()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.finish();
    }
}

/// The run goes on whatever fails here, and the first fault of each kind is told at its end.
fn write_all(messages: &Receiver<Message>) -> Vec<String> {
    let (mut foot, mut unread, mut unwritten, mut broken) =
        (Foot::default(), None, None, Vec::new());
    for message in messages {
        let (excerpt, stream) = match message {
            Message::Text(text) => {
                foot.around(|| words::tell(&text));
                continue;
            }
            Message::Foot(lines) => {
                foot.replace(lines);
                continue;
            }
            // Once a part is missing, later ones would only hide that.
            Message::Output(_, stream) if broken.contains(&stream) => continue,
            Message::Output(excerpt, stream) => (excerpt, stream),
        };
        let printed = match excerpt.last(u64::MAX) {
            Ok(text) if text.limit() == 0 => Ok(()),
            Ok(text) if stream == Stream::Errors => {
                print(text, &excerpt, io::stderr().lock(), &mut foot)
            }
            Ok(text) => print(text, &excerpt, io::stdout().lock(), &mut foot),
            Err(error) => {
                let log = excerpt.log.display();
                unread.get_or_insert(format!(
                    "cannot give the output in {log}: {error}; --rerun makes it anew"
                ));
                continue;
            }
        };
        let Err(error) = printed else { continue };
        broken.push(stream);
        if error.kind() == io::ErrorKind::BrokenPipe {
            // A reader such as `head` has had all that it wants.
            foot.around(|| {
                words::tell("Nothing reads the output any more; the rest is only in the logs.\n")
            });
        } else {
            unwritten.get_or_insert(format!(
                "cannot print the output of the jobs: {error}; it is in the logs, and the same command with -k gives all of it"
            ));
        }
    }
    unread.into_iter().chain(unwritten).collect()
}

fn print(
    mut text: impl Read,
    excerpt: &Excerpt,
    mut out: impl Write + IsTerminal,
    foot: &mut Foot,
) -> io::Result<()> {
    if !out.is_terminal() {
        io::copy(&mut text, &mut out)?;
        return out.flush();
    }
    foot.around(|| {
        io::copy(&mut text, &mut out)?;
        // The foot would be drawn over a last line that has no end.
        let mut last = [b'\n'];
        if excerpt.last(1)?.read(&mut last)? > 0 && last != [b'\n'] {
            writeln!(out)?;
        }
        out.flush()
    })
}
