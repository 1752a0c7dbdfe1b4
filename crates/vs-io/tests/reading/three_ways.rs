//! The same jobs, written in every format, are read as a batch, as a file given to `online` and
//! from a pipe that delivers them in pieces of any size.

use std::io::{self, Read, Write};

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use vs_io::{Batch, Format, Line, ReadOptions, Row, RowReader, RowScale};

use crate::workbooks::{archive, xlsx};
use crate::{convert, pool, source};

const ODD_IDS: [&str; 7] = ["all", "none", "a b", "é", "x,y", "say \"hi\"", "sum up"];
const FREE_TEXT: [&str; 7] =
    ["fit", "a|b", "\"c", "x, y", "one\ntwo", "\n\tcd a &&\n\n b\n", "4|2"];

#[derive(Clone, Debug, PartialEq)]
struct Job {
    id: String,
    seconds: u64,
    cpu: u64,
    after: Vec<String>,
}

/// What a format can hold.
#[derive(Clone, Copy)]
enum Holds {
    Anything,
    Numbers { predecessors: usize },
}

fn random_jobs(holds: Holds, random: &mut Pcg64) -> Vec<Job> {
    let mut jobs: Vec<Job> = Vec::new();
    for (row, &odd_id) in ODD_IDS.iter().enumerate().take(random.random_range(1..8)) {
        let (id, most) = match holds {
            Holds::Anything if random.random_bool(0.5) => (odd_id.to_owned(), 3),
            Holds::Anything => (format!("j{row}"), 3),
            Holds::Numbers { predecessors } => ((row + 1).to_string(), predecessors),
        };
        let earlier = jobs.iter().filter(|_| random.random_bool(0.3)).take(most);
        let mut after: Vec<String> = earlier.map(|job| job.id.clone()).collect();
        after.sort();
        jobs.push(Job {
            id,
            seconds: random.random_range(1..4000),
            cpu: random.random_range(1..5),
            after,
        });
    }
    jobs
}

fn clock(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

fn lines(header: &str, jobs: &[Job], mut line: impl FnMut(&Job) -> String) -> Vec<u8> {
    jobs.iter().fold(format!("{header}\n"), |text, job| text + &line(job) + "\n").into()
}

fn table(jobs: &[Job], random: &mut Pcg64) -> Vec<u8> {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let (delimiter, title) = (pick(&[",", ";", "\t", "|"]), pick(&["", "Jobs\n\n", "By,ops\n"]));
    let names =
        [pick(&["id", "Task"]), "duration", "remark", "Cores", pick(&["after", "Predecessor"])];
    let quoted = |cell: &str| format!("\"{}\"", cell.replace('"', "\"\""));
    let mut text = lines(&format!("{title}{}", names.join(delimiter)), jobs, |job| {
        let duration = match pick(&["plain", "plain", "clock", "unit"]) {
            "plain" => job.seconds.to_string(),
            "clock" => clock(job.seconds),
            _ => format!("{} s", job.seconds),
        };
        let after = if job.after.is_empty() {
            pick(&["", "-", "—", "N/A"]).to_owned()
        } else {
            job.after.join(pick(&[";", "; "]))
        };
        let cells = [&job.id, &duration, pick(&FREE_TEXT), &job.cpu.to_string(), &after];
        let needs_quotes = |cell: &str| cell.contains([',', ';', '\t', '|', '"', '\n']);
        cells
            .map(|cell| if needs_quotes(cell) { quoted(cell) } else { cell.to_owned() })
            .join(delimiter)
    });
    if pick(&["total", "", ""]) == "total" {
        let seconds: u64 = jobs.iter().map(|job| job.seconds).sum();
        writeln!(text, "Total{delimiter}{seconds}").unwrap();
    }
    text
}

fn objects(jobs: &[Job]) -> Vec<Value> {
    let object = |job: &Job| match job.after.is_empty() {
        true => json!({"id": job.id, "duration": job.seconds, "cpu": job.cpu}),
        false => {
            json!({"id": job.id, "duration": job.seconds, "demand": {"cpu": job.cpu}, "after": job.after})
        }
    };
    jobs.iter().map(object).collect()
}

fn json_text(value: Value, random: &mut Pcg64) -> Vec<u8> {
    if random.random() { format!("{value:#}") } else { value.to_string() }.into()
}

fn workflow(jobs: &[Job], random: &mut Pcg64) -> Vec<u8> {
    let specified: Vec<_> =
        jobs.iter().map(|job| json!({"id": job.id, "parents": job.after})).collect();
    let run =
        |job: &Job| json!({"id": job.id, "runtimeInSeconds": job.seconds, "coreCount": job.cpu});
    let runs: Vec<_> = jobs.iter().map(run).collect();
    json_text(
        json!({"workflow": {"specification": {"tasks": specified}, "execution": {"tasks": runs}}}),
        random,
    )
}

fn sacct(jobs: &[Job], random: &mut Pcg64) -> Vec<u8> {
    lines(
        "JobID|JobName|Elapsed|SubmitLine|AllocTRES|",
        jobs,
        |Job { id, seconds, cpu, .. }| {
            let ([name, command], elapsed) =
                ([(); 2].map(|()| FREE_TEXT.choose(random).unwrap()), clock(*seconds));
            let name = name.replace('\n', " ").replace("4|2", "x");
            format!(
                "{id}|{name}|{elapsed}|{command}|cpu={cpu},node=1|\n{id}.batch|batch|{elapsed}||cpu=1|"
            )
        },
    )
}

fn sacct_json(jobs: &[Job], random: &mut Pcg64) -> Vec<u8> {
    let record = |job: &Job| {
        let allocated = json!([{"type": "cpu", "count": job.cpu}]);
        json!({"job_id": job.id, "time": {"elapsed": job.seconds}, "tres": {"allocated": allocated}})
    };
    json_text(json!({"jobs": jobs.iter().map(record).collect::<Vec<_>>()}), random)
}

fn patterson(jobs: &[Job], _: &mut Pcg64) -> Vec<u8> {
    lines(&format!("{} 1\n4", jobs.len()), jobs, |job| {
        let later: Vec<&str> =
            jobs.iter().filter(|it| it.after.contains(&job.id)).map(|it| &*it.id).collect();
        format!("{} {} {} {}", job.seconds, job.cpu, later.len(), later.join(" "))
    })
}

fn sheet(jobs: &[Job], _: &mut Pcg64) -> Vec<u8> {
    let row =
        |job: &Job| format!("/{},{},{},{}", job.id, job.seconds, job.cpu, job.after.join(" "));
    archive(&xlsx(&[(
        "Jobs",
        &jobs.iter().fold("id,duration,cpu,after".to_owned(), |rows, job| rows + &row(job)),
    )]))
}

/// The same text as another system would save or send it.
fn saved(bytes: Vec<u8>, random: &mut Pcg64) -> Vec<u8> {
    let Some(text) = str::from_utf8(&bytes).ok().filter(|text| !text.contains('\0')) else {
        return bytes;
    };
    match random.random_range(0..7) {
        0 => text.replace('\n', "\r\n").into(),
        1 => format!("\u{feff}{text}").into(),
        2 => text.trim_end_matches('\n').into(),
        3 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        4 => {
            let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packed.write_all(&bytes).unwrap();
            packed.finish().unwrap()
        }
        _ => bytes,
    }
}

/// Delivers its bytes a few at a time.
struct Trickle(io::Cursor<Vec<u8>>, Pcg64);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1.random_range(1..60));
        self.0.read(&mut buffer[..length])
    }
}

fn of_batch(batch: &Batch) -> Vec<Job> {
    let instance = batch.instance();
    let job = |group| {
        let mut after: Vec<_> =
            instance.predecessors(group).iter().map(|&it| batch.group_id(it).to_owned()).collect();
        after.sort();
        let cpu = instance.demand(group).amounts()[0].0;
        Job {
            id: batch.group_id(group).to_owned(),
            seconds: instance.duration(group).0,
            cpu,
            after,
        }
    };
    instance.groups().map(job).collect()
}

fn of_rows(mut rows: RowReader) -> Vec<Job> {
    let (mut jobs, mut row) = (Vec::<Job>::new(), Row::default());
    while let Some(line) = rows.read(&mut row).unwrap() {
        match line {
            Line::Job => {
                let known = |id: &str| jobs.iter().any(|job| job.id == id);
                let mut after: Vec<_> =
                    row.predecessors(known).into_iter().map(str::to_owned).collect();
                after.sort();
                let core = rows.scale().capacity()[0].0 / 4;
                jobs.push(Job {
                    id: row.id.clone(),
                    seconds: row.duration.0,
                    cpu: row.demand[0].0 / core,
                    after,
                });
            }
            Line::Bad(error) => panic!("{error}"),
            _ => {}
        }
    }
    jobs
}

#[track_caller]
fn check(holds: Holds, options: &ReadOptions, write: impl Fn(&[Job], &mut Pcg64) -> Vec<u8>) {
    for seed in 0..40 {
        let mut random = Pcg64::seed_from_u64(seed);
        let jobs = random_jobs(holds, &mut random);
        let bytes = saved(write(&jobs, &mut random), &mut random);
        let shown = format!("seed {seed}:\n{}", String::from_utf8_lossy(&bytes));
        let batch =
            Batch::read(source(&bytes), options).unwrap_or_else(|error| panic!("{error}, {shown}"));
        assert_eq!(of_batch(&batch), jobs, "as a batch, {shown}");

        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        assert_eq!(
            of_rows(RowReader::open(file.path(), options, 0).unwrap()),
            jobs,
            "as a file, {shown}"
        );

        let (pipe, scale) =
            (Trickle(io::Cursor::new(bytes), random), RowScale::new(options, 0).unwrap());
        let rows = RowReader::live("pipe", pipe, options, scale)
            .unwrap_or_else(|error| panic!("{error}, {shown}"));
        assert_eq!(of_rows(rows), jobs, "from a pipe, {shown}");
    }
}

#[test]
fn tables_and_documents() {
    let options = pool("cpu=4");
    check(Holds::Anything, &options, table);
    check(Holds::Anything, &options, workflow);
    check(Holds::Anything, &options, |jobs, random| json_text(objects(jobs).into(), random));
    check(Holds::Anything, &options, |jobs, random| {
        json_text(json!({"jobs": objects(jobs)}), random)
    });
    check(Holds::Anything, &options, |jobs, _| {
        objects(jobs).iter().flat_map(|it| format!("{it}\n").into_bytes()).collect()
    });
    check(Holds::Anything, &options, |jobs, random| {
        convert(table(jobs, random), &options, Format::Vsb).unwrap()
    });
    check(Holds::Numbers { predecessors: 3 }, &options, sheet);
    check(Holds::Numbers { predecessors: 3 }, &pool("R1=4"), patterson);
}

#[test]
fn logs() {
    let (options, independent) = (pool("cpu=4"), Holds::Numbers { predecessors: 0 });
    check(independent, &options, sacct);
    check(independent, &options, sacct_json);
    check(independent, &options, |jobs, _| {
        let header = "JobID      Elapsed NCPUS \n------- ---------- ----- ";
        lines(header, jobs, |job| {
            format!("{:<7} {:>10} {:>5} ", job.id, clock(job.seconds), job.cpu)
        })
    });
    check(independent, &options, |jobs, random| {
        lines("task_id\tscript\tstatus\trealtime\tcpus", jobs, |job| {
            format!(
                "{}\t{}\tCOMPLETED\t{}000\t{}",
                job.id,
                FREE_TEXT.choose(random).unwrap(),
                job.seconds,
                job.cpu
            )
        })
    });
    check(independent, &options, |jobs, _| {
        lines("Seq\tcpu\tJobRuntime\tCommand", jobs, |job| {
            format!("{}\t{}\t  {}.000\tcut -d\t-f1", job.id, job.cpu, job.seconds)
        })
    });
    check(Holds::Numbers { predecessors: 1 }, &options, |jobs, _| {
        lines("; Version: 2.2", jobs, |Job { id, seconds, cpu, after }| {
            format!(
                "{id} 0 0 {seconds} {cpu} -1 -1 -1 -1 -1 1 1 1 -1 1 -1 {} -1",
                after.first().map_or("-1", |id| id)
            )
        })
    });
}

/// Large enough to stay on disk and be read in many parts, with rows that leave the fast path.
#[test]
fn a_large_file_is_the_same_from_disk_and_from_memory() {
    let job = |row: u64| Job {
        id: format!("j{row}"),
        seconds: row % 977 + 1,
        cpu: row % 4 + 1,
        after: Vec::new(),
    };
    let (jobs, padding): (Vec<Job>, _) = ((0..12_000).map(job).collect(), "x".repeat(400));
    for remark in ["\"one line\"".to_owned(), format!("\"{}\"", "line\n".repeat(300))] {
        let bytes = lines("id,duration,remark,cpu", &jobs, |job| {
            format!(
                "{},{},{},{}",
                job.id,
                job.seconds,
                if job.seconds % 7 == 0 { &remark } else { &padding },
                job.cpu
            )
        });
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        let last_line = bytes.iter().filter(|&&byte| byte == b'\n').count();
        for source in [vs_io::Source::open_lazily(file.path()).unwrap(), source(&bytes)] {
            let batch = Batch::read(source, &pool("cpu=4")).unwrap();
            assert!(of_batch(&batch) == jobs);
            assert_eq!(batch.group_line(vs_core::GroupId(11_999)), last_line);
        }
    }
}
