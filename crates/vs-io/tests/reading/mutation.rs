//! No change to a valid file makes a reader panic or hang. `MUTATIONS` sets how many are tried.

use std::io::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use vs_io::{Conversion, Format, Line, PlanCheck, ReadOptions, Row, RowReader, RowScale, Source};

use crate::workbooks::{self, archive};
use crate::{convert, logs, pool, round_trip, slurm, source};

const TABLE: &str = "Title\nid;Duration (min);cpu;mem;count;release;fixed_start;after\n\"é\";1,5;250m;1Gi;2;02/13/2026 9:00;;\nb;1:02:03;1.000,5;;;;P20D;é\nTotal;;\n";
const JSON: &str = r#"{"jobs": [{"id": "a", "duration": 1e1, "demand": {"cpu": 1, "mem": "1G"}}, {"id": "b", "duration": "1h", "after": ["a"]}]}"#;
const PSPLIB: &str = "********\njobs (incl. ): 2\n - renewable : 1\n****\nPRECEDENCE RELATIONS:\n 1 1 1 2\n 2 1 0\n****\nREQUESTS/DURATIONS:\n 1 1 3 1\n 2 1 4 2\n****\nRESOURCEAVAILABILITIES:\n 4\n";
const INSERTED: [&[u8]; 22] = [
    b"\"",
    b",",
    b";",
    b"\n",
    b"\r",
    b":",
    b"-",
    b".",
    b"0",
    b"e400",
    b"e-400",
    b"18446744073709551615",
    b"9223372036854775807",
    b"99999999999999999999999999999999999999999",
    b"\xff\xff\xff\xff",
    b"\xc3\xa9",
    b"\0",
    b"[",
    b"}",
    b"#1",
    b" ",
    b"4000000000",
];

fn mutated(bytes: &[u8], random: &mut Pcg64) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..4) {
        let at = random.random_range(0..=bytes.len());
        let end = bytes.len().min(at + random.random_range(0..3));
        match random.random_range(0..12) {
            0 => bytes.truncate(at),
            1 => drop(bytes.splice(at..at, bytes[at..bytes.len().min(at + 40)].to_vec())),
            2 | 3 => drop(bytes.drain(at..end)),
            4..=6 => {
                bytes[at..end].iter_mut().for_each(|byte| *byte ^= 1 << random.random_range(0..8))
            }
            _ => drop(bytes.splice(at..end, INSERTED.choose(random).unwrap().to_vec())),
        }
    }
    bytes
}

/// Reads `bytes` in every way that a file is read, and returns whether they are jobs or a plan.
fn read(bytes: &[u8], options: &ReadOptions) -> bool {
    let Ok(input) = Source::read("file", bytes) else { return false };
    let _ = PlanCheck::new(source(round_trip::JOBS_V1), input.clone(), &ReadOptions::default());
    let _ =
        convert("duration,cpu\n1,1\n", &pool("cpu=1").capacity_changes(input.clone()), Format::Vsb);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let live =
        |scale| RowReader::live("pipe", std::io::Cursor::new(bytes.to_vec()), options, scale);
    let readers =
        [RowReader::open(file.path(), options, 3), RowScale::new(options, 3).and_then(live)];
    for mut rows in readers.into_iter().flatten() {
        while let Ok(Some::<Line>(_)) = rows.read(&mut Row::default()) {}
    }
    let conversion = Conversion::read(input, options);
    conversion.is_ok_and(|read| {
        [Format::Csv, Format::Json, Format::Vsb]
            .iter()
            .all(|&format| read.write(format, Vec::new()).is_ok())
    })
}

fn check(options: &ReadOptions, valid: &[u8], change: impl Fn(&mut Pcg64) -> Vec<u8>) {
    assert!(read(valid, options), "{:?}", Conversion::read(source(valid), options).err());
    let mutations = std::env::var("MUTATIONS").map_or(150, |count| count.parse().unwrap());
    let refused =
        (0..mutations).filter(|&seed| !read(&change(&mut Pcg64::seed_from_u64(seed)), options));
    assert!(refused.count() > 0);
}

fn options() -> ReadOptions {
    pool("cpu=2000,mem=2GiB").start("2026-02-01").unwrap()
}

#[test]
fn text_formats() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(TABLE.as_bytes()).unwrap();
    let wide = format!("\u{feff}{TABLE}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let texts = [TABLE, JSON, logs::SACCT, logs::TRACE, logs::WORKFLOW, logs::SWF].map(Vec::from);
    for valid in texts.into_iter().chain([packed.finish().unwrap(), wide]) {
        check(&options(), &valid, |random| mutated(&valid, random));
    }
    for (valid, backlog) in [
        (slurm::ALIGNED, false),
        (slurm::JSON, false),
        (slurm::JSON, true),
        (slurm::QUEUE, true),
        (logs::JOBLOG, false),
        (logs::PREEMPTED, false),
    ] {
        let options = pool("cpu=8").defaults("cpu=1").unwrap().backlog(backlog);
        check(&options, valid.as_bytes(), |random| mutated(valid.as_bytes(), random));
    }
    let options = pool("cpu=2000").column("release=submit").unwrap();
    for valid in [logs::SACCT, logs::TRACE, logs::SWF].map(str::as_bytes) {
        check(&options, valid, |random| mutated(valid, random));
    }
    let plan = "id,start,end\ncafé#1,0,5400\nqc,1.5,2\n";
    for valid in
        [PSPLIB, "2 1\n9\n3 1 1\n 2\n4 1 0\n", "2\n10 10\n1\n6 1 3\n", plan].map(str::as_bytes)
    {
        check(&ReadOptions::default(), valid, |random| mutated(valid, random));
    }
}

#[test]
fn workbooks_and_the_parts_inside_them() {
    let options = pool("a=2").start("2026-02-01").unwrap();
    for parts in [workbooks::xlsx(&[("Jobs", workbooks::JOBS)]), workbooks::ods(2)] {
        let valid = archive(&parts);
        check(&options, &valid, |random| mutated(&valid, random));
        check(&options, &valid, |random| {
            let mut parts: Vec<_> =
                parts.iter().map(|(name, text)| (name.clone(), Vec::from(&**text))).collect();
            let at = random.random_range(0..parts.len());
            parts[at].1 = mutated(&parts[at].1, random);
            archive(&parts)
        });
    }
}

#[test]
fn binary_files_even_with_a_true_checksum() {
    for valid in [
        round_trip::JOBS_V1,
        round_trip::JOBS_V2,
        round_trip::JOBS_V3,
        round_trip::LISTED_V1,
        round_trip::PLAN_V1,
    ] {
        check(&ReadOptions::default(), valid, |random| mutated(valid, random));
        check(&ReadOptions::default(), valid, |random| {
            let body = mutated(&valid[28..], random);
            let head = [&valid[..16], &(body.len() as u64).to_le_bytes()].concat();
            let checksum = crc32fast::hash(&[&head[..], &body].concat());
            [&head[..], &checksum.to_le_bytes(), &body].concat()
        });
    }
}
