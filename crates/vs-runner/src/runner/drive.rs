//! The loop of a run: turns what happens into events for the core, and carries out its actions.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use vs_core::JobId;
use vs_exec::{Ended, Launcher, Task, machine};

use super::core::Core;
use super::events::{Action, Event, JobEnd, Obstacle};
use super::launch;
use super::observer::{Observer, Request};
use super::recorder::{OpenLog, Recorder, launch_record};
use crate::input::run::Run;
use crate::placement::running::Start;
use crate::remaining::guard::JobFiles;
use crate::results::in_order::InOrder;
use crate::results::outcome::{Outcome, Stop};
use crate::storage::logs::{self, Output};
use crate::storage::stored::Launch;

/// The longest sleep, and so how soon a request is heard.
const TICK: Duration = Duration::from_millis(100);
/// The longest sleep while an end waits for its sync, so that it is reported soon after.
const SHORT_TICK: Duration = Duration::from_millis(10);
/// The time between forecasts, each of which plays the rest of the batch and may take milliseconds.
const FORECAST_INTERVAL: Duration = Duration::from_secs(1);
/// Free memory is read at most this often, since one reading takes a tenth as long as a short job.
const FREE_MEMORY_INTERVAL: Duration = Duration::from_millis(50);
/// `ENFILE` and `EMFILE`, which have no `ErrorKind`.
const TOO_MANY_FILES: [i32; 2] = [23, 24];

/// Why a job that the core has chosen does not start.
enum Refusal {
    /// The system is out of processes, files or memory until a running job ends.
    SystemIsBusy,
    FileIsGone(PathBuf),
    /// Something that the user must mend, in words.
    Trouble(String),
}

pub(crate) struct Driver<'a, 'o> {
    run: &'a Run,
    core: Core<'a>,
    launcher: &'o mut dyn Launcher,
    observer: &'o mut dyn Observer,
    recorder: Recorder<'a>,
    in_order: Option<InOrder>,
    /// The core's time zero.
    began: Instant,
    /// The job of each start so far. Its position is the launcher's key for it.
    jobs_by_key: Vec<JobId>,
    /// When each running job was handed to the launcher, and its log.
    running: FxHashMap<JobId, (Duration, OpenLog)>,
    /// The output of each end that is recorded and not yet reported.
    outputs: VecDeque<Output>,
    /// The bytes that this machine had free, and when; `None` if jobs run on others.
    free_memory: Option<(u64, Duration)>,
    /// When the end was last forecast, and for when.
    forecast: Option<(Duration, Option<Duration>)>,
    shown_at: Option<Duration>,
    /// Whether a start has failed in this round, so that the others are not tried.
    is_round_over: bool,
    /// Whether a job was left out in this round, so that another may take its room at once.
    has_room_again: bool,
}

impl<'a, 'o> Driver<'a, 'o> {
    pub(crate) fn new(
        run: &'a Run,
        core: Core<'a>,
        launcher: &'o mut dyn Launcher,
        observer: &'o mut dyn Observer,
        recorder: Recorder<'a>,
        in_order: Option<InOrder>,
        began: Instant,
    ) -> Self {
        Self {
            run,
            core,
            launcher,
            observer,
            recorder,
            in_order,
            began,
            jobs_by_key: Vec::new(),
            running: FxHashMap::default(),
            outputs: VecDeque::new(),
            free_memory: run.pool.local_memory().map(|free| (free, Duration::ZERO)),
            forecast: None,
            shown_at: None,
            is_round_over: false,
            has_room_again: false,
        }
    }

    pub(crate) fn run_to_the_end(mut self) -> Outcome<'a> {
        self.heed_requests();
        loop {
            self.start_round();
            self.report_ends();
            self.show_progress();
            if self.core.is_over() && !self.has_room_again {
                return self.conclude();
            }
            let ends = self.launcher.wait(self.patience());
            self.heed_requests();
            ends.into_iter().for_each(|ended| self.settle(ended));
        }
    }

    fn now(&self) -> Duration {
        self.began.elapsed()
    }

    /// How long to wait for an end.
    fn patience(&self) -> Duration {
        if self.has_room_again {
            return Duration::ZERO;
        }
        let tick = if self.core.has_unreported_ends() { SHORT_TICK } else { TICK };
        self.core.next_wake().map_or(tick, |wake| wake.saturating_sub(self.now()).min(tick))
    }

    fn handle(&mut self, event: Event<'_>) {
        for action in self.core.handle(self.now(), event) {
            match action {
                Action::Start(start) => self.start(&start),
                Action::Record(end) => self.record(&end),
                Action::Report(end) => self.report(&end),
                Action::Note(sentence) => self.observer.note(&sentence),
                Action::EndJobs => self.launcher.stop(),
                Action::KillJobs => self.launcher.kill(),
            }
        }
    }

    fn heed_requests(&mut self) {
        match self.observer.request() {
            Some(Request::Suspend) => self.launcher.suspend(&mut || self.observer.suspend()),
            Some(Request::Stop(stop)) => self.handle(Event::Asked(stop)),
            None => {}
        }
        if self.recorder.presence.is_asked_to_stop() {
            self.handle(Event::Asked(Stop::AfterRunningJobs));
        }
    }

    fn start_round(&mut self) {
        let now = self.now();
        if let Some((free, at)) = &mut self.free_memory
            && now > *at + FREE_MEMORY_INTERVAL
        {
            (*free, *at) = (machine::free_memory().unwrap_or(*free), now);
        }
        let usage =
            self.launcher.usage().into_iter().map(|it| (self.jobs_by_key[it.key as usize], it));
        let (usage, free_memory) =
            (&usage.collect::<Vec<_>>(), self.free_memory.map(|(free, _)| free));
        (self.is_round_over, self.has_room_again) = (false, false);
        self.handle(Event::MayStart { free_memory, usage });
    }

    fn start(&mut self, start: &Start) {
        let launched =
            if self.is_round_over { Err(Refusal::SystemIsBusy) } else { self.launch(start) };
        let obstacle = match launched {
            Ok(()) => return,
            Err(Refusal::FileIsGone(file)) => {
                self.has_room_again = true;
                Obstacle::FileIsGone(file)
            }
            Err(refusal) => {
                self.is_round_over = true;
                if let Refusal::Trouble(words) = refusal {
                    self.handle(Event::Trouble(words));
                }
                Obstacle::Passing
            }
        };
        self.handle(Event::NotStarted { job: start.job, obstacle });
    }

    fn launch(&mut self, start: &Start) -> Result<(), Refusal> {
        let (run, key) = (self.run, self.jobs_by_key.len() as u64);
        let files = JobFiles::of(run, start.job);
        if let Some(gone) = files.gone(run, &self.recorder.used_files, start.job, start.number) {
            return Err(Refusal::FileIsGone(gone.to_owned()));
        }
        let JobFiles { stamps: files, purpose, .. } = files;
        let script = run.commands.script(run.instance().group_of(start.job));
        let record = launch_record(run, start, key, self.core.moment(self.now()));
        let record = Launch { files, purpose, leaves_work: script.leaves_work, ..record };
        self.recorder.check_space().map_err(Refusal::Trouble)?;
        self.jobs_by_key.push(start.job);
        let opened = self.recorder.launch(record);
        let (log, file) = opened.map_err(|(log, error)| {
            self.refusal(&error, format!("cannot write {}", log.display()))
        })?;
        self.recorder.write().map_err(Refusal::Trouble)?;
        let task = Task {
            output: run.options.keep_order.then(|| logs::output_file(&log.path)),
            receipts: Some(self.recorder.receipts.clone()),
            ..launch::task(run, start, script, file)
        };
        let now = self.now();
        let started = self.launcher.start(key, &task);
        let leader = started.map_err(|error| {
            self.refusal(&error, format!("cannot start job {}", run.label(start.job)))
        })?;
        self.recorder.started(start.job, leader);
        self.running.insert(start.job, (now, log));
        Ok(())
    }

    fn refusal(&self, error: &io::Error, what: String) -> Refusal {
        let may_pass = matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::OutOfMemory)
            || error.raw_os_error().is_some_and(|code| TOO_MANY_FILES.contains(&code));
        if may_pass && !self.running.is_empty() {
            Refusal::SystemIsBusy
        } else {
            Refusal::Trouble(format!("{what}: {error}"))
        }
    }

    fn settle(&mut self, ended: Ended) {
        let job = self.jobs_by_key[ended.key as usize];
        let started = self.running[&job].0 + ended.waited;
        self.handle(Event::Ended { job, started, ended });
    }

    fn record(&mut self, end: &JobEnd) {
        let (_, log) = self.running.remove(&end.job).expect("only a job that runs can end");
        let (output, trouble) = self.recorder.end(end, log);
        self.outputs.push_back(output);
        if let Some(words) = trouble {
            self.handle(Event::Trouble(words));
        }
    }

    /// Writes the journal, and reports the ends that have reached the disk.
    fn report_ends(&mut self) {
        if let Err(words) = self.recorder.write() {
            self.handle(Event::Trouble(words));
        }
        match self.recorder.newly_synced() {
            Ok(ends) => self.handle(Event::Synced { ends }),
            Err(words) => self.handle(Event::Trouble(words)),
        }
        while let Some(output) = self.in_order.as_mut().and_then(|it| it.next(&self.core.outcome)) {
            self.observer.next_output(&output);
        }
    }

    fn report(&mut self, end: &JobEnd) {
        let output = self.outputs.pop_front().expect("an end is recorded before it is reported");
        self.observer.ended(end, &output);
        if let Some(in_order) = &mut self.in_order {
            in_order.add(end.job, end.attempt.verdict, end.will_retry, output);
        }
    }

    fn show_progress(&mut self) {
        let now = self.now();
        if self.shown_at.is_some_and(|at| now < at + TICK) {
            return;
        }
        if self.forecast.is_none_or(|(at, _)| now >= at + FORECAST_INTERVAL) {
            let remaining = self.core.remaining(now);
            self.recorder.presence.renew(remaining);
            self.forecast = Some((now, remaining.map(|it| it.saturating_add(now))));
        }
        let remaining = self.forecast.and_then(|(_, end)| Some(end?.saturating_sub(now)));
        self.observer.progress(&self.core.progress(now, remaining));
        self.shown_at = Some(now);
    }

    fn conclude(mut self) -> Outcome<'a> {
        if self.core.is_stuck() {
            self.observer
                .note("The pool has shrunk for good, and the remaining jobs no longer fit it.");
        }
        let had_strays = loop {
            match self.launcher.finish() {
                Some(keys) => break keys,
                None => _ = self.launcher.wait(TICK),
            }
            self.heed_requests();
        };
        let elapsed = self.now();
        if let Err(words) = self.recorder.finish() {
            self.handle(Event::Trouble(words));
        }
        self.report_ends();
        for output in self.in_order.take().into_iter().flat_map(InOrder::rest) {
            self.observer.next_output(&output);
        }
        if !self.jobs_by_key.is_empty()
            && let Err(error) = self.recorder.save_history()
        {
            self.observer.note(&format!(
                "Cannot save the history in {}: {error}.",
                self.run.folder().display()
            ));
        }
        let mut outcome = self.core.into_outcome(elapsed);
        let jobs = had_strays.into_iter().filter_map(|key| self.jobs_by_key.get(key as usize));
        outcome.had_leftovers.extend(jobs.map(|&job| self.run.label(job)));
        outcome
    }
}
