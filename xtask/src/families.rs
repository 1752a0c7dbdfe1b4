//! Seeded families of job tables, each made to stress one thing.
//!
//! Only integers from the raw random stream are used, so that fixtures are the same everywhere.

use std::io::{self, Write};

use rand::RngCore;
use rand_pcg::Pcg64;

/// The capacity of every resource.
const FULL: u64 = 1_000_000;

pub(crate) struct Family {
    pub name: &'static str,
    /// The size that benchmarks use.
    pub jobs: usize,
    pub resources: usize,
    draw: fn(&mut Draw) -> u64,
}

/// The job being drawn: a family fills in the demand and predecessors, and returns the duration.
struct Draw {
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
    fn uniform(&mut self, largest: u64) -> u64 {
        self.demand = (0..self.demand.len()).map(|_| self.between(1, largest)).collect();
        self.duration(10)
    }

    /// Runs `change` on a uniform job with demands up to 1%.
    fn uniform_but(&mut self, change: impl FnOnce(&mut Self)) -> u64 {
        let duration = self.uniform(FULL / 100);
        change(self);
        duration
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
    Family { name, jobs, resources, draw }
}

pub(crate) const FAMILIES: &[Family] = &[
    family("uniform", 1_000_000, 4, |job| job.uniform(FULL / 100)),
    family("bulky", 100_000, 4, |job| job.uniform(FULL / 4)),
    family("wide", 100_000, 64, |job| job.uniform(FULL / 100)),
    // Within the terms of the offline theorem at ε = 1/5.
    family("tiny", 1_000_000, 2, |job| {
        job.uniform(FULL / 2000);
        job.duration(4)
    }),
    family("identical", 1_000_000, 4, |job| {
        job.demand.fill(FULL / 300);
        60
    }),
    family("equal-durations", 1_000_000, 4, |job| {
        job.uniform(FULL / 100);
        60
    }),
    family("heavy-tailed", 100_000, 4, |job| {
        job.uniform(FULL / 10);
        1_000_000 / job.between(1, 100_000)
    }),
    family("few-huge", 100_000, 4, |job| {
        let largest = if job.between(1, 50) == 1 { FULL } else { FULL / 200 };
        job.uniform(largest)
    }),
    family("over-a-third", 100_000, 1, |job| {
        job.demand[0] = job.between(FULL / 3 + 1, FULL / 3 + FULL / 100);
        job.duration(10)
    }),
    family("one-scarce", 100_000, 4, |job| {
        job.uniform_but(|job| job.demand[3] = if job.between(1, 100) == 1 { FULL / 2 } else { 0 })
    }),
    // Longest first uses one resource at a time here.
    family("banded", 100_000, 4, |job| {
        job.uniform(FULL / 2000);
        let band = job.between(1, 15).ilog2() as usize;
        job.demand[band] = job.between(FULL / 200, FULL / 100);
        job.duration(1) << (3 - band)
    }),
    // A plain queue uses one resource at a time here.
    family("convoy", 32_000, 32, |job| {
        let resource = job.job * job.demand.len() as u64 / job.jobs;
        job.demand.fill(1);
        job.demand[resource as usize] = FULL / 100;
        100
    }),
    family("sparse", 50_000, 1000, |job| {
        for _ in 0..3 {
            let resource = job.between(0, job.demand.len() as u64 - 1) as usize;
            job.demand[resource] = job.between(1, FULL / 4);
        }
        job.duration(6)
    }),
    family("linked", 100_000, 4, |job| {
        job.uniform_but(|job| job.wait_for_two_within(job.jobs / 20))
    }),
    family("deep", 100_000, 4, |job| job.uniform_but(|job| job.wait_for_two_within(20))),
];

impl Family {
    /// The value for `--capacity`.
    pub(crate) fn capacity(&self) -> String {
        (0..self.resources).map(|k| format!("r{k}={FULL}")).collect::<Vec<_>>().join(",")
    }

    /// Row by row, since a benchmark's peak memory starts from that of the process that runs it.
    pub(crate) fn write_table(
        &self,
        jobs: usize,
        seed: u64,
        mut out: impl Write,
    ) -> io::Result<()> {
        let mut draw = Draw {
            rng: Pcg64::new(seed.into(), 0),
            job: 0,
            jobs: jobs as u64,
            demand: Vec::new(),
            after: Vec::new(),
        };
        let names: String = (0..self.resources).map(|k| format!(",r{k}")).collect();
        writeln!(out, "id,duration{names},after")?;
        for job in 0..draw.jobs {
            (draw.job, draw.demand) = (job, vec![0; self.resources]);
            write!(out, "j{job},{},", (self.draw)(&mut draw))?;
            for &amount in &draw.demand {
                if amount > 0 { write!(out, "{amount},")? } else { out.write_all(b",")? }
            }
            writeln!(
                out,
                "{}",
                draw.after
                    .iter()
                    .map(|earlier| format!("j{earlier}"))
                    .collect::<Vec<_>>()
                    .join(" ")
            )?;
        }
        out.flush()
    }
}
