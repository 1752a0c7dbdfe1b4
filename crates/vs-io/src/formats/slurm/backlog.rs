//! What a queue has yet to do: running jobs, fixed at time zero, and then pending jobs.
//!
//! An array becomes a row for each task. Where at most k of its tasks may run at once, each waits
//! for the k-th before it, which is the same limit since they all have one duration.

use std::collections::HashMap;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::memory::Memory;
use crate::base::notes::{Notes, Remark, Tally};
use crate::formats::slurm::accounting::{
    ELAPSED, HETEROGENEOUS, ID, LIMIT, STATE, Stage, elapsed, is_queue, is_step, stage,
};
use crate::formats::slurm::job_id::{self, Tasks};
use crate::table::cells::{Cell, Cells};
use crate::table::grid::Grid;
use crate::table::log::{Fields, LogColumns};
use crate::table::rows::{Rows, each_row};
use crate::value::after;
use crate::value::number::plain_integer;
use crate::value::units::Quantity;

/// The memory at hand is looked at after each this many rows.
const ROWS_BETWEEN_CHECKS: usize = 4096;
/// The memory that a task takes before it becomes a row of the batch.
const BYTES_PER_TASK: u64 = 300;
/// An array that would need more links than this waits through one job of no duration instead.
const MOST_LINKS_OF_ARRAY: usize = 250_000;
/// The states of a job that has ended or is ending, each with its short form.
const ENDED_STATES: &str = "BOOT_FAIL BF CANCELLED CA COMPLETED CD COMPLETING CG DEADLINE DL FAILED F \
    NODE_FAIL NF OUT_OF_MEMORY OOM PREEMPTED PR REQUEUED RQ RESIZING RS REVOKED RV STAGE_OUT SO TIMEOUT TO";
/// The columns after the resources.
const COLUMNS: [&str; 5] = ["duration", "fixed_start", "release", "id", "after"];

const ENDED: Remark = Remark::note("Jobs left out because they have ended")
    .left_out("all its jobs have ended, and without --backlog those are what is planned");
const GATE: Remark = Remark::note(
    "Jobs of no duration added, called `N_ready`, through which the large array N waits",
);
const HELD: Remark = Remark::warning(
    "Jobs that are held, or wait for something that can no longer happen",
    "They were planned as if they could start.",
);
const BEGINS_LATER: Remark = Remark::warning(
    "Jobs that may only begin later",
    "They were planned as if they could start now; pass the present time as --start to hold them back.",
);
const LOOSE_DEPENDENCY: Remark = Remark::warning(
    "Jobs that wait for any one of several others, or only for another's start",
    "They were planned without that wait.",
);

/// One record that is yet to end.
struct Entry {
    stage: Stage,
    /// The number of the job, or of its array.
    number: Option<u64>,
    /// One for each task, or the job's own.
    ids: Vec<String>,
    tasks: Tasks,
    dependency: String,
    /// The user and the job name, which jobs must share for a `singleton` dependency.
    owner_and_name: String,
    /// The cells that its tasks share.
    row: Cells,
}

pub(crate) fn read(
    columns: &LogColumns,
    mut records: Box<dyn Rows>,
    has_start: bool,
    notes: &mut Notes,
) -> Result<Box<dyn Rows>, ReadError> {
    let (no_record, mut tally) = (Cells::default(), Tally::default());
    let log = columns.index.fields(&no_record);
    if !log.has(STATE) && !log.has(&["end"]) {
        return fault!(
            Column,
            "it has no `State` to tell what is yet to do; run sacct with -P --format=JobID,State,Elapsed,Timelimit,ReqTRES,AllocTRES"
        );
    }
    let (mut entries, mut tasks) = (Vec::new(), 0);
    each_row(&mut *records, |record, _| {
        tally.begin_record();
        Entry::new(columns, &columns.index.fields(record), has_start, &mut tasks, &mut tally)
            .map(|entry| entries.extend(entry))
    })?;
    if entries.is_empty() {
        tally.check_none_left_out()?;
    }
    // Running jobs come first, and then the others by age. A job can only wait for older ones, so
    // predecessors come first, as `online` needs.
    entries.sort_by_key(|entry| {
        (entry.stage.min(Stage::Suspended), entry.number, entry.tasks.numbers.first().copied())
    });
    let grid = Queue::new(&entries, columns.resources.len()).grid(columns.memory, &mut tally)?;

    notes.note("Read a Slurm backlog: a pending job takes its request for its whole time limit, and a running one is fixed at time 0 for the rest of its limit.");
    if !is_queue(&log) {
        notes.warn("sacct records no dependencies, so its jobs were planned as independent, and it may not list jobs that are held or wait for others; `squeue -o %all` has both.");
    } else if !log.has(&["dependency"]) {
        notes.warn("It has no field `DEPENDENCY`, so its jobs were planned as independent; `squeue -o %all` has one.");
    }
    notes.add(&tally.notes());
    Ok(grid.into_rows(columns.header(COLUMNS), 0))
}

impl Entry {
    /// `None` for a step, or a job that has ended.
    fn new(
        columns: &LogColumns,
        fields: &Fields<'_>,
        has_start: bool,
        tasks_so_far: &mut u64,
        tally: &mut Tally,
    ) -> Result<Option<Self>, ReadError> {
        let (stage, line) = (stage(fields), fields.line());
        if is_step(fields)? {
            return Ok(None);
        }
        if stage == Stage::Ended {
            check_has_ended(fields)?;
            tally.add(ENDED, line);
            return Ok(None);
        }
        let mut row = Cells::default();
        row.begin(line);
        columns.push_demands(fields, &mut row, tally)?;
        row.push(time_left(columns, fields, stage)?);
        row.push(if stage == Stage::Running { Cell::Numeral("0") } else { Cell::EMPTY });

        let reason =
            fields.first(&["reason", "nodelistreason"]).filter(|_| stage == Stage::Pending);
        let reason = reason.unwrap_or("").trim_matches(['(', ')']);
        let is_held_state = |state: &str| {
            state.ends_with("HOLD") || ["RH", "RD", "SE", "SPECIAL_EXIT"].contains(&state)
        };
        let is_held = reason.to_ascii_lowercase().contains("held")
            || reason == "DependencyNeverSatisfied"
            || fields.first(STATE).is_some_and(is_held_state);
        let begin = fields
            .first(&["starttime", "eligible"])
            .filter(|begin| has_start && *begin != "Unknown");
        match (reason, begin) {
            ("BeginTime", Some(begin)) => row.push(Cell::Text(begin)),
            (_, Some(eligible))
                if stage == Stage::Pending && !is_held && !fields.has(&["starttime"]) =>
            {
                row.push(Cell::Text(eligible))
            }
            ("BeginTime", None) => tally.add(BEGINS_LATER, line),
            _ if is_held => tally.add(HELD, line),
            _ => {}
        }

        let id = fields.first(ID).map_or_else(|| format!("line-{line}"), str::to_owned);
        if id.contains('+') {
            tally.add(HETEROGENEOUS, line);
        }
        // `squeue` cuts the list of tasks shorter in the id than in this field, so the field is
        // preferred.
        let list = fields.first(&["arraytaskid"]).or(id.split_once('_').map(|parts| parts.1));
        let (number, tasks) =
            (job_id::number(&id), list.map(job_id::tasks).transpose()?.unwrap_or_default());
        let number = fields
            .first(&["arrayjobid"])
            .and_then(plain_integer)
            .filter(|_| list.is_some())
            .or(number);
        if tasks.numbers.len() > 1 {
            *tasks_so_far += tasks.numbers.len() as u64;
            columns.memory.ensure_room(*tasks_so_far * BYTES_PER_TASK, "unfolding its arrays")?;
        }
        let ids = match number.filter(|_| list.is_some()) {
            Some(number) => tasks.numbers.iter().map(|task| format!("{number}_{task}")).collect(),
            None => vec![id],
        };
        let text = |names: &[&str]| fields.first(names).unwrap_or("");
        let owner_and_name = format!("{} {}", text(&["user"]), text(&["name", "jobname"]));
        let dependency =
            if stage == Stage::Pending { text(&["dependency"]) } else { "" }.to_owned();
        Ok(Some(Self { stage, number, ids, tasks, dependency, owner_and_name, row }))
    }

    fn id_of_task(&self, task: u64) -> Option<&str> {
        self.ids.get(self.tasks.numbers.binary_search(&task).ok()?).map(String::as_str)
    }
}

/// Refuses a state that is not known, whose job might otherwise be lost.
fn check_has_ended(fields: &Fields<'_>) -> Result<(), ReadError> {
    let Some(state) = fields.first(STATE) else { return Ok(()) };
    let word = state.split(' ').next().unwrap_or(state).to_ascii_uppercase();
    let is_it = |known: &str| {
        word.strip_suffix('+').map_or(known == word, |start| known.starts_with(start))
    };
    if ENDED_STATES.split(' ').any(is_it) {
        return Ok(());
    }
    fault!(Value, "{} is not a state of Slurm's; mend it, or remove the record", quoted(state))
}

/// What is left of a job's time limit. An unlimited or missing one is left for `--default` to
/// settle.
fn time_left<'a>(
    columns: &LogColumns,
    fields: &Fields<'a>,
    stage: Stage,
) -> Result<Cell<'a>, ReadError> {
    let named = |names: &[&str]| {
        let time =
            names.iter().find_map(|name| Some((columns.log.time)(name, fields.first(&[name])?)));
        time.unwrap_or(Ok(Cell::EMPTY))
    };
    let limit = columns
        .duration
        .as_ref()
        .map_or_else(|| named(LIMIT), |field| columns.time(fields, field))?;
    match (limit, elapsed(fields)?.filter(|_| stage != Stage::Pending)) {
        // A job may run a little past its limit.
        (Cell::Value(limit), Some(elapsed)) => Ok(Cell::Value(Quantity::physical(
            limit.number.minus(elapsed.number).unwrap_or_default(),
        ))),
        _ if fields.has(&["timeleft"]) && (limit.is_empty() || !fields.has(ELAPSED)) => {
            named(&["timeleft"])
        }
        (Cell::Value(_), None) if stage != Stage::Pending => {
            fault!(
                Column,
                "the job has started, and the record does not say how long it has run; add `Elapsed` to sacct's --format, or `%M` to squeue's -o"
            )
        }
        _ => Ok(limit),
    }
}

struct Queue<'a> {
    entries: &'a [Entry],
    by_number: HashMap<u64, Vec<&'a Entry>>,
    by_name: HashMap<&'a str, Vec<&'a Entry>>,
    /// The position of the first of [`COLUMNS`].
    duration_column: usize,
}

impl<'a> Queue<'a> {
    fn new(entries: &'a [Entry], duration_column: usize) -> Self {
        let (mut by_number, mut by_name) =
            (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for entry in entries {
            entry
                .number
                .into_iter()
                .for_each(|number| by_number.entry(number).or_default().push(entry));
            by_name.entry(entry.owner_and_name.as_str()).or_default().push(entry);
        }
        Self { entries, by_number, by_name, duration_column }
    }

    fn grid(&self, memory: Memory, tally: &mut Tally) -> Result<Grid, ReadError> {
        let (mut grid, mut row, throttled) = (Grid::default(), Cells::default(), self.throttled());
        let id_column = self.duration_column + COLUMNS.len() - 2;
        for entry in self.entries {
            let gate = self.push_gate(entry, &mut grid, tally);
            for (nth, id) in entry.ids.iter().enumerate() {
                let task = entry.tasks.numbers.get(nth).copied();
                let mut waits = gate
                    .as_deref()
                    .map_or_else(|| self.waits(entry, task, tally), |gate| vec![gate]);
                waits.extend(throttled.get(id.as_str()));
                let mut list = String::new();
                waits.into_iter().for_each(|id| after::append(&mut list, id));
                row.clone_from(&entry.row);
                row.set(id_column, Cell::Text(id));
                row.set(id_column + 1, Cell::Text(&list));
                grid.push(&row);
                if grid.len().is_multiple_of(ROWS_BETWEEN_CHECKS) {
                    memory.ensure_room(3 * grid.bytes(), "unfolding more of its arrays")?;
                }
            }
        }
        Ok(grid)
    }

    /// Adds the job through which the tasks of `entry` wait, if they need one, and returns its id.
    fn push_gate(&self, entry: &Entry, grid: &mut Grid, tally: &mut Tally) -> Option<String> {
        let share_waits = entry.ids.len() > 1 && !entry.dependency.contains("aftercorr");
        let waits = share_waits.then(|| self.waits(entry, None, tally))?;
        if waits.len() < 2 || waits.len() * entry.ids.len() <= MOST_LINKS_OF_ARRAY {
            return None;
        }
        let (id, mut list, mut row) =
            (format!("{}_ready", entry.number?), String::new(), Cells::default());
        waits.into_iter().for_each(|id| after::append(&mut list, id));
        row.begin(entry.row.line);
        (0..=self.duration_column).for_each(|_| row.push(Cell::Numeral("0")));
        [Cell::EMPTY, Cell::EMPTY, Cell::Text(&id), Cell::Text(&list)]
            .into_iter()
            .for_each(|cell| row.push(cell));
        grid.push(&row);
        tally.add(GATE, entry.row.line);
        Some(id)
    }

    /// For each pending task of an array with a limit, the task whose place it takes.
    fn throttled(&self) -> HashMap<&'a str, &'a str> {
        let mut waits = HashMap::new();
        for array in self.by_number.values() {
            let Some(most) = array.iter().find_map(|entry| entry.tasks.most_at_once) else {
                continue;
            };
            let left = |entry: &Entry| match entry.row.get(self.duration_column) {
                Cell::Value(left) if entry.stage == Stage::Running => left.number.approximate(),
                _ => f64::INFINITY,
            };
            let mut array = array.clone();
            array.sort_by(|a, b| left(a).total_cmp(&left(b)));
            let tasks = || {
                array.iter().flat_map(|entry| entry.ids.iter().map(|id| (id.as_str(), entry.stage)))
            };
            let pairs = tasks().skip(most).zip(tasks()).filter(|pair| pair.0.1 == Stage::Pending);
            waits.extend(pairs.map(|(later, earlier)| (later.0, earlier.0)));
        }
        waits
    }

    /// The ids that a dependency such as `afterok:7(unfulfilled),afterany:8_*(unfulfilled)` names.
    /// A job that is not in the queue has ended.
    fn waits(&self, entry: &Entry, task: Option<u64>, tally: &mut Tally) -> Vec<&'a str> {
        let all = |entry: &&'a Entry| entry.ids.iter().map(String::as_str);
        let mut waits = Vec::new();
        if entry.dependency.contains('?') {
            tally.add(LOOSE_DEPENDENCY, entry.row.line);
            return waits;
        }
        for condition in entry.dependency.split(',').filter(|condition| !condition.is_empty()) {
            let mut words = condition.split(':').map(|word| word.split('(').next().unwrap_or(word));
            let kind = words.next().unwrap_or("");
            match kind {
                "singleton" => {
                    let older = self.by_name[&*entry.owner_and_name]
                        .iter()
                        .filter(|other| other.number < entry.number);
                    // The latest older singleton already waits for the jobs before it, so links to
                    // those can be left out.
                    let singletons =
                        older.clone().filter(|other| other.dependency.starts_with("singleton"));
                    let from = singletons.filter_map(|other| other.number).next_back();
                    waits.extend(older.filter(|other| other.number >= from).flat_map(all));
                }
                "afterok" | "afterany" | "afternotok" | "afterburstbuffer" | "aftercorr" => {
                    for id in words {
                        let others = job_id::number(id)
                            .and_then(|number| self.by_number.get(&number))
                            .into_iter()
                            .flatten();
                        let named = id.split_once('_').and_then(|parts| plain_integer(parts.1));
                        for other in others {
                            match named.or(task
                                .filter(|_| kind == "aftercorr" && !other.tasks.numbers.is_empty()))
                            {
                                Some(task) => waits.extend(other.id_of_task(task)),
                                None => waits.extend(all(other)),
                            }
                        }
                    }
                }
                _ => tally.add(LOOSE_DEPENDENCY, entry.row.line),
            }
        }
        waits
    }
}
