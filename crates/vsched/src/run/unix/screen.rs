//! Writes to the terminal and the pipes on a thread of its own.
//!
//! A write can block for as long as a pager or Ctrl-S likes, and the jobs must be watched meanwhile.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::ends::Excerpt;
use super::words;

pub(super) enum Message {
    /// For standard error.
    Text(String),
    /// The output of a job, for `--print`.
    Output(Excerpt),
    /// Replaces the lines at the foot of the terminal.
    Foot(String),
}

/// The handle of the writing thread. Dropping it waits until all is written.
pub(super) struct Screen {
    pub is_terminal: bool,
    writer: Option<(Sender<Message>, JoinHandle<()>)>,
}

impl Screen {
    /// The output of jobs goes to standard error if standard output is taken.
    pub(super) fn new(is_standard_output_taken: bool) -> anyhow::Result<Self> {
        let foot = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
            .with_style(ProgressStyle::with_template("{msg}")?)
            .with_finish(ProgressFinish::AndClear);
        let (is_terminal, (sender, messages)) = (!foot.is_hidden(), mpsc::channel());
        let thread = thread::Builder::new().spawn(move || match is_standard_output_taken {
            true => write_all(&messages, &foot, io::stderr()),
            false => write_all(&messages, &foot, io::stdout()),
        })?;
        Ok(Self { is_terminal, writer: Some((sender, thread)) })
    }

    pub(super) fn show(&self, message: Message) {
        // The thread lives until the sender is dropped.
        self.writer
            .iter()
            .zip([message])
            .for_each(|((sender, _), message)| _ = sender.send(message));
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

fn write_all(messages: &Receiver<Message>, foot: &ProgressBar, mut out: impl Write + IsTerminal) {
    for message in messages {
        match message {
            Message::Text(text) => foot.suspend(|| words::tell(&text)),
            // Its reader may have gone, or a job may have removed its own log. The run goes on.
            Message::Output(excerpt) => _ = foot.suspend(|| print(&excerpt, &mut out)),
            Message::Foot(lines) => foot.set_message(lines),
        }
    }
}

fn print(excerpt: &Excerpt, out: &mut (impl Write + IsTerminal)) -> io::Result<()> {
    io::copy(&mut excerpt.last(u64::MAX)?, out)?;
    // The foot would be drawn over a last line that has no end.
    if out.is_terminal() && !excerpt.ends_its_line() {
        writeln!(out)?;
    }
    out.flush()
}
