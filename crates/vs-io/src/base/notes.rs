//! What a reader has to say besides the jobs: what it ignored, skipped or assumed.

use crate::base::error::{ReadError, fault};

/// At `most` so many of `names`, which are `count` in all, and how many more there are.
pub(crate) fn list_up_to(
    most: usize,
    names: impl Iterator<Item = String>,
    count: usize,
    separator: &str,
) -> String {
    let listed = names.take(most).collect::<Vec<_>>().join(separator);
    if count > most { format!("{listed} and {} more", count - most) } else { listed }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// Every note, the warnings included.
    pub all: Vec<String>,
    /// Those that may make the answer wrong or misleading.
    pub warnings: Vec<String>,
}

impl Notes {
    pub(crate) fn note(&mut self, sentence: impl Into<String>) {
        self.all.push(sentence.into());
    }

    pub(crate) fn warn(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        self.all.push(sentence.clone());
        self.warnings.push(sentence);
    }

    /// Adds those of `other` that are not here yet.
    pub(crate) fn add(&mut self, other: &Self) {
        for (own, others) in [(&mut self.all, &other.all), (&mut self.warnings, &other.warnings)] {
            let new: Vec<String> = others.iter().filter(|it| !own.contains(it)).cloned().collect();
            own.extend(new);
        }
    }

    /// Puts the name of `file` before each note.
    pub(crate) fn about(mut self, file: &str) -> Self {
        self.all.iter_mut().chain(&mut self.warnings).for_each(|it| *it = format!("{file}: {it}"));
        self
    }
}

/// Something that may be true of many records. It is counted, and said once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Remark {
    /// The records that it is about, as the start of a sentence.
    records: &'static str,
    /// Sentences on what follows and what to do. A remark that has some is a warning.
    advice: &'static str,
    /// Set if the records were left out: what to tell the user if that leaves no job at all.
    remedy: Option<&'static str>,
}

impl Remark {
    pub(crate) const NEVER_RAN: Self = Self::note("Records skipped because they never ran")
        .left_out("give a log of jobs that ran");
    /// A log in whole seconds shows these with no run time, as it does those that never ran.
    pub(crate) const TOO_SHORT: Self =
        Self::note("Records skipped because they ran for less than half a second")
            .left_out("give a log of jobs that ran for longer");

    pub(crate) const fn note(records: &'static str) -> Self {
        Self::warning(records, "")
    }

    pub(crate) const fn warning(records: &'static str, advice: &'static str) -> Self {
        Self { records, advice, remedy: None }
    }

    /// Marks the remark as one about records that did not become jobs.
    pub(crate) const fn left_out(self, remedy: &'static str) -> Self {
        Self { remedy: Some(remedy), ..self }
    }
}

#[derive(Clone, Debug)]
struct Counted {
    remark: Remark,
    count: usize,
    first_line: usize,
    last_line: usize,
}

/// How often each remark was made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally(Vec<Counted>);

impl Tally {
    /// Counts the record on `line`, once however often this is said of it in a row.
    pub(crate) fn add(&mut self, remark: Remark, line: usize) {
        self.add_counted(Counted { remark, count: 1, first_line: line, last_line: line });
    }

    /// Forgets the lines counted last, so that the next record counts even if it is on the same
    /// line, as JSON records may be.
    pub(crate) fn begin_record(&mut self) {
        self.0.iter_mut().for_each(|counted| counted.last_line = 0);
    }

    fn add_counted(&mut self, new: Counted) {
        match self.0.iter_mut().find(|old| old.remark == new.remark) {
            Some(old) if old.last_line == new.first_line => {}
            Some(old) => (old.count, old.last_line) = (old.count + new.count, new.last_line),
            None => self.0.push(new),
        }
    }

    /// Adds the tally of later lines.
    pub(crate) fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|counted| self.add_counted(counted));
    }

    pub(crate) fn count(&self, remark: Remark) -> usize {
        self.0.iter().find(|counted| counted.remark == remark).map_or(0, |counted| counted.count)
    }

    /// Fails with the remedy if any record was left out. It is for a file that gave no job.
    pub(crate) fn check_none_left_out(&self) -> Result<(), ReadError> {
        let remarks =
            self.0.iter().map(|counted| counted.remark).filter(|remark| remark.remedy.is_some());
        // Give the most telling remedy: that of a warning, or else that for jobs that never ran,
        // which says more than the one for their steps.
        let telling =
            remarks.min_by_key(|remark| (remark.advice.is_empty(), *remark != Remark::NEVER_RAN));
        let Some(remedy) = telling.and_then(|remark| remark.remedy) else { return Ok(()) };
        let counts: Vec<String> =
            self.0.iter().map(|it| format!("{}: {}.", it.remark.records, it.count)).collect();
        fault!(
            NoJobs,
            "all its records were left out, so there is nothing to plan; {remedy}. {}",
            counts.join(" ")
        )
    }

    pub(crate) fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        for &Counted { remark: Remark { records, advice, .. }, count, first_line, .. } in &self.0 {
            let place = if count == 1 { "on" } else { "from" };
            match advice {
                "" => notes.note(format!("{records}: {count}.")),
                _ => notes.warn(format!("{records}: {count}, {place} line {first_line}. {advice}")),
            }
        }
        notes
    }
}
