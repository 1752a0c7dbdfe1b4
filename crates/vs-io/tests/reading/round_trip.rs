use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_core::{Schedule, Time};
use vs_io::{Array, Batch, Format, ReadOptions};

use crate::{check, check_refused, convert, pool, source};

const IDS: [&str; 10] = ["a", "=1+", "'-", "a,b", "say \"", "two\nlines", "é ü", "@x\t", "'", "\\"];
const TIMES: [&str; 8] =
    ["0", "7", "1.250", "0.001", "1e3", "90s", "1:02:03", "0.1234567890123456789012345678"];
const AMOUNTS: [&str; 7] = ["", "0", "3", "250m", "1e1", "9.999", "0.33333333333333333333333333"];

/// A table with awkward ids and numbers, and its pool.
fn random_jobs(random: &mut Pcg64) -> (String, ReadOptions) {
    let width = *[1, 3, 200].choose(random).unwrap();
    let names: Vec<String> = (0..width).map(|at| format!("r{at}")).collect();
    let (mut table, mut ids) =
        (format!("id,duration,count,release,after,mem,{}\n", names.join(",")), Vec::new());
    for row in 0..random.random_range(0..12) {
        let earlier: Vec<String> =
            ids.iter().filter(|_| random.random_bool(0.2)).cloned().collect();
        let mut pick = |choices: &[&str]| (*choices.choose(random).unwrap()).to_owned();
        ids.push(format!("{}{row}", pick(&IDS)));
        let mut cells =
            vec![ids[row].clone(), pick(&TIMES), pick(&["", "1", "3", "0"]), pick(&["", "2.5"])];
        cells.extend([earlier.join(";"), pick(&["", "1.5GiB", "7MB"])]);
        cells.extend((0..width).map(|_| pick(&AMOUNTS)));
        // A second apostrophe keeps the first in front of a formula.
        let quoted = |cell: &String| {
            format!(
                "\"{}{}\"",
                if cell.starts_with("'-") { "'" } else { "" },
                cell.replace('"', "\"\"")
            )
        };
        table += &(cells.iter().map(quoted).collect::<Vec<_>>().join(",") + "\n");
    }
    (table, pool(&format!("mem=2GiB,{}=10", names.join("=10,"))))
}

/// All that a batch means, as text.
fn meaning(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let batch = Batch::read(source(bytes), options).unwrap_or_else(|error| panic!("{error}"));
    let instance = batch.instance();
    let job = |(job, group)| {
        let used = instance.demand(group).iter().filter(|used| used.1.0 > 0);
        let demand: Vec<_> = used
            .map(|(resource, amount)| (resource, batch.amount_text(resource, amount)))
            .collect();
        let times = [instance.duration(group), instance.release(group)]
            .map(|time| batch.time(time).to_string());
        format!("{:?} {times:?} {demand:?} {:?}\n", batch.job_id(job), instance.predecessors(group))
    };
    instance.jobs().map(job).collect()
}

#[test]
fn jobs_read_back_as_they_were_written() {
    for seed in 0..150 {
        let (table, options) = random_jobs(&mut Pcg64::seed_from_u64(seed));
        let expected = meaning(&table, &options);
        for format in [Format::Csv, Format::Json] {
            assert_eq!(
                meaning(convert(&table, &options, format).unwrap(), &options),
                expected,
                "seed {seed}"
            );
        }
        let stored = convert(&table, &options, Format::Vsb).unwrap();
        assert_eq!(meaning(stored, &ReadOptions::default()), expected, "seed {seed}");
    }
}

#[test]
fn plans_read_back_as_they_were_written() {
    for seed in 0..50 {
        let mut random = Pcg64::seed_from_u64(seed);
        let (table, options) = random_jobs(&mut random);
        let batch = Batch::read(source(table), &options).unwrap();
        let schedule = Schedule::new(
            batch.instance().jobs().map(|_| Time(random.random_range(0..5000))).collect(),
        );
        let [csv, json, vsb] = [Format::Csv, Format::Json, Format::Vsb].map(|format| {
            let mut plan = Vec::new();
            batch.write_plan(&schedule, format, &mut plan).unwrap();
            plan
        });
        for plan in [&csv, &json, &vsb] {
            assert_eq!(
                convert(plan, &ReadOptions::default(), Format::Csv).unwrap(),
                csv,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn arrays_mean_what_they_print() {
    let batch = Batch::from_arrays(
        Array::Integers(&[3, 0]),
        Array::Floats(&[0.1, 2.0, 1e-7, 0.0]),
        &pool("a=1,b=2"),
    );
    let table = Batch::read(source("duration,a,b\n3,0.1,2\n0,1e-7,0\n"), &pool("a=1,b=2"));
    assert_eq!(
        format!("{:?}", batch.unwrap().instance()),
        format!("{:?}", table.unwrap().instance())
    );
    let error = Batch::from_arrays(
        Array::Integers(&[1, -1]),
        Array::Floats(&[f64::NAN, 1.0]),
        &pool("a=1"),
    );
    assert_eq!(
        error.unwrap_err().faults().map(|fault| fault.column()).collect::<Vec<_>>(),
        [Some("a"), Some("duration")]
    );
}

pub(crate) const JOBS_V1: &[u8] = include_bytes!("../../../../fixtures/vsb/jobs-v1.vsb");
pub(crate) const LISTED_V1: &[u8] = include_bytes!("../../../../fixtures/vsb/sparse-v1.vsb");
pub(crate) const PLAN_V1: &[u8] = include_bytes!("../../../../fixtures/vsb/plan-v1.vsb");

#[test]
fn files_of_version_1_open_whole() {
    let none = ReadOptions::default();
    check(
        JOBS_V1,
        &none,
        "café,5400s,8,34359738368B,2,,, qc,0.5s,0.33333333333333333333335,0B,1,600s,,café backup,60s,1,1000B,1,,7200s,",
    );
    let batch = Batch::read(source(JOBS_V1), &none).unwrap();
    let steps = batch.instance().capacity().steps();
    let steps: Vec<_> = steps
        .map(|(time, level)| {
            (batch.clock_time(time).unwrap(), batch.amount_text(vs_core::ResourceId(0), level[0]))
        })
        .collect();
    assert_eq!(
        format!("{steps:?}"),
        r#"[("2026-03-02T08:00:00+01:00", "16"), ("2026-03-02T12:00:00+01:00", "12")]"#
    );
    assert!(
        meaning(LISTED_V1, &none).contains(r#"[(ResourceId(2), "1"), (ResourceId(128), "2")]"#)
    );
    check(PLAN_V1, &none, "café#1,0,5400 café#2,0,5400 qc,5400,5400.5 backup,7200,7260");
}

pub(crate) const JOBS_V2: &[u8] = include_bytes!("../../../../fixtures/vsb/jobs-v2.vsb");

#[test]
fn only_deadlines_need_version_2() {
    check(JOBS_V2, &ReadOptions::default(), "a,60s,2,2,,90.5s, b,30s,1,1,10s,,a");
    let version = |table| convert(table, &pool("a=1"), Format::Vsb).unwrap()[8];
    assert_eq!(
        (version("duration,a,deadline\n1,1,\n"), version("duration,a,deadline\n1,1,5\n")),
        (1, 2)
    );
}

pub(crate) const JOBS_V3: &[u8] = include_bytes!("../../../../fixtures/vsb/jobs-v3.vsb");

#[test]
fn only_priorities_need_version_3() {
    check(JOBS_V3, &ReadOptions::default(), "a,60s,2,2,90.5s,-3, b,30s,1,1,,0,a c,5s,1,1,,70000,");
    let version = |table| convert(table, &pool("a=1"), Format::Vsb).unwrap()[8];
    let tables = ["duration,a,priority\n1,1,0\n1,1,\n", "duration,a,priority\n1,1,5\n"];
    assert_eq!(tables.map(version), [1, 3]);
}

#[test]
fn a_stored_pool_may_be_changed_but_not_its_terms() {
    check_refused(JOBS_V1, &pool("mem=1GiB"), "but the capacity is 1 GiB");
    check_refused(JOBS_V1, &pool("mem=64"), "with a unit");
    check_refused(JOBS_V1, &pool("gpu=1"), "no resource `gpu`");
    check_refused(
        JOBS_V1,
        &ReadOptions::default().start("2027-01-01").unwrap(),
        "count from 2026-03-02",
    );
}

#[test]
fn a_damaged_cut_off_or_newer_file_is_refused_with_the_reason() {
    let none = ReadOptions::default();
    (1..JOBS_V1.len()).for_each(|length| check_refused(&JOBS_V1[..length], &none, "cut off"));
    let changed = |at: usize| [&JOBS_V1[..at], &[JOBS_V1[at] ^ 3], &JOBS_V1[at + 1..]].concat();
    (24..JOBS_V1.len()).for_each(|at| check_refused(changed(at), &none, "checksum"));
    check_refused([&JOBS_V1[..8], &[4], &JOBS_V1[9..]].concat(), &none, "version 4, newer");
    check_refused(changed(5), &none, "damaged");
}
