//! A whole file of jobs in any format, with its pool.

use vs_core::GroupId;

use crate::base::error::{ReadError, fault, quoted};
use crate::base::notes::{Notes, list_up_to};
use crate::base::source::{Content, Source};
use crate::formats::entries::List;
use crate::formats::vsb;
use crate::model::draft::Draft;
use crate::model::jobs::{Account, Change, Jobs};
use crate::model::record::Use;
use crate::model::scales::scales;
use crate::read::detect::{self, Input, Opened};
use crate::read::reader::JobReader;
use crate::read::{changes, collect, links};
use crate::table::options::ReadOptions;
use crate::table::rows::Rows;
use crate::value::number::Direction;
use crate::value::units::Quantity;

/// A warning names this many links.
const LISTED_LINKS: usize = 5;

pub(crate) fn read(source: Source, options: &ReadOptions) -> Result<Jobs, ReadError> {
    let (Source { name, content }, mut options) = (source, options.clone());
    let jobs = parse(content, &mut options).and_then(|jobs| finish(jobs, &name, &options));
    jobs.map_err(|error| error.in_file(&name))
}

pub(crate) fn of_list(list: &List, options: &ReadOptions) -> Result<Jobs, ReadError> {
    let mut options = options.clone();
    let jobs = if options.backlog {
        detect::no_backlog()
    } else {
        of_rows(list.rows(&options), &mut options, Notes::default())
    };
    jobs.and_then(|jobs| finish(jobs, &list.file, &options))
        .map_err(|error| error.in_file(&list.file))
}

/// Reads the jobs, and adds to `options` the pool and the start that the file states.
fn parse(content: Content, options: &mut ReadOptions) -> Result<Jobs, ReadError> {
    let mut notes = Notes::default();
    match detect::jobs(Input::Whole(content), options, &mut notes)? {
        Opened::Vsb(bytes) => stored(&bytes, options),
        Opened::Rows(rows) => of_rows(rows, options, notes),
    }
}

fn of_rows(
    rows: Box<dyn Rows>,
    options: &mut ReadOptions,
    notes: Notes,
) -> Result<Jobs, ReadError> {
    let (draft, account) = collect::collect(JobReader::new(rows, options, notes)?)?;
    linked(draft, account, options)
}

/// Checks the ids of `draft`, and resolves the lists of them.
pub(crate) fn linked(
    mut draft: Draft,
    account: Account,
    options: &ReadOptions,
) -> Result<Jobs, ReadError> {
    links::fold_successors(&mut draft)?;
    let links = if account.is_numbered && draft.afters.is_empty() {
        Vec::new()
    } else {
        links::resolve(&draft)?
    };
    draft.afters = Default::default();
    let (capacity, start) = (options.capacity.clone(), options.start.clone());
    Ok(Jobs { draft, links, capacity, start, account, ..Jobs::default() })
}

/// The jobs of a `.vsb` file. Capacities in `options` override the stored ones, and `options` then
/// gets the whole pool.
pub(crate) fn stored(bytes: &[u8], options: &mut ReadOptions) -> Result<Jobs, ReadError> {
    let mut jobs = vsb::read_jobs(bytes, options.memory)?;
    if options.actual.is_some() {
        return fault!(
            Options,
            "a .vsb file holds no true durations; give the table that has them"
        );
    }
    if let Some(role) = options.switched_off().next() {
        return fault!(
            Options,
            "a .vsb file has no columns to switch off; convert the original again with --column {role}="
        );
    }
    let given = options
        .capacity
        .iter()
        .filter(|resource| !options.fallback_resources.contains(&resource.0));
    override_pool(&mut jobs.capacity, given)?;
    options.capacity.clone_from(&jobs.capacity);
    match (&jobs.start, &options.start) {
        (Some(stored), Some(given)) if !stored.is_same(given) => {
            return fault!(
                Options,
                "its times count from {}; leave out --start, or convert the original again",
                stored.text
            );
        }
        (Some(_), None) => options.start.clone_from(&jobs.start),
        _ => jobs.start.clone_from(&options.start),
    }
    Ok(jobs)
}

/// Sets the stored capacity of each resource that is `given`.
fn override_pool<'a>(
    stored: &mut [(String, Quantity)],
    given: impl Iterator<Item = &'a (String, Quantity)>,
) -> Result<(), ReadError> {
    for (name, amount) in given {
        let Some(at) = stored.iter().position(|stored| stored.0 == *name) else {
            let names: Vec<String> =
                stored.iter().take(30).map(|stored| quoted(&stored.0)).collect();
            return fault!(
                Options,
                "it has no resource {}, only {}; mend --capacity, or convert the original again",
                quoted(name),
                names.join(", ")
            );
        };
        if stored[at].1.has_unit != amount.has_unit {
            let form =
                if amount.has_unit { "as a bare number" } else { "with a unit, such as 256GiB" };
            return fault!(
                Options,
                "the capacity of {} does not suit its demands; give it {form}",
                quoted(name)
            );
        }
        stored[at].1 = *amount;
    }
    Ok(())
}

/// Adds the capacity changes, and leaves out the rows that are not to be planned.
pub(crate) fn finish(mut jobs: Jobs, file: &str, options: &ReadOptions) -> Result<Jobs, ReadError> {
    tracing::debug!(file, rows = jobs.draft.rows(), "parsed");
    jobs.file = file.to_owned();
    let notes = &mut jobs.account.notes;
    if let Some(source) = &options.capacity_changes {
        jobs.changes = changes::read(source, options, notes)?;
    }
    jobs.draft.in_seconds |=
        jobs.start.is_some() || jobs.changes.iter().any(|change| change.time.has_unit);
    if let Some(line) = jobs.draft.bare_time_line.filter(|_| jobs.draft.in_seconds) {
        notes.note(format!("Times with no unit, as on line {line}, are taken as seconds; --unit duration=min, or the same for their role, states another."));
    }
    let is_bare = |change: &Change| !change.time.has_unit && !change.time.number.is_zero();
    if jobs.draft.in_seconds && jobs.changes.iter().any(is_bare) {
        notes.note("Times of capacity changes with no unit are taken as seconds.");
    }
    if options.skip_oversized || jobs.draft.counts().iter().any(|count| count.1.is_zero()) {
        leave_out(&mut jobs, options.skip_oversized)?;
    }
    Ok(jobs)
}

/// Drops the rows with a count of zero, and perhaps those that need more than there ever is.
fn leave_out(jobs: &mut Jobs, oversized_too: bool) -> Result<(), ReadError> {
    let (scales, draft) = (scales(jobs)?, &jobs.draft);
    let exceeds = |(resource, amount): Use| {
        let scale = &scales[resource];
        amount.scaled(scale.decimals, Direction::Up)
            > scale.peak.scaled(scale.decimals, Direction::Up)
    };
    let is_oversized = |row| {
        oversized_too && !draft.durations.get(row).is_zero() && draft.demands.row(row).any(exceeds)
    };
    let (kept, left): (Vec<usize>, Vec<usize>) =
        (0..draft.rows()).partition(|&row| draft.count(row) > 0 && !is_oversized(row));
    let skipped = left.iter().map(|&row| draft.count(row)).sum();
    if skipped > 0 && kept.is_empty() {
        return fault!(
            NoJobs,
            "every job needs more than there ever is, so --skip-oversized leaves nothing to plan; raise --capacity, or check the units of the demands"
        );
    }
    if !left.is_empty() {
        let cut = links::cut(&jobs.links, &kept, |row| draft.count(row) == 0);
        jobs.account.dropped_links = cut
            .into_iter()
            .map(|(earlier, later)| (GroupId(later), draft.ids.get(earlier as usize).to_owned()))
            .collect();
        (jobs.links, jobs.draft) = (links::among(&jobs.links, &kept), draft.only(&kept));
        jobs.account.kept_rows = kept;
    }
    if skipped > 0 {
        jobs.account.skipped_oversized = skipped;
        jobs.account.notes.note(format!("Jobs skipped because they can never fit: {skipped}."));
    }
    warn_of_dropped_links(jobs);
    Ok(())
}

fn warn_of_dropped_links(Jobs { draft, account, .. }: &mut Jobs) {
    let count = account.dropped_links.len();
    if count == 0 {
        return;
    }
    let link = |(later, earlier): &(GroupId, String)| {
        format!("{} for {}", quoted(draft.ids.get(later.index())), quoted(earlier))
    };
    let listed = list_up_to(LISTED_LINKS, account.dropped_links.iter().map(link), count, ", ");
    account.notes.warn(format!(
        "Some jobs wait for one that --skip-oversized left out: {listed}. Those links were dropped; remove these jobs too, or raise --capacity."
    ));
}
