//! Shows a run as it goes: live on a terminal, and elsewhere as a line for each end.

use std::time::Duration;

use console::Term;
use signal_hook::{consts::SIGSTOP, low_level};
use vs_runner::{JobEnd, Observer, Progress, Request, Run, Verdict};

use super::ends::{self, Excerpt};
use super::live;
use super::screen::{Message, Screen};
use super::signals::Signals;
use crate::run::args::RunArgs;

/// How long the screen's thread gets to clear the live lines before the shell takes the terminal
/// back.
const CLEARING_TIME: Duration = Duration::from_millis(50);

pub(super) struct RunObserver<'a> {
    run: &'a Run,
    signals: Signals,
    screen: Screen,
    prints_output: bool,
}

impl<'a> RunObserver<'a> {
    pub(super) fn new(
        run: &'a Run,
        args: &RunArgs,
        is_standard_output_taken: bool,
    ) -> anyhow::Result<Self> {
        let (signals, screen) = (Signals::new()?, Screen::new(is_standard_output_taken)?);
        Ok(Self { run, signals, screen, prints_output: args.print })
    }
}

impl Observer for RunObserver<'_> {
    fn request(&mut self) -> Request {
        let request = self.signals.request();
        if request == Request::Stop {
            self.note("Ending any running jobs; Ctrl-C once more kills them.");
        }
        request
    }

    fn suspend(&mut self) {
        self.screen.show(Message::Foot(String::new()));
        std::thread::sleep(CLEARING_TIME);
        // If this fails, the run merely goes on.
        let _ = low_level::raise(SIGSTOP);
    }

    fn note(&mut self, sentence: &str) {
        self.screen.show(Message::Text(format!("{sentence}\n")));
    }

    fn ended(&mut self, ends: &[JobEnd]) {
        for end in ends {
            if self.prints_output && !end.will_retry && end.tried.verdict != Verdict::Interrupted {
                self.screen.show(Message::Output(Excerpt::of(self.run, end)));
            }
            if !self.screen.is_terminal || ends::is_failure(end) {
                self.screen.show(Message::Text(ends::describe(self.run, end)));
            }
        }
    }

    fn wants_progress(&self) -> bool {
        self.screen.is_terminal
    }

    fn progress(&mut self, progress: &Progress) {
        let (height, width) = Term::stderr().size();
        let lines = live::lines(self.run, progress, width.into(), height.into());
        self.screen.show(Message::Foot(lines.join("\n")));
    }
}
