//! Reads and writes the binary format `.vsb`. The `Stored` types are its layout, and must never
//! change, since old files must still open.
//!
//! Version 2 is version 1 followed by deadlines. Version 3 is version 1 followed by named columns,
//! for all that it lacks. The oldest version that can hold the jobs is written.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use vs_core::limits::{MAX_JOBS, MAX_RESOURCES};

use crate::base::error::{ReadError, ReadErrorKind, fault};
use crate::base::magic::VSB as MAGIC;
use crate::base::memory::Memory;
use crate::model::demands::{Demands, Listed};
use crate::model::draft::Draft;
use crate::model::jobs::{Change, Jobs};
use crate::model::line_numbers::LineNumbers;
use crate::model::plan::Plan;
use crate::table::roles::{ByExtra, Extra, Role};
use crate::value::dates::Start;
use crate::value::number::Number;
use crate::value::numbers::{Numbers, SparseNumbers};
use crate::value::texts::Texts;
use crate::value::units::Quantity;

const FIRST_VERSION: u32 = 1;
const VERSION_WITH_DEADLINES: u32 = 2;
const VERSION_WITH_COLUMNS: u32 = 3;
const NEWEST_VERSION: u32 = VERSION_WITH_COLUMNS;
const JOBS: u32 = 1;
const PLAN: u32 = 2;
/// The magic, the version, the kind, the length of the body, and the checksum.
const HEAD_BYTES: usize = 8 + 4 + 4 + 8 + 4;
/// The most bytes that bincode may claim while decoding. It counts a small integer at its size in
/// memory, so this is well above the largest file.
const DECODE_LIMIT: usize = usize::MAX >> (usize::BITS / 2 - 3);
/// A stored number mostly takes two bytes or more, and eight in memory.
const UNPACKED_PER_BYTE: u64 = 4;

type StoredNumber = (u128, u64, i32);

#[derive(Serialize, Deserialize)]
struct StoredJobs<'a> {
    /// Each resource's name, its capacity, and whether that is in bytes.
    capacity: Vec<(&'a str, StoredNumber, bool)>,
    /// The time, the resource and its capacity from then on.
    changes: Vec<(StoredNumber, u32, StoredNumber)>,
    in_seconds: bool,
    start: Option<&'a str>,
    ids: StoredIds<'a>,
    durations: StoredNumbers<'a>,
    demands: StoredNumbers<'a>,
    /// The resource of each demand, and where the demands of each row end. `None` if every row has
    /// a demand for every resource.
    listed: Option<[Integers<'a>; 2]>,
    /// The row, the count, the release time and the fixed start.
    extras: Vec<(u32, u32, [Option<StoredNumber>; 2])>,
    /// The earlier and the later rows.
    links: [Integers<'a>; 2],
}

#[derive(Serialize, Deserialize)]
struct StoredDeadlines<'a> {
    #[serde(borrow)]
    rows: Integers<'a>,
    times: StoredNumbers<'a>,
}

/// The numbers of a role, for the rows that have one. A whole number is stored as its distance from
/// the least that its role allows.
#[derive(Serialize, Deserialize)]
struct StoredColumn<'a> {
    role: &'a str,
    rows: Integers<'a>,
    numbers: StoredNumbers<'a>,
}

#[derive(Serialize, Deserialize)]
struct StoredPlan<'a> {
    #[serde(borrow)]
    ids: StoredIds<'a>,
    starts: StoredNumbers<'a>,
    ends: StoredNumbers<'a>,
}

#[derive(Serialize, Deserialize)]
struct StoredIds<'a> {
    text: &'a str,
    lengths: Integers<'a>,
}

#[derive(Serialize, Deserialize)]
struct StoredNumbers<'a> {
    digits: Integers<'a>,
    decimals: &'a [u8],
    long: Vec<(u64, StoredNumber)>,
}

/// Little-endian integers of `width` bytes each, which unpack many times faster than varints.
#[derive(Serialize, Deserialize)]
struct Integers<'a> {
    width: u8,
    #[serde(borrow)]
    bytes: Cow<'a, [u8]>,
}

impl Integers<'_> {
    fn new(values: impl Iterator<Item = u64> + Clone) -> Self {
        let bits = u64::BITS - values.clone().fold(1, |all, value| all | value).leading_zeros();
        let width = bits.div_ceil(8).next_power_of_two() as usize;
        let bytes = values.flat_map(|value| value.to_le_bytes().into_iter().take(width));
        Self { width: width as u8, bytes: bytes.collect() }
    }

    fn unpack<T>(&self, convert: impl FnMut(u64) -> T) -> Option<Vec<T>> {
        fn widen<const WIDTH: usize, T>(
            bytes: &[u8],
            convert: impl FnMut(u64) -> T,
        ) -> Option<Vec<T>> {
            let (values, []) = bytes.as_chunks::<WIDTH>() else { return None };
            let wide = |value: &[u8; WIDTH]| {
                let mut wide = [0; 8];
                wide[..WIDTH].copy_from_slice(value);
                u64::from_le_bytes(wide)
            };
            Some(values.iter().map(wide).map(convert).collect())
        }
        match self.width {
            1 => widen::<1, T>(&self.bytes, convert),
            2 => widen::<2, T>(&self.bytes, convert),
            4 => widen::<4, T>(&self.bytes, convert),
            8 => widen::<8, T>(&self.bytes, convert),
            _ => None,
        }
    }
}

fn number((digits, slack, exponent): StoredNumber) -> Number {
    Number::new(digits, slack, exponent)
}

impl<'a> StoredIds<'a> {
    fn new(ids: &'a Texts) -> Self {
        Self { text: ids.text(), lengths: Integers::new(ids.iter().map(|id| id.len() as u64)) }
    }

    fn unpack(&self) -> Option<Texts> {
        Texts::new(
            self.text,
            &self.lengths.unpack(|length| u32::try_from(length).unwrap_or(u32::MAX))?,
        )
    }
}

impl<'a> StoredNumbers<'a> {
    fn new(numbers: &'a Numbers) -> Self {
        let long = numbers.long.iter().map(|&(at, number)| (at as u64, number.parts())).collect();
        Self {
            digits: Integers::new(numbers.digits.iter().copied()),
            decimals: &numbers.decimals,
            long,
        }
    }

    fn unpack(&self) -> Option<Numbers> {
        let digits = self.digits.unpack(|digits| digits)?;
        let long: Vec<_> =
            self.long.iter().map(|&(at, stored)| (at as usize, number(stored))).collect();
        (self.decimals.len() <= digits.len()
            && rise_below(long.iter().map(|long| long.0), digits.len()))
        .then(|| Numbers { digits, decimals: self.decimals.to_vec(), long })
    }
}

fn rise_below(positions: impl Iterator<Item = usize>, end: usize) -> bool {
    positions.chain([end]).is_sorted_by(|a, b| a < b)
}

impl<'a> StoredJobs<'a> {
    fn new(jobs: &'a Jobs) -> Self {
        let (draft, links) = (&jobs.draft, jobs.links.iter());
        let change = |change: &Change| {
            (change.time.number.parts(), change.resource as u32, change.capacity.parts())
        };
        let [releases, fixed_starts] =
            [Extra::Release, Extra::FixedStart].map(|it| &draft.extras[it]);
        let mut rows_with_extras =
            [&draft.counts().rows[..], &releases.rows, &fixed_starts.rows].concat();
        rows_with_extras.sort_unstable();
        rows_with_extras.dedup();
        let extras = |row: u32| {
            let times = [releases, fixed_starts].map(|times| times.get(row as usize));
            (row, draft.count(row as usize) as u32, times.map(|time| time.map(Number::parts)))
        };
        let listed = |Listed { resources, ends }: &Listed| {
            [
                Integers::new(resources.iter().map(|&at| at.into())),
                Integers::new(ends.iter().map(|&end| end as u64)),
            ]
        };
        Self {
            capacity: jobs
                .capacity
                .iter()
                .map(|(name, amount)| (name.as_str(), amount.number.parts(), amount.has_unit))
                .collect(),
            changes: jobs.changes.iter().map(change).collect(),
            in_seconds: draft.in_seconds,
            start: jobs.start.as_ref().map(|start| start.text.as_str()),
            ids: StoredIds::new(&draft.ids),
            durations: StoredNumbers::new(&draft.durations),
            demands: StoredNumbers::new(&draft.demands.amounts),
            listed: draft.demands.listed.as_ref().map(listed),
            extras: rows_with_extras.into_iter().map(extras).collect(),
            links: [
                Integers::new(links.clone().map(|link| link.0.into())),
                Integers::new(links.map(|link| link.1.into())),
            ],
        }
    }

    /// `None` if the parts do not agree with each other.
    fn unpack(&self) -> Option<Jobs> {
        let ((ids, durations), demands) =
            rayon::join(|| (self.ids.unpack(), self.durations.unpack()), || self.demands());
        let (ids, durations, demands, width) = (ids?, durations?, demands?, self.capacity.len());
        let rows = ids.len();
        let [earlier, later] =
            [0, 1].map(|at| self.links[at].unpack(|row| u32::try_from(row).unwrap_or(u32::MAX)));
        let (earlier, later) = (earlier?, later?);
        let demand_rows = demands
            .listed
            .as_ref()
            .map_or(demands.amounts.len() / width, |listed| listed.ends.len());
        let is_sound = rows <= MAX_JOBS
            && (durations.len(), demand_rows, earlier.len()) == (rows, rows, later.len())
            && later.is_sorted()
            && earlier.iter().chain(&later).all(|&row| (row as usize) < rows)
            && rise_below(self.extras.iter().map(|extras| extras.0 as usize), rows)
            && self.changes.iter().all(|change| (change.1 as usize) < width)
            && self.capacity.iter().all(|resource| !resource.0.contains(char::is_control));
        if !is_sound {
            return None;
        }
        let mut extras = ByExtra::<SparseNumbers>::default();
        for &(row, count, [release, fixed_start]) in &self.extras {
            extras[Extra::Count].push(row as usize, (count != 1).then(|| u64::from(count).into()));
            extras[Extra::Release].push(row as usize, release.map(number));
            extras[Extra::FixedStart].push(row as usize, fixed_start.map(number));
        }
        let change = |&(time, resource, capacity): &(_, u32, _)| Change {
            time: Quantity { number: number(time), has_unit: self.in_seconds },
            resource: resource as usize,
            capacity: number(capacity),
        };
        let mut lines = LineNumbers::default();
        lines.push(1, rows);
        Some(Jobs {
            draft: Draft {
                ids,
                lines,
                durations,
                demands,
                extras,
                in_seconds: self.in_seconds,
                ..Draft::default()
            },
            links: earlier.into_iter().zip(later).collect(),
            capacity: self
                .capacity
                .iter()
                .map(|&(name, amount, has_unit)| {
                    (name.to_owned(), Quantity { number: number(amount), has_unit })
                })
                .collect(),
            changes: self.changes.iter().map(change).collect(),
            start: self.start.map(Start::new).transpose().ok()?,
            ..Jobs::default()
        })
    }

    fn demands(&self) -> Option<Demands> {
        let width =
            Some(self.capacity.len()).filter(|width| (1..=MAX_RESOURCES).contains(width))?;
        let amounts = self.demands.unpack()?;
        let Some([resources, ends]) = &self.listed else {
            return (amounts.len() % width == 0).then_some(Demands {
                width,
                amounts,
                listed: None,
            });
        };
        let resources = resources.unpack(|at| u16::try_from(at).unwrap_or(u16::MAX))?;
        let ends = ends.unpack(|end| end as usize)?;
        let is_sound = ends.is_sorted()
            && [resources.len(), ends.last().copied().unwrap_or(0)] == [amounts.len(); 2]
            && [0].iter().chain(&ends).zip(&ends).all(|(&from, &end)| {
                rise_below(resources[from..end].iter().map(|&at| at.into()), width)
            });
        is_sound.then_some(Demands { width, amounts, listed: Some(Listed { resources, ends }) })
    }
}

fn configuration() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<DECODE_LIMIT>()
}

fn checksum(head: &[u8], body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(head);
    hasher.update(body);
    hasher.finalize()
}

fn write(version: u32, kind: u32, stored: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let body = bincode::serde::encode_to_vec(stored, configuration()).map_err(io::Error::other)?;
    let head = [
        &MAGIC[..],
        &version.to_le_bytes(),
        &kind.to_le_bytes(),
        &(body.len() as u64).to_le_bytes(),
    ]
    .concat();
    [&head, &checksum(&head, &body).to_le_bytes()[..], &body]
        .iter()
        .try_for_each(|part| out.write_all(part))
}

fn first_version_with(extra: Extra) -> u32 {
    match extra {
        Extra::Count | Extra::Release | Extra::FixedStart => FIRST_VERSION,
        Extra::Deadline => VERSION_WITH_DEADLINES,
        Extra::Priority => VERSION_WITH_COLUMNS,
    }
}

impl<'a> StoredColumn<'a> {
    fn new(extra: Extra, column: &'a SparseNumbers) -> Self {
        Self {
            role: extra.spec().name,
            rows: Integers::new(column.rows.iter().map(|&row| row.into())),
            numbers: StoredNumbers::new(&column.numbers),
        }
    }

    /// `None` if it does not agree with itself or with `draft`.
    fn add_to(&self, draft: &mut Draft) -> Option<()> {
        let Role::Extra(extra) = Role::named(self.role)? else { return None };
        let rows = self.rows.unpack(|row| u32::try_from(row).unwrap_or(u32::MAX))?;
        let column = SparseNumbers { rows, numbers: self.numbers.unpack()? };
        let is_sound = first_version_with(extra) > FIRST_VERSION
            && column.rows.len() == column.numbers.len()
            && rise_below(column.rows.iter().map(|&row| row as usize), draft.rows())
            && (extra.is_time() || column.iter().all(|(_, number)| extra.whole(number).is_some()));
        draft.extras[extra] = column;
        is_sound.then_some(())
    }
}

pub(crate) fn write_jobs(jobs: &Jobs, out: &mut dyn Write) -> io::Result<()> {
    let (mut version, mut columns) = (FIRST_VERSION, Vec::new());
    for (extra, column) in jobs.draft.extras.used() {
        if first_version_with(extra) > FIRST_VERSION {
            version = version.max(first_version_with(extra));
            columns.push(StoredColumn::new(extra, column));
        }
    }
    let stored = StoredJobs::new(jobs);
    match version {
        FIRST_VERSION => write(version, JOBS, &stored, out),
        VERSION_WITH_DEADLINES => {
            let StoredColumn { rows, numbers: times, .. } = columns.remove(0);
            write(version, JOBS, &(stored, StoredDeadlines { rows, times }), out)
        }
        _ => write(version, JOBS, &(stored, columns), out),
    }
}

pub(crate) fn write_plan(plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
    let (starts, ends) = (StoredNumbers::new(&plan.starts), StoredNumbers::new(&plan.ends));
    write(FIRST_VERSION, PLAN, &StoredPlan { ids: StoredIds::new(&plan.ids), starts, ends }, out)
}

fn field<const BYTES: usize>(bytes: &[u8], at: usize) -> Option<[u8; BYTES]> {
    bytes.get(at..)?.first_chunk().copied()
}

pub(crate) fn holds_plan(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC) && field(bytes, 12) == Some(PLAN.to_le_bytes())
}

pub(crate) fn damaged(reason: &str) -> ReadError {
    ReadError::new(
        ReadErrorKind::Malformed,
        format!("the .vsb file is damaged: {reason}; copy or write it again"),
    )
}

fn read<'a, S: Deserialize<'a>, T>(
    bytes: &'a [u8],
    wanted: u32,
    memory: Memory,
    unpack: impl Fn(S) -> Option<T>,
) -> Result<T, ReadError> {
    let word = |at| field(bytes, at).map(u32::from_le_bytes);
    if let Some(version) = word(8).filter(|&version| version > NEWEST_VERSION) {
        return fault!(
            Unsupported,
            "it is of .vsb version {version}, newer than the {NEWEST_VERSION} that this vsched reads; upgrade vsched"
        );
    }
    let length = field(bytes, 16).map_or(0, u64::from_le_bytes).saturating_add(HEAD_BYTES as u64);
    if (bytes.len() as u64) < length {
        return fault!(
            Malformed,
            "the .vsb file is cut off after {} bytes; copy or write it again",
            bytes.len()
        );
    }
    let (head, body) = bytes.split_at(HEAD_BYTES);
    if word(24) != Some(checksum(&head[..24], body)) {
        return Err(damaged("its checksum is wrong"));
    }
    match word(12) {
        kind if kind == Some(wanted) => {}
        Some(PLAN) => {
            return fault!(Options, "it holds a plan where jobs are wanted; give the jobs first");
        }
        Some(JOBS) => {
            return fault!(Options, "it holds jobs where a plan is wanted; give the plan second");
        }
        _ => return Err(damaged("it holds neither jobs nor a plan")),
    }
    memory.ensure_room(body.len() as u64 * UNPACKED_PER_BYTE, "reading it")?;
    let stored = bincode::serde::borrow_decode_from_slice(body, configuration()).ok();
    let whole = stored.filter(|stored| stored.1 == body.len());
    whole.and_then(|stored| unpack(stored.0)).ok_or_else(|| damaged("its parts do not agree"))
}

pub(crate) fn read_jobs(bytes: &[u8], memory: Memory) -> Result<Jobs, ReadError> {
    let joined = |stored: StoredJobs<'_>, columns: &[StoredColumn<'_>]| {
        let mut jobs = stored.unpack()?;
        columns.iter().try_for_each(|column| column.add_to(&mut jobs.draft))?;
        Some(jobs)
    };
    match field(bytes, 8).map(u32::from_le_bytes) {
        Some(VERSION_WITH_DEADLINES) => {
            read(bytes, JOBS, memory, |(stored, StoredDeadlines { rows, times })| {
                joined(
                    stored,
                    &[StoredColumn { role: Extra::Deadline.spec().name, rows, numbers: times }],
                )
            })
        }
        Some(VERSION_WITH_COLUMNS) => {
            read(bytes, JOBS, memory, |(stored, columns): (_, Vec<_>)| joined(stored, &columns))
        }
        _ => read(bytes, JOBS, memory, |stored| joined(stored, &[])),
    }
}

pub(crate) fn read_plan(bytes: &[u8], memory: Memory) -> Result<Plan, ReadError> {
    read(bytes, PLAN, memory, |stored: StoredPlan<'_>| {
        let (ids, starts, ends) =
            (stored.ids.unpack()?, stored.starts.unpack()?, stored.ends.unpack()?);
        (starts.len() == ids.len() && [0, ids.len()].contains(&ends.len())).then(|| Plan {
            ids,
            starts,
            ends,
            ..Plan::default()
        })
    })
}
