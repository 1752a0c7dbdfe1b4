//! A file of jobs together with its pool.

use vs_core::GroupId;

use crate::base::notes::Notes;
use crate::model::draft::Draft;
use crate::value::dates::Start;
use crate::value::number::Number;
use crate::value::units::Quantity;

/// An earlier row and a later one. A list of them is in order of the later rows.
pub(crate) type Link = (u32, u32);

/// The links into `later`.
pub(crate) fn links_into(links: &[Link], later: usize) -> &[Link] {
    let rest = &links[links.partition_point(|link| (link.1 as usize) < later)..];
    &rest[..rest.iter().take_while(|link| link.1 as usize == later).count()]
}

/// What is known of a table besides its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    pub notes: Notes,
    pub headers: Vec<String>,
    /// The role or resource that each of those columns was taken for.
    pub column_roles: Vec<Option<String>>,
    /// Each name that `--column` gave another header, with that header.
    pub chosen: Vec<(String, String)>,
    /// The name that each column of [`Draft::kept`] was asked for by.
    pub kept: Vec<String>,
    pub has_actuals: bool,
    /// Whether the ids are row numbers, for want of any in the file.
    pub is_numbered: bool,
    /// The position in the table of each row that is left. Empty unless some were left out.
    pub kept_rows: Vec<usize>,
    pub never_ran: usize,
    pub skipped_oversized: u64,
    /// Each row that waited for one of those, with the id of that one.
    pub dropped_links: Vec<(GroupId, String)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Jobs {
    pub file: String,
    pub draft: Draft,
    /// These take the place of the lists of ids in `draft`, once those are resolved.
    pub links: Vec<Link>,
    pub capacity: Vec<(String, Quantity)>,
    pub changes: Vec<Change>,
    pub start: Option<Start>,
    pub account: Account,
}

/// The capacity of a resource from a time on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub time: Quantity,
    pub resource: usize,
    pub capacity: Number,
}
