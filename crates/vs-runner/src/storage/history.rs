//! The history: what jobs took in earlier runs, and what that says of the jobs of this one.

use std::collections::hash_map::Entry;
use std::fs;
use std::hash::Hash;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::RunError;
use crate::input::commands::{JobKey, TextKey};
use crate::storage::stored::{self, HISTORY, Measurement};
use vs_records::{RecordError, RecordFile};

/// The file is written anew once it has this many outdated records, and more of those than of others.
const TOLERATED_RECORDS: usize = 1000;
const LOSS: &str = "lose what was learned";

/// The latest measurement of each command of each job.
#[derive(Default)]
pub(crate) struct History {
    latest: FxHashMap<(JobKey, TextKey), Measurement>,
    records: usize,
}

impl History {
    /// Reads the file without locking or changing it.
    pub(crate) fn peek(path: &Path) -> Result<Self, RunError> {
        let mut history = Self::default();
        RecordFile::peek(path, HISTORY, |at, record| history.replay(at, record))
            .map_err(|error| RunError::of_file(path, error, LOSS))?;
        Ok(history)
    }

    /// The history, and its file to append to. The caller holds the journal's lock.
    pub(crate) fn open(path: &Path) -> Result<(Self, RecordFile), RunError> {
        let mut history = Self::default();
        let mut file = RecordFile::open(path, HISTORY, |at, record| history.replay(at, record))
            .map_err(|error| RunError::of_file(path, error, LOSS))?;
        if history.records - history.latest.len() > history.latest.len().max(TOLERATED_RECORDS) {
            file = history.rewrite(path).map_err(|error| RunError::of_file(path, error, LOSS))?;
        }
        Ok((history, file))
    }

    fn replay(&mut self, at: usize, record: &[u8]) -> Result<(), RecordError> {
        self.remember(stored::decode(at, record)?);
        Ok(())
    }

    /// Replaces the file as a whole, so that a crash leaves the old one or the new one.
    fn rewrite(&self, path: &Path) -> Result<RecordFile, RecordError> {
        let draft = path.with_extension("new");
        fs::write(&draft, "")?;
        let mut file = RecordFile::open(&draft, HISTORY, |_, _| Ok::<_, RecordError>(()))?;
        self.latest.values().for_each(|measurement| stored::append(&mut file, measurement));
        file.sync()?;
        fs::rename(draft, path)?;
        Ok(file)
    }

    fn remember(&mut self, measurement: Measurement) {
        self.latest.insert((measurement.job, measurement.command), measurement);
        self.records += 1;
    }

    /// Adds `measurement` here and to `file`, which has yet to be written then.
    pub(crate) fn add(&mut self, file: &mut RecordFile, measurement: Measurement) {
        self.remember(measurement);
        stored::append(file, &measurement);
    }

    pub(crate) fn get(&self, job: JobKey, command: TextKey) -> Option<&Measurement> {
        self.latest.get(&(job, command))
    }

    /// Pools the measurements to guess durations and memory for the jobs of a run with this
    /// `template`, or with none.
    pub(crate) fn guesser(&self, template: Option<TextKey>) -> Guesser<'_> {
        let mut guesser = Guesser {
            history: self,
            by_command: FxHashMap::default(),
            by_job: FxHashMap::default(),
            by_template: None,
        };
        for measurement in self.latest.values() {
            let sample = Sample::of(measurement);
            pool(&mut guesser.by_command, measurement.command, sample);
            // Under another template the row did other work, of which its duration says nothing.
            if measurement.template == template || template.is_none() {
                pool(&mut guesser.by_job, measurement.job, sample);
            }
            if measurement.template == template && template.is_some() {
                guesser.by_template = Some(guesser.by_template.map_or(sample, |it| it.and(sample)));
            }
        }
        guesser
    }
}

fn pool<Key: Hash + Eq>(samples: &mut FxHashMap<Key, Sample>, key: Key, sample: Sample) {
    match samples.entry(key) {
        Entry::Occupied(mut known) => *known.get_mut() = known.get().and(sample),
        Entry::Vacant(new) => _ = new.insert(sample),
    }
}

/// One measurement, or several of jobs that are alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    count: u64,
    total_duration: u64,
    /// The largest, since too little memory costs more than too much.
    pub peak_memory: u64,
}

impl Sample {
    pub(crate) fn of(measurement: &Measurement) -> Self {
        Self {
            count: 1,
            total_duration: measurement.duration,
            peak_memory: measurement.peak_memory,
        }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            total_duration: self.total_duration.saturating_add(other.total_duration),
            peak_memory: self.peak_memory.max(other.peak_memory),
        }
    }

    /// The mean, in microseconds.
    pub(crate) fn duration(self) -> u64 {
        self.total_duration / self.count
    }
}

pub(crate) struct Guesser<'a> {
    history: &'a History,
    by_command: FxHashMap<TextKey, Sample>,
    by_job: FxHashMap<JobKey, Sample>,
    by_template: Option<Sample>,
}

impl Guesser<'_> {
    /// What this job took with this command; or else other jobs with the command, the job with
    /// another command, or other jobs from the template.
    pub(crate) fn guess(&self, job: JobKey, command: TextKey) -> Option<Sample> {
        self.of_the_job(job, command).or(self.by_template)
    }

    /// The same without the other jobs from the template.
    pub(crate) fn of_the_job(&self, job: JobKey, command: TextKey) -> Option<Sample> {
        let own = self.history.get(job, command).map(Sample::of);
        own.or_else(|| self.by_command.get(&command).or_else(|| self.by_job.get(&job)).copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measurement(
        job: JobKey,
        command: TextKey,
        template: Option<TextKey>,
        duration: u64,
    ) -> Measurement {
        Measurement { job, command, template, duration, peak_memory: duration }
    }

    #[test]
    fn the_closest_likeness_decides() {
        let mut history = History::default();
        for (job, command, template, duration) in
            [(1, 1, Some(7), 10), (2, 1, Some(7), 30), (3, 3, Some(7), 80), (4, 4, Some(8), 500)]
        {
            history.remember(measurement(job, command, template, duration));
        }
        let guess = |template, job, command| {
            history.guesser(template).guess(job, command).map(|it| (it.duration(), it.peak_memory))
        };
        assert_eq!(guess(Some(7), 1, 1), Some((10, 10)), "the job itself");
        assert_eq!(guess(Some(7), 3, 1), Some((20, 30)), "the command");
        assert_eq!(guess(Some(7), 3, 9), Some((80, 80)), "the row");
        assert_eq!(guess(Some(7), 4, 9), Some((40, 80)), "the template");
        assert_eq!(guess(None, 9, 9), None);
    }

    #[test]
    fn outdated_records_are_dropped_and_the_latest_stay() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history.bin");
        let (mut history, mut file) = History::open(&path).unwrap();
        for duration in 0..=3000 {
            history.add(&mut file, measurement(u128::from(duration % 2), 0, None, duration));
        }
        file.write().unwrap();
        // A copy, since a process that another test starts may hold the lock for a moment.
        let copy = folder.path().join("copy.bin");
        fs::copy(path, &copy).unwrap();
        let (mut history, mut file) = History::open(&copy).unwrap();
        history.add(&mut file, measurement(2, 0, None, 5));
        file.write().unwrap();

        let history = History::peek(&copy).unwrap();
        assert_eq!(history.records, 3);
        assert_eq!([0, 1, 2].map(|job| history.get(job, 0).unwrap().duration), [3000, 2999, 5]);
    }
}
