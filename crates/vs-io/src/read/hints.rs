//! Warns of ignored columns that look like an order or a limit, by their names or by their cells.

use std::collections::HashMap;

use crate::base::error::quoted;
use crate::base::notes::{Notes, Remark, Tally};
use crate::read::layout::Layout;
use crate::table::cells::Cells;
use crate::table::header::{Header, Kind, split_unit};
use crate::table::roles::{is_one_slip_from, is_same_resource, plain, usual_resource};
use crate::table::rows::{Next, Rows};
use crate::value::after::each_id;
use crate::value::convention::unsettled;
use crate::value::number::plain_integer;
use crate::value::words::{means_nothing, means_unlimited};
use crate::value::{dates, units};

/// The cells of this many rows are looked at, in this many ignored columns.
const SAMPLE_ROWS: usize = 2000;
const SAMPLE_COLUMNS: usize = 64;
/// A typing slip is suspected only in names of about this length or more, since a shorter name is
/// one slip away from too many words.
const LETTERS_TO_SUSPECT_A_SLIP: usize = 5;

/// Words for a duration, and for cores, that are too loose to be taken for one.
const DURATION_WORDS: [&str; 13] = [
    "duration", "time", "days", "hours", "hrs", "minutes", "mins", "seconds", "secs", "estimate",
    "length", "effort", "took",
];
const CORE_WORDS: [&str; 6] = ["threads", "nthreads", "procs", "nproc", "slots", "cores"];

const END_OF_DAY: Remark = Remark::warning(
    "Ends that are a date with no time of day",
    "Each was taken as the midnight at which that day begins; if the day itself counts, add 23:59:59 or give durations.",
);
const END_IN_DIGITS: Remark = Remark::warning(
    "Ends that look like a date or a time of day without its marks",
    "They were taken as plain numbers; write them as 2026-03-02 or 9:30:00.",
);

/// What is doubtful about the end of a job whose duration is its end less its start.
pub(super) fn of_end(text: &str) -> Option<Remark> {
    let is_date = |digits: u64| {
        (1990..2100).contains(&(digits / 10_000))
            && (1..=12).contains(&(digits / 100 % 100))
            && (1..=31).contains(&(digits % 100))
    };
    match plain_integer(text) {
        Some(digits) => {
            (is_date(digits) || text.len() == 4 && text.starts_with('0')).then_some(END_IN_DIGITS)
        }
        None => {
            let has_no_time = !text.contains(':') || text.ends_with("T00:00:00.000");
            let may_be_date = text.contains(['-', '/', ' ']) || text.matches('.').count() == 2;
            (has_no_time
                && may_be_date
                && units::time(text, &unsettled).is_err()
                && dates::time_of_day(text).is_none()
                && !means_nothing(text))
            .then_some(END_OF_DAY)
        }
    }
}

/// What a column may have been meant as.
struct Suspect {
    role: &'static str,
    meaning: &'static str,
    /// Whole words of a header, and parts of one in its plain form.
    words: &'static [&'static str],
    stems: &'static [&'static str],
}

const SUSPECTS: [Suspect; 6] = [
    Suspect {
        role: "deadline",
        meaning: "deadlines",
        words: &["due", "latest", "cutoff"],
        stems: &[
            "deadline",
            "duedate",
            "targetdate",
            "neededby",
            "maxend",
            "duetime",
            "notafter",
            "endby",
            "doneby",
            "completeby",
            "finishbefore",
            "nolaterthan",
        ],
    },
    Suspect {
        role: "release",
        meaning: "earliest starts",
        words: &["release", "released", "earliest", "arrival", "ready", "available"],
        stems: &["notbefore", "startafter", "minstart", "noearlierthan"],
    },
    Suspect {
        role: "after",
        meaning: "the jobs to wait for",
        words: &[
            "after", "pred", "preds", "dep", "deps", "parent", "parents", "needs", "requires",
            "follows", "previous", "prior", "prev", "upstream", "blocker", "blockers",
        ],
        stems: &[
            "predecess",
            "depend",
            "prereq",
            "preceding",
            "precedence",
            "waitfor",
            "waitsfor",
            "waiton",
            "waitson",
            "blockedby",
            "vorgänger",
        ],
    },
    Suspect {
        role: "successors",
        meaning: "the jobs that must wait",
        words: &[
            "before",
            "succ",
            "succs",
            "children",
            "dependents",
            "dependants",
            "precedes",
            "downstream",
            "blocks",
            "next",
        ],
        stems: &["successor", "followedby", "nachfolger"],
    },
    Suspect {
        role: "fixed_start",
        meaning: "fixed starts",
        words: &["fixed", "pinned"],
        stems: &["fixedstart", "muststart"],
    },
    Suspect {
        role: "count",
        meaning: "numbers of identical jobs",
        words: &[
            "quantity",
            "qty",
            "repeat",
            "repeats",
            "repetitions",
            "instances",
            "copies",
            "replicas",
            "replicates",
            "multiplicity",
        ],
        stems: &["numjobs", "njobs", "jobcount", "numberofjobs"],
    },
];

/// The words of `Due date`, `due_date` or `dueDate`, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for character in name.chars() {
        spaced.extend((character.is_uppercase() && last.is_lowercase()).then_some(' '));
        spaced.push(if character.is_alphabetic() { character } else { ' ' });
        last = character;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn suspect_of(name: &str) -> Option<&'static Suspect> {
    let (whole, words) = (plain(split_unit(name, Kind::Time).0), words(name));
    // A whole word says more than a part of one: `dependents` are not what a job depends on.
    let by_word =
        |suspect: &&Suspect| words.len() == 1 && suspect.words.contains(&words[0].as_str());
    let by_likeness = |suspect: &&Suspect| {
        words.iter().any(|word| suspect.words.contains(&word.as_str()))
            || suspect.stems.iter().any(|stem| whole.contains(stem))
            || whole.len() + 1 >= LETTERS_TO_SUSPECT_A_SLIP
                && is_one_slip_from(&whole, &plain(suspect.role))
    };
    SUSPECTS.iter().find(by_word).or_else(|| SUSPECTS.iter().find(by_likeness))
}

/// Whether `role` has its column, so that an ignored one like it needs no warning. `after` is never
/// settled, since jobs may well have their predecessors in several columns.
fn is_settled(role: &str, layout: &Layout) -> bool {
    match role {
        _ if layout.is_switched_off(role) => true,
        "deadline" => layout.deadline.is_some(),
        "release" => layout.release.is_some(),
        "fixed_start" => layout.fixed_start.is_some(),
        "count" => layout.count.is_some(),
        "successors" => !layout.successors.is_empty(),
        _ => false,
    }
}

pub(super) fn warning(name: &str, reason: &str, role: &str, has_after: bool) -> String {
    let option = match name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        true => format!("--column {role}={name}"),
        false => format!("--column '{role}={}'", name.replace(|c: char| c.is_control(), " ")),
    };
    let merge = if role == "after" && has_after {
        " in place of the one taken; to have both, join their cells"
    } else {
        ""
    };
    format!("The column {} was ignored, but {reason}; {option} takes it{merge}.", quoted(name))
}

pub(super) fn by_names(header: &Header, layout: &Layout) -> Notes {
    let mut notes = Notes::default();
    for name in layout.ignored.iter().map(|&at| &header.names[at]) {
        if let Some(suspect) = suspect_of(name).filter(|suspect| !is_settled(suspect.role, layout))
        {
            notes.warn(warning(
                name,
                &format!("may hold {}", suspect.meaning),
                suspect.role,
                !layout.after.is_empty(),
            ));
        }
    }
    for name in layout
        .ignored
        .iter()
        .map(|&at| &header.names[at])
        .filter(|name| usual_resource(name).is_some())
    {
        let mut taken =
            layout.resources.iter().filter(|field| field.is_in_table()).map(|field| &field.column);
        if let Some(column) = taken.find(|column| is_same_resource(name, &column.role)) {
            notes.warn(format!("The column {} was ignored for {}, though it means the same; join them if each has some of the demands.", quoted(name), quoted(&column.name)));
        }
    }
    // A default, or a start and an end, may stand in for a column that is there by another name.
    for field in [&layout.duration]
        .into_iter()
        .chain(&layout.resources)
        .filter(|field| !field.is_in_table() && !layout.is_switched_off(&field.column.role))
    {
        let role = field.column.role.as_str();
        let is_alike = |word: &String| match (role, usual_resource(role)) {
            ("duration", _) => DURATION_WORDS.contains(&word.as_str()),
            (_, Some("cpu")) if CORE_WORDS.contains(&word.as_str()) => true,
            _ => is_same_resource(word, role),
        };
        let ignored = layout.ignored.iter().map(|&at| &header.names[at]);
        for name in
            ignored.filter(|name| suspect_of(name).is_none() && words(name).iter().any(is_alike))
        {
            notes.warn(warning(name, &format!("may hold the `{role}` of each job"), role, false));
        }
    }
    notes
}

/// Warns of times and amounts that a sheet shows with a word that is no known unit.
pub(super) fn by_formats(header: &Header, layout: &Layout) -> Notes {
    let mut notes = Notes::default();
    let times = [&layout.release, &layout.fixed_start, &layout.deadline].into_iter().flatten();
    let fields =
        times.chain([&layout.duration]).chain(&layout.resources).map(|field| &field.column);
    for column in fields
        .chain(layout.span.iter().flatten())
        .chain(&layout.actual)
        .filter(|column| !column.has_unit())
    {
        let (name, role) = (quoted(&column.name), &column.role);
        // As in `4 cores`, the word may only say what is counted.
        let is_resource = |word: &str| {
            is_same_resource(word, role)
                || plain(word).trim_end_matches('s') == plain(role).trim_end_matches('s')
        };
        if let Some(word) = header.unknown_units.get(&column.at).filter(|word| !is_resource(word)) {
            notes.warn(format!("The format of the column {name} shows {}, which is no known unit, so those cells were taken as bare numbers; --unit {role}=UNIT states one.", quoted(word)));
        }
    }
    notes
}

/// Notes the keys of a JSON document other than its list of jobs, and warns of suspect ones.
pub(super) fn beside_jobs(keys: &[&str]) -> Notes {
    let mut notes = Notes::default();
    if !keys.is_empty() {
        let keys: Vec<String> = keys.iter().take(SAMPLE_COLUMNS).map(|key| quoted(key)).collect();
        notes.note(format!("Ignored keys beside the jobs: {}.", keys.join(", ")));
    }
    for key in keys
        .iter()
        .filter(|key| suspect_of(key).is_some() || ["edges", "links", "constraints"].contains(key))
        .take(SAMPLE_COLUMNS)
    {
        notes.warn(format!("The key {} was ignored, but may hold an order or a limit; give each job its own, as `after` or `deadline`.", quoted(key)));
    }
    notes
}

/// Warns of suspect fields of a log that nothing reads, since someone may have added them.
pub(super) fn in_log<'a>(unread: impl Iterator<Item = &'a str>) -> Notes {
    let mut notes = Notes::default();
    for (name, suspect) in unread.filter_map(|name| Some((name, suspect_of(name)?))) {
        notes.warn(warning(name, &format!("may hold {}", suspect.meaning), suspect.role, false));
    }
    notes
}

/// Warns of ignored columns whose cells, in the first of `rows`, are ids of other rows.
pub(super) fn by_cells(mut rows: Box<dyn Rows>, layout: &Layout) -> Notes {
    let (mut notes, names) = (Notes::default(), rows.header().names.clone());
    let is_open = |&at: &usize| {
        !names[at].is_empty()
            && suspect_of(&names[at]).is_none()
            && usual_resource(split_unit(&names[at], Kind::Amount).0).is_none()
    };
    let columns: Vec<usize> =
        layout.ignored.iter().copied().filter(is_open).take(SAMPLE_COLUMNS).collect();
    let Some(id) = layout.id.filter(|_| !columns.is_empty()) else { return notes };

    let (mut ids, mut texts) = (HashMap::new(), vec![Vec::new(); columns.len()]);
    let (mut cells, mut tally, mut is_whole) = (Cells::default(), Tally::default(), false);
    while texts[0].len() < SAMPLE_ROWS && !is_whole {
        match rows.next(&mut cells, &mut tally) {
            Ok(Next::Row) => {
                ids.insert(cells.text(id).to_owned(), texts[0].len());
                texts
                    .iter_mut()
                    .zip(&columns)
                    .for_each(|(texts, &at)| texts.push(cells.text(at).to_owned()));
            }
            Ok(Next::Nothing) => {}
            _ => is_whole = true,
        }
    }
    ids.remove("");
    for (&at, texts) in columns.iter().zip(&texts) {
        if let Some(role) = order_in(texts, &ids, is_whole).filter(|role| !is_settled(role, layout))
        {
            notes.warn(warning(
                &names[at],
                "its cells are ids of other rows",
                role,
                !layout.after.is_empty(),
            ));
        }
    }
    notes
}

/// The role of a column whose `cells` name other rows. `ids` has the row of each id.
fn order_in(
    cells: &[String],
    ids: &HashMap<String, usize>,
    is_whole: bool,
) -> Option<&'static str> {
    let (mut earlier, mut later, mut own, mut unknown) = (0, 0, 0, 0);
    for (row, cell) in cells.iter().enumerate() {
        each_id(cell, &|id| ids.get(id).copied(), &mut |_, other| match other {
            Some(other) if other < row => earlier += 1,
            Some(other) if other > row => later += 1,
            Some(_) => own += 1,
            None => unknown += 1,
        });
    }
    // An unknown id may belong to a row beyond the sample, so a sample may have a minority of them.
    let are_ids = own == 0
        && earlier + later > 0
        && if is_whole { unknown == 0 } else { unknown < earlier + later };
    // Where ids are numbers, any column of small numbers looks like ids. So such a column counts
    // only if its links all point one way and some cell names no job, as in a real order.
    let numbers =
        cells.iter().filter(|cell| plain_integer(cell).is_some_and(|number| number > 0)).count();
    let is_order =
        numbers < earlier + later || (earlier == 0 || later == 0) && numbers < cells.len();
    (are_ids && is_order).then_some(if earlier == 0 { "successors" } else { "after" })
}

/// The column of deadlines, with a warning, if it holds words such as `asap` and no time at all.
pub(super) fn deadlines_in_words(
    rows: &dyn Rows,
    layout: &Layout,
    notes: &mut Notes,
) -> Option<usize> {
    let at = layout.deadline.as_ref().filter(|field| field.is_in_table())?.column.at;
    let (mut rows, mut cells, mut tally) = (rows.fork()?, Cells::default(), Tally::default());
    let mut first_word = None;
    for seen in 0.. {
        match rows.next(&mut cells, &mut tally).ok()? {
            Next::End => break,
            Next::Nothing => continue,
            Next::Row => {}
        }
        let text = cells.text(at);
        if text.contains(|c: char| c.is_ascii_digit()) || first_word.is_none() && seen > SAMPLE_ROWS
        {
            return None;
        } else if first_word.is_none() && !means_nothing(text) && !means_unlimited(text) {
            first_word = Some(quoted(text));
        }
    }
    let (name, word) = (quoted(&rows.header().names[at]), first_word?);
    notes.warn(format!(
        "The column {name} was ignored, since it holds words such as {word} and no times. A deadline is a time, or a date with --start."
    ));
    Some(at)
}
