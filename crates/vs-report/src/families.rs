//! Sorts jobs into a few families, by what their ids have in common.
//!
//! An id is read as words. Its *pattern* is those words with the numbers left out, so that
//! `align_s1` and `align_s2` are both `align`, and `run1.sort` and `run2.sort` are `run*.sort`.
//!
//! 1. Rows of one pattern are a family.
//! 2. Single jobs that differ only in their last word join up, as `align-a` and `align-b` do.
//! 3. While there are too many families, the patterns lose their last words.
//! 4. Each counted row becomes a family of its own, if there is room for all of them.
//! 5. Where that leaves one family, the ids say nothing (`j1`, `j2`, ...), and the jobs are sorted
//!    into *stages*: a job is one stage after the latest that it waits for. If no job waits,
//!    a large batch is sorted by how long its jobs last.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use vs_core::{Constraint, GroupId, Instance};

use crate::timeline::Timeline;

/// More bands than this are no longer taken in at a glance.
pub(crate) const MOST_FAMILIES: usize = 32;
/// Patterns keep their words once the largest families hold this share of the jobs.
const ENOUGH_JOBS: f64 = 0.9;
/// Where there are too many families, those with less than this share of the jobs are "other jobs".
const FEW_JOBS: f64 = 0.001;
/// Only this many words of an id count, since each that patterns may lose costs a pass over them.
const MOST_WORDS: usize = 12;
/// Before a number, fewer letters than this are part of the number, as in `s1` and `ID007`.
const SHORTEST_STEM: usize = 3;
/// In a smaller batch, the bars themselves show which jobs are long.
const LARGE_BATCH: usize = 2000;
/// Where one class of lengths ends and the next begins, in seconds.
const LENGTH_CLASSES: [f64; 6] = [1.0, 60.0, 600.0, 3600.0, 21_600.0, 86_400.0];
/// Stands in a pattern for a number, with whatever follows it in the word.
const NUMBER: char = '*';

pub(crate) struct Families {
    pub names: Vec<String>,
    /// For each group, the position of its family in `names`.
    pub of_group: Vec<u8>,
}

pub(crate) fn sort_into_families(timeline: &Timeline<'_>) -> Families {
    let instance = timeline.instance();
    let mut families = by_pattern(timeline);
    separate_counted_rows(&mut families, timeline);
    match families.names.len() {
        1 if instance.has(Constraint::Precedence) => by_stage(instance),
        1 if instance.group_count() >= LARGE_BATCH && !timeline.is_run() => {
            by_length(timeline).unwrap_or(families)
        }
        _ => families,
    }
}

/// Rows with like ids.
struct Cluster {
    /// Words with a space between them.
    pattern: String,
    /// The id of the first row.
    example: String,
    /// Bit `n` is set if word `n` is not the same in all of the ids.
    differing_words: u32,
    rows: usize,
    jobs: usize,
}

impl Cluster {
    fn of_row(id: String, jobs: usize) -> Self {
        Self { pattern: pattern(&id), example: id, differing_words: 0, rows: 1, jobs }
    }

    fn absorb(&mut self, other: &Self) {
        let mut theirs = words(&other.example).map(|word| &other.example[word]);
        for (at, word) in words(&self.example).enumerate() {
            let differs = theirs.next() != Some(&self.example[word]);
            self.differing_words |= u32::from(differs) << at;
        }
        self.differing_words |= other.differing_words;
        self.rows += other.rows;
        self.jobs += other.jobs;
    }

    fn word_count(&self) -> usize {
        self.pattern.split(' ').count()
    }

    /// Whether this is a single job whose last word may be all that tells it from similar ones, as
    /// in `align-a`. Not if its id ends in a number, which the pattern has dropped already.
    fn may_lose_last_word(&self) -> bool {
        let word_count = self.word_count();
        self.jobs == 1 && word_count > 1 && word_count == words(&self.example).count()
    }

    /// The family's name: the example id, cut to the length of the pattern, with the pattern's word
    /// wherever the ids differ.
    fn name(&self) -> String {
        if self.rows == 1 {
            return self.example.clone();
        }
        let (mut name, mut copied) = (String::new(), 0);
        for (at, (word, general)) in words(&self.example).zip(self.pattern.split(' ')).enumerate() {
            name += &self.example[copied..word.start];
            copied = word.end;
            name += if self.differing_words >> at & 1 == 1 { general } else { &self.example[word] };
        }
        name.trim_end_matches(|c: char| !c.is_alphanumeric()).to_owned()
    }
}

/// Where the words of an id are. A tag in brackets, as in Nextflow's `ALIGN (sample)`, has none.
fn words(id: &str) -> impl Iterator<Item = Range<usize>> {
    let untagged = id.split_once(" (").map_or(id, |(name, _)| name);
    let mut position = 0;
    let next_word = move || {
        let start = position + untagged[position..].find(char::is_alphanumeric)?;
        let rest = &untagged[start..];
        position = start + rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        Some(start..position)
    };
    std::iter::from_fn(next_word).take(MOST_WORDS)
}

fn pattern(id: &str) -> String {
    let mut pattern = String::new();
    for (at, word) in words(id).map(|word| &id[word]).enumerate() {
        match word.find(|c: char| c.is_ascii_digit()).map(|digit| word.split_at(digit)) {
            None => pattern += word,
            Some((stem, number)) => {
                let could_be_hash = word.bytes().all(|byte| byte.is_ascii_hexdigit());
                let is_plain_number = number.bytes().all(|byte| byte.is_ascii_digit());
                // Even a short stem tells `a1` from `b1`, if it is the first thing in the id.
                if stem.len() >= SHORTEST_STEM && !could_be_hash || at == 0 && is_plain_number {
                    pattern += stem;
                }
                pattern.push(NUMBER);
            }
        }
        pattern.push(' ');
    }
    while let Some(rest) = pattern.strip_suffix(" * ") {
        pattern.truncate(rest.len() + 1);
    }
    pattern.pop();
    pattern
}

/// The first `count` words of a pattern.
fn first_words(pattern: &str, count: usize) -> &str {
    pattern.match_indices(' ').nth(count - 1).map_or(pattern, |(end, _)| &pattern[..end])
}

/// Joins the clusters of one pattern. Also gives the position at which each one ended up.
fn join_alike(clusters: impl Iterator<Item = Cluster>) -> (Vec<Cluster>, Vec<u32>) {
    let (mut joined, mut of_pattern) = (Vec::<Cluster>::new(), HashMap::<String, u32>::new());
    let place = |cluster: Cluster| {
        if let Some(&at) = of_pattern.get(&cluster.pattern) {
            joined[at as usize].absorb(&cluster);
            return at;
        }
        of_pattern.insert(cluster.pattern.clone(), joined.len() as u32);
        joined.push(cluster);
        joined.len() as u32 - 1
    };
    let positions = clusters.map(place).collect();
    (joined, positions)
}

struct Clusters {
    all: Vec<Cluster>,
    of_group: Vec<u32>,
}

impl Clusters {
    /// Cuts each pattern to as many words as `kept_words` says, and joins what is then alike.
    fn shorten(&mut self, kept_words: impl Fn(&Cluster) -> usize) {
        let shortened = self.all.drain(..).map(|mut cluster| {
            let length = first_words(&cluster.pattern, kept_words(&cluster)).len();
            cluster.pattern.truncate(length);
            cluster
        });
        let (joined, positions) = join_alike(shortened);
        self.all = joined;
        self.of_group.iter_mut().for_each(|at| *at = positions[*at as usize]);
    }

    /// The positions of those that get a family of their own, in order.
    fn chosen(&self, job_count: usize) -> Vec<usize> {
        let mut chosen: Vec<usize> = (0..self.all.len()).collect();
        if chosen.len() > MOST_FAMILIES {
            let fewest = (FEW_JOBS * job_count as f64).max(2.0);
            chosen.retain(|&at| self.all[at].jobs as f64 >= fewest);
            chosen.sort_by_key(|&at| Reverse(self.all[at].jobs));
            chosen.truncate(MOST_FAMILIES - 1);
            chosen.sort_unstable();
        }
        chosen
    }
}

fn by_pattern(timeline: &Timeline<'_>) -> Families {
    let instance = timeline.instance();
    let row =
        |group| Cluster::of_row(timeline.batch.group_id(group).to_owned(), instance.count(group));
    let (all, of_group) = join_alike(instance.groups().map(row));
    let mut clusters = Clusters { all, of_group };
    clusters.shorten(|cluster| cluster.word_count() - usize::from(cluster.may_lose_last_word()));

    let mut word_count = clusters.all.iter().map(Cluster::word_count).max().unwrap_or(1);
    let chosen = loop {
        let chosen = clusters.chosen(instance.job_count());
        let jobs: usize = chosen.iter().map(|&at| clusters.all[at].jobs).sum();
        if word_count == 1 || jobs as f64 >= ENOUGH_JOBS * instance.job_count() as f64 {
            break chosen;
        }
        word_count -= 1;
        clusters.shorten(|_| word_count);
    };

    let mut names: Vec<String> = chosen.iter().map(|&at| clusters.all[at].name()).collect();
    if chosen.len() < clusters.all.len() {
        names.push(String::new());
    }
    if let ([name], [cluster]) = (&mut names[..], &clusters.all[..])
        && cluster.rows > 1
        && name.len() < SHORTEST_STEM
    {
        // The `j` of `j1`, `j2`, ... is no name.
        name.clear();
    }
    let nameless = if names.len() == 1 { "all jobs" } else { "other jobs" };
    names.iter_mut().filter(|name| name.is_empty()).for_each(|name| *name = nameless.to_owned());
    let family = |&at: &u32| chosen.binary_search(&(at as usize)).unwrap_or(chosen.len()) as u8;
    Families { names, of_group: clusters.of_group.iter().map(family).collect() }
}

fn separate_counted_rows(families: &mut Families, timeline: &Timeline<'_>) {
    let instance = timeline.instance();
    let (mut names, mut of_group) = (Vec::new(), Vec::new());
    let mut new_positions = [None; MOST_FAMILIES];
    for group in instance.groups() {
        let mut add = |name| {
            names.push(name);
            names.len() as u8 - 1
        };
        let old = usize::from(families.of_group[group.index()]);
        of_group.push(if instance.count(group) > 1 {
            add(timeline.batch.group_id(group).to_owned())
        } else {
            *new_positions[old].get_or_insert_with(|| add(families.names[old].clone()))
        });
        if names.len() > MOST_FAMILIES {
            return;
        }
    }
    *families = Families { names, of_group };
}

/// A family for each stage, or for each few stages where there are too many.
fn by_stage(instance: &Instance) -> Families {
    let mut stages = vec![0; instance.group_count()];
    for group in instance.topological_order() {
        let after = |before: &GroupId| stages[before.index()] + 1;
        stages[group.index()] = instance.predecessors(group).iter().map(after).max().unwrap_or(0);
    }
    let stage_count: usize = stages.iter().max().map_or(0, |last| last + 1);
    let per_family = stage_count.div_ceil(MOST_FAMILIES);
    let name = |first: usize| match (first + 1, stage_count.min(first + per_family)) {
        (first, last) if first == last => format!("stage {first}"),
        (first, last) => format!("stages {first}–{last}"),
    };
    Families {
        names: (0..stage_count).step_by(per_family).map(name).collect(),
        of_group: stages.iter().map(|stage| (stage / per_family) as u8).collect(),
    }
}

/// A family for each class of lengths that has jobs, unless only one has. Where the unit is
/// unknown, the classes are powers of ten.
fn by_length(timeline: &Timeline<'_>) -> Option<Families> {
    let (instance, clock) = (timeline.instance(), timeline.clock);
    let edges: Vec<f64> = if clock.is_in_seconds() {
        LENGTH_CLASSES.into()
    } else {
        (0..=u64::MAX.ilog10()).map(|power| 10u64.pow(power) as f64).collect()
    };
    let class =
        |group| edges.partition_point(|&edge| edge <= clock.number(instance.duration(group)));
    let used: BTreeSet<usize> = instance.groups().map(class).collect();
    let edge = |at: usize| clock.rough_text(edges[at]);
    let name = |&class: &usize| match class {
        0 => format!("lasting under {}", edge(0)),
        _ if class == edges.len() => format!("lasting {} or more", edge(class - 1)),
        _ => format!("lasting {}–{}", edge(class - 1), edge(class)),
    };
    let family = |group| used.range(..class(group)).count() as u8;
    (used.len() > 1).then(|| Families {
        names: used.iter().map(name).collect(),
        of_group: instance.groups().map(family).collect(),
    })
}
