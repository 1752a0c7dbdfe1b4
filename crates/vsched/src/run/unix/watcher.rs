//! Shows a run as it goes: live on a terminal, and elsewhere as a line for each end.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::time::Duration;

use console::Term;
use signal_hook::{consts::SIGSTOP, low_level};
use vs_runner::{JobEnd, Observer, Output, Progress, Request, Run, Stop, Verdict};

use super::screen::{Message, Screen, Stream};
use super::signals::Signals;
use super::{ends, live, words};
use crate::run::args::RunArgs;

/// How long the screen's thread gets to clear the live lines before the shell takes the terminal
/// back.
const CLEARING_TIME: Duration = Duration::from_millis(50);

pub(super) struct RunObserver<'a> {
    run: &'a Run,
    signals: Signals,
    screen: Screen,
    is_terminal: bool,
    /// Whether the live lines are shown.
    is_live: bool,
    /// Where `--print` puts the output of each job.
    print_to: Option<Stream>,
}

impl<'a> RunObserver<'a> {
    pub(super) fn new(
        run: &'a Run,
        args: &RunArgs,
        is_standard_output_taken: bool,
    ) -> io::Result<Self> {
        let can_move_cursor = std::env::var_os("TERM").is_some_and(|kind| kind != "dumb");
        let is_terminal = io::stderr().is_terminal() && can_move_cursor;
        // What reads the output may write to this terminal too, and over the live lines.
        let is_live =
            is_terminal && !((args.print || args.keep_order) && is_standard_output_a_pipe());
        let stream = if is_standard_output_taken { Stream::Errors } else { Stream::Standard };
        let print_to = (args.print && !args.keep_order).then_some(stream);
        Ok(Self {
            run,
            signals: Signals::new()?,
            screen: Screen::new()?,
            is_terminal,
            is_live,
            print_to,
        })
    }

    /// Waits until all is written, and returns words on the output that could not be.
    pub(super) fn finish(mut self) -> Vec<String> {
        self.screen.finish()
    }
}

fn is_standard_output_a_pipe() -> bool {
    let output = io::stdout().as_fd().try_clone_to_owned().and_then(|it| File::from(it).metadata());
    output.is_ok_and(|it| it.file_type().is_fifo())
}

impl Observer for RunObserver<'_> {
    fn request(&mut self) -> Option<Request> {
        let request = self.signals.request();
        if request == Some(Request::Stop(Stop::Politely)) {
            self.note("Ending any running jobs; Ctrl-C once more kills them.");
        }
        request
    }

    fn suspend(&mut self) {
        self.screen.show(Message::Foot(Vec::new()));
        std::thread::sleep(CLEARING_TIME);
        // If this fails, the run merely goes on.
        let _ = low_level::raise(SIGSTOP);
    }

    fn note(&mut self, sentence: &str) {
        self.screen.show(Message::Text(words::printable(sentence) + "\n"));
    }

    fn ended(&mut self, end: &JobEnd, output: &Output) {
        let verdict = end.attempt.verdict;
        if let Some(stream) = self.print_to
            && !end.will_retry
            && verdict != Verdict::Interrupted
        {
            self.screen.show(Message::Output(output.whole(), stream));
        }
        if !self.is_terminal || verdict.is_failure() {
            self.screen.show(Message::Text(ends::describe(self.run, end, output)));
        }
    }

    fn next_output(&mut self, output: &Output) {
        self.screen.show(Message::Output(output.standard(), Stream::Standard));
        if let Some(errors) = output.errors() {
            self.screen.show(Message::Output(errors, Stream::Errors));
        }
    }

    fn progress(&mut self, progress: &Progress) {
        if self.is_live {
            let (height, width) = Term::stderr().size();
            // The last column stays free, since erasing the rest of a full line would take its end.
            let lines = live::lines(
                self.run,
                progress,
                usize::from(width).saturating_sub(1),
                height.into(),
            );
            self.screen.show(Message::Foot(lines));
        }
    }
}
