//! Seeded families of job tables, each made to stress one thing.
//!
//! Only integers from the raw random stream are used, so that fixtures are the same everywhere.

use std::io::{self, Write};

use rand::RngCore;
use rand_pcg::Pcg64;

/// The capacity of every resource.
pub(crate) const FULL: u64 = 1_000_000;

/// How the capacities of the resources change.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Changes {
    None,
    Together,
    Apart,
    /// As `Apart`, but twenty times less often.
    Seldom,
}

#[derive(Clone, Copy)]
pub(crate) struct Family {
    pub name: &'static str,
    /// The size that benchmarks use.
    pub jobs: usize,
    pub resources: usize,
    pub changes: Changes,
    pub draw: fn(&mut Draw) -> u64,
}

/// The job being drawn: a family fills in the demand and predecessors, and returns the duration.
pub(crate) struct Draw {
    rng: Pcg64,
    job: u64,
    jobs: u64,
    demand: Vec<u64>,
    after: Vec<u64>,
}

impl Draw {
    fn between(&mut self, low: u64, high: u64) -> u64 {
        low + self.rng.next_u64() % (high - low + 1)
    }

    /// From 10 up to `10·2^octaves`, each octave as likely as the others.
    fn duration(&mut self, octaves: u64) -> u64 {
        let low = 10 << self.between(0, octaves - 1);
        self.between(low, 2 * low - 1)
    }

    /// Draws every demand up to `largest`, and returns a duration over ten octaves.
    pub(crate) fn uniform(&mut self, largest: u64) -> u64 {
        self.demand = (0..self.demand.len()).map(|_| self.between(1, largest)).collect();
        self.duration(10)
    }

    /// Runs `change` on a uniform job with demands up to 1%.
    fn uniform_but(&mut self, change: impl FnOnce(&mut Self)) -> u64 {
        let duration = self.uniform(FULL / 100);
        change(self);
        duration
    }

    /// One job in a thousand takes 40 to 70% of each resource.
    fn tiny_or_huge(&mut self) -> u64 {
        let (low, high) = if self.between(1, 1000) == 1 {
            (FULL * 4 / 10, FULL * 7 / 10)
        } else {
            (1, FULL / 500)
        };
        self.demand = (0..self.demand.len()).map(|_| self.between(low, high)).collect();
        self.duration(10)
    }

    /// As in a cluster's log: short jobs that need mostly cores, about a hundred that hog the memory
    /// for up to a twelfth of the plan, and forty that hold one core for a quarter of it.
    fn small_hog_or_thin(&mut self) -> u64 {
        let (core, page) = (FULL / 256, FULL / 4096);
        self.demand = vec![core << self.between(0, 4), page << self.between(0, 4)];
        match self.between(1, self.jobs) {
            ..=100 => {
                self.demand[1] = self.between(FULL / 20, FULL);
                self.duration(6) * self.jobs / 200
            }
            101..=140 => {
                self.demand[0] = core;
                self.between(5, 11) * self.jobs
            }
            _ => self.duration(10),
        }
    }

    fn just_over(&mut self, share: u64) -> u64 {
        let duration = self.uniform(FULL / 100);
        self.demand.iter_mut().for_each(|amount| *amount += share);
        duration
    }

    /// The job at `position` in an order by duration, of which there are four, and first demand.
    fn in_order(&mut self, position: u64) -> u64 {
        self.uniform(FULL / 100);
        self.demand[0] = 1 + position * 4 % self.jobs * (FULL / 100) / self.jobs;
        60 * (1 + position * 4 / self.jobs)
    }

    fn wait_for_two_within(&mut self, reach: u64) {
        self.after = [(); 2]
            .map(|()| self.job.checked_sub(self.between(1, reach.max(1))))
            .into_iter()
            .flatten()
            .collect();
    }
}

const fn family(
    name: &'static str,
    jobs: usize,
    resources: usize,
    draw: fn(&mut Draw) -> u64,
) -> Family {
    Family { name, jobs, resources, changes: Changes::None, draw }
}

pub(crate) const FAMILIES: &[Family] = &[
    family("uniform", 1_000_000, 4, |job| job.uniform(FULL / 100)),
    family("bulky", 1_000_000, 4, |job| job.uniform(FULL / 4)),
    family("wide", 100_000, 64, |job| job.uniform(FULL / 100)),
    family("identical", 1_000_000, 4, |job| {
        job.demand.fill(FULL / 300);
        60
    }),
    family("equal-durations", 1_000_000, 4, |job| {
        job.uniform(FULL / 100);
        60
    }),
    family("sorted", 1_000_000, 4, |job| job.in_order(job.job)),
    family("reversed", 1_000_000, 4, |job| job.in_order(job.jobs - 1 - job.job)),
    family("heavy-tailed", 1_000_000, 4, |job| {
        job.uniform(FULL / 10);
        1_000_000 / job.between(1, 100_000)
    }),
    family("few-huge", 1_000_000, 4, Draw::tiny_or_huge),
    family("few-huge-linked", 1_000_000, 4, |job| {
        job.wait_for_two_within(job.jobs / 20);
        job.tiny_or_huge()
    }),
    family("hogs", 50_000, 2, Draw::small_hog_or_thin),
    family("many-large", 1_000_000, 4, |job| {
        let largest = if job.between(1, 50) == 1 { FULL } else { FULL / 200 };
        job.uniform(largest)
    }),
    family("over-a-half", 1_000_000, 2, |job| job.just_over(FULL / 2)),
    family("over-a-third", 1_000_000, 1, |job| job.just_over(FULL / 3)),
    family("one-scarce", 1_000_000, 4, |job| {
        job.uniform_but(|job| job.demand[3] = if job.between(1, 100) == 1 { FULL / 2 } else { 0 })
    }),
    // Longest first uses one resource at a time here.
    family("banded", 1_000_000, 4, |job| {
        job.uniform(FULL / 2000);
        let band = job.between(1, 15).ilog2() as usize;
        job.demand[band] = job.between(FULL / 200, FULL / 100);
        job.duration(1) << (3 - band)
    }),
    family("sparse", 200_000, 1000, |job| {
        for _ in 0..3 {
            let resource = job.between(0, job.demand.len() as u64 - 1) as usize;
            job.demand[resource] = job.between(1, FULL / 4);
        }
        job.duration(6)
    }),
    family("linked", 1_000_000, 4, |job| {
        job.uniform_but(|job| job.wait_for_two_within(job.jobs / 20))
    }),
    family("deep", 1_000_000, 4, |job| job.uniform_but(|job| job.wait_for_two_within(20))),
    // Each stage of 10,000 jobs waits for one job, which waits for all of the stage before.
    family("fan", 1_000_000, 4, |job| {
        const STAGE: u64 = 10_000;
        let head = job.job / STAGE * STAGE;
        job.after =
            if job.job > head { vec![head] } else { (head.saturating_sub(STAGE)..head).collect() };
        job.uniform(FULL / 100)
    }),
    Family {
        changes: Changes::Together,
        ..family("changing", 1_000_000, 4, |job| job.uniform(FULL / 100))
    },
    Family {
        changes: Changes::Apart,
        ..family("changing-apart", 1_000_000, 4, |job| job.uniform(FULL / 100))
    },
    Family {
        changes: Changes::Seldom,
        ..family("changing-seldom", 1_000_000, 4, |job| job.uniform(FULL / 100))
    },
];

impl Family {
    pub(crate) fn named(name: &str) -> Self {
        *FAMILIES.iter().find(|family| family.name == name).expect("the name is that of a family")
    }

    /// The value for `--capacity`.
    pub(crate) fn capacity(&self) -> String {
        (0..self.resources).map(|k| format!("r{k}={FULL}")).collect::<Vec<_>>().join(",")
    }

    fn names(&self) -> String {
        (0..self.resources).map(|k| format!(",r{k}")).collect()
    }

    fn draw(&self, seed: u64) -> Draw {
        let rng = Pcg64::new(seed.into(), 0);
        Draw { rng, job: 0, jobs: self.jobs as u64, demand: Vec::new(), after: Vec::new() }
    }

    /// Row by row, since a benchmark's peak memory starts from that of the process that runs it.
    pub(crate) fn write_table(&self, seed: u64, mut out: impl Write) -> io::Result<()> {
        let mut draw = self.draw(seed);
        writeln!(out, "id,duration{},after", self.names())?;
        for job in 0..draw.jobs {
            (draw.job, draw.demand) = (job, vec![0; self.resources]);
            write!(out, "j{job},{},", (self.draw)(&mut draw))?;
            for &amount in &draw.demand {
                if amount > 0 { write!(out, "{amount},")? } else { out.write_all(b",")? }
            }
            let after: Vec<String> =
                draw.after.iter().map(|earlier| format!("j{earlier}")).collect();
            writeln!(out, "{}", after.join(" "))?;
        }
        out.flush()
    }

    /// A change for every hundred jobs, to between 30% and all, until about when the batch ends.
    pub(crate) fn changes(&self, seed: u64) -> Option<String> {
        if self.changes == Changes::None {
            return None;
        }
        let (mut draw, mut table, mut time) =
            (self.draw(seed), format!("time{}\n", self.names()), 0);
        let stretch = if self.changes == Changes::Seldom { 20 } else { 1 };
        for _ in 0..self.jobs as u64 / 100 / stretch {
            time += draw.between(1, 2400 * stretch);
            let shared = draw.between(FULL * 3 / 10, FULL);
            let level = |_| {
                if self.changes != Changes::Together {
                    draw.between(FULL * 3 / 10, FULL)
                } else {
                    shared
                }
            };
            table += &format!(
                "{time}{}\n",
                (0..self.resources).map(level).map(|level| format!(",{level}")).collect::<String>()
            );
        }
        table += &format!("{}{}\n", time + 1, format!(",{FULL}").repeat(self.resources));
        Some(table)
    }
}
