//! What `sacct --json` prints, as records with the fields of `sacct -P`.
//!
//! Since Slurm 23.02 a number that may be missing is an object, `{"set": true, "infinite": false,
//! "number": 5}`, and a state is a list. The older forms are read too.

use serde_json::value::RawValue;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::json::{Object, parse, text, with_lines};
use crate::table::cells::{Cell, Cells};
use crate::table::grid::Grid;
use crate::table::header::Header;
use crate::table::rows::Rows;

/// The fields that are one value of a job, each with its path.
const PLAIN_FIELDS: [(&str, &str); 13] = [
    ("JobIDRaw", "job_id"),
    ("JobName", "name"),
    ("User", "user"),
    ("Account", "account"),
    ("Partition", "partition"),
    ("State", "state.current"),
    ("Reason", "state.reason"),
    ("Elapsed", "time.elapsed"),
    ("Submit", "time.submission"),
    ("Eligible", "time.eligible"),
    ("Start", "time.start"),
    ("End", "time.end"),
    ("ReqCPUS", "required.CPUs"),
];
const BUILT_FIELDS: [&str; 4] = ["JobID", "Timelimit", "AllocTRES", "ReqTRES"];

pub(crate) fn recognises(document: &Object<'_>) -> bool {
    let meta = |key: &str| document.at(&format!("meta.{key}")).is_some();
    let is_of_slurm = || {
        let first = document.items("jobs").first().copied().and_then(parse::<Object<'_>>);
        first.is_some_and(|job| job.get("job_id").is_some() && job.get("tres").is_some())
    };
    document.get("jobs").is_some()
        && (["plugin", "Slurm", "slurm"].into_iter().any(meta) || is_of_slurm())
}

pub(crate) fn read(whole: &str, document: &Object<'_>) -> Result<Box<dyn Rows>, ReadError> {
    if let Some(error) =
        document.items("errors").first().filter(|_| document.items("jobs").is_empty())
    {
        return fault!(
            Malformed,
            "Slurm reported an error in place of the jobs: {}",
            quoted(error.get())
        );
    }
    let (mut grid, mut cells) = (Grid::default(), Cells::default());
    for (job, line) in with_lines(whole, document.items("jobs")) {
        let job = Object::new(job).map_err(|error| error.at_line(line))?;
        if job.get("job_state").is_some() {
            return fault!(
                Unsupported,
                "the JSON of squeue does not say how long jobs have run; run `squeue -o %all`, and pass --backlog"
            );
        }
        cells.begin(line);
        let limit = match value(&job, "time.limit") {
            Some(minutes) if minutes.starts_with(|c: char| c.is_ascii_digit()) => minutes + "min",
            _ => "UNLIMITED".to_owned(),
        };
        let built = [id(&job), limit, list(&job, "tres.allocated"), list(&job, "tres.requested")];
        let plain = PLAIN_FIELDS.iter().map(|field| value(&job, field.1).unwrap_or_default());
        built.into_iter().chain(plain).for_each(|field| cells.push(Cell::Text(&field)));
        grid.push(&cells);
    }
    Ok(grid.into_rows(
        Header::new(BUILT_FIELDS.into_iter().chain(PLAIN_FIELDS.map(|field| field.0)), 1),
        0,
    ))
}

/// `None` if it is missing, not set or infinite.
fn value(job: &Object<'_>, path: &str) -> Option<String> {
    let value = job.at(path)?;
    let inner = match value.get().as_bytes()[0] {
        b'[' => parse::<Vec<&RawValue>>(value)?.first().copied()?,
        b'{' => {
            let number = parse::<Object<'_>>(value)?;
            let flag = |key| number.get(key).map(RawValue::get);
            number
                .get("number")
                .filter(|_| flag("set") != Some("false") && flag("infinite") != Some("true"))?
        }
        _ => value,
    };
    Some(text(inner).into_owned()).filter(|text| !text.is_empty())
}

fn id(job: &Object<'_>) -> String {
    let positive = |path| value(job, path).filter(|number| number != "0");
    let tasks = || {
        let most = positive("array.limits.max.running.tasks");
        let list = value(job, "array.task")?;
        Some(
            most.filter(|_| !list.contains('%'))
                .map_or(format!("[{list}]"), |most| format!("[{list}%{most}]")),
        )
    };
    let in_array = positive("array.job_id").zip(tasks().or(value(job, "array.task_id")));
    let component = positive("het.job_id").zip(value(job, "het.job_offset"));
    match (in_array, component) {
        (Some((array, tasks)), _) => format!("{array}_{tasks}"),
        (_, Some((leader, offset))) => format!("{leader}+{offset}"),
        _ => value(job, "job_id").unwrap_or_default(),
    }
}

/// Trackable resources in the form `cpu=4,mem=8000,gres/gpu=1`, where memory counts MiB.
fn list(job: &Object<'_>, path: &str) -> String {
    let entry = |resource: &RawValue| {
        let resource = parse::<Object<'_>>(resource)?;
        let (class, count) = (
            value(&resource, "type")?,
            value(&resource, "count").filter(|count| !count.starts_with('-'))?,
        );
        Some(
            value(&resource, "name")
                .map_or(format!("{class}={count}"), |name| format!("{class}/{name}={count}")),
        )
    };
    job.items(path).into_iter().filter_map(entry).collect::<Vec<_>>().join(",")
}
