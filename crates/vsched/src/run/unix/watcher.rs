//! Shows a run as it goes: live on a terminal, and elsewhere as a line for each end.

use std::io::{self, Write};

use console::Term;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use signal_hook::{consts::SIGSTOP, low_level};
use vs_run::run::{JobEnd, Observer, Progress, Request, Run, Verdict};

use super::signals::Signals;
use super::{ends, live, words};
use crate::run::args::RunArgs;

pub(super) struct Watcher<'a> {
    run: &'a Run,
    signals: Signals,
    /// Hidden unless standard error is a terminal.
    foot: ProgressBar,
    /// Where `--print` sends the output of jobs.
    printed: Option<Box<dyn Write>>,
}

impl<'a> Watcher<'a> {
    pub(super) fn new(
        run: &'a Run,
        args: &RunArgs,
        is_standard_output_taken: bool,
    ) -> anyhow::Result<Self> {
        let foot = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
            .with_style(ProgressStyle::with_template("{msg}")?)
            .with_finish(ProgressFinish::AndClear);
        let stream = || -> Box<dyn Write> {
            if is_standard_output_taken { Box::new(io::stderr()) } else { Box::new(io::stdout()) }
        };
        Ok(Self { run, signals: Signals::new()?, foot, printed: args.print.then(stream) })
    }

    fn print(&mut self, end: &JobEnd) {
        // A job may have removed its own log.
        let (Some(out), Ok(mut output)) =
            (&mut self.printed, ends::output(self.run, end, u64::MAX))
        else {
            return;
        };
        let copied = self.foot.suspend(|| {
            io::copy(&mut output, out)?;
            // The foot would be drawn over a last line that has no end.
            if Term::stdout().is_term() && !ends::ends_its_line(self.run, end) {
                writeln!(out)?;
            }
            out.flush()
        });
        if copied.is_err() {
            // Its reader has gone. The jobs go on, and the logs have their output.
            self.printed = None;
        }
    }
}

impl Observer for Watcher<'_> {
    fn request(&mut self) -> Request {
        let request = self.signals.request();
        if request == Request::Stop {
            self.note("Ending the running jobs; Ctrl-C once more kills them.");
        }
        request
    }

    fn suspend(&mut self) {
        // If this fails, the run merely goes on.
        let _ = self.foot.suspend(|| low_level::raise(SIGSTOP));
    }

    fn note(&mut self, sentence: &str) {
        self.foot.suspend(|| words::tell(&format!("{sentence}\n")));
    }

    fn ended(&mut self, ends: &[JobEnd]) {
        let mut text = String::new();
        for end in ends {
            if !end.will_retry && end.tried.verdict != Verdict::Interrupted {
                self.print(end);
            }
            if self.foot.is_hidden() || ends::is_failure(end) {
                text += &ends::describe(self.run, end);
            }
            // With `--print`, each line stays beside its output.
            if self.printed.is_some() && !text.is_empty() {
                self.foot.suspend(|| words::tell(&std::mem::take(&mut text)));
            }
        }
        if !text.is_empty() {
            self.foot.suspend(|| words::tell(&text));
        }
    }

    fn wants_progress(&self) -> bool {
        !self.foot.is_hidden()
    }

    fn progress(&mut self, progress: &Progress) {
        let (height, width) = Term::stderr().size();
        self.foot
            .set_message(live::lines(self.run, progress, width.into(), height.into()).join("\n"));
    }
}
