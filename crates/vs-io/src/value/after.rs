//! The one grammar of a list of ids, such as the cell of `after`.
//!
//! An id may hold a separator, so a text is tried as one id before it is split. With the ids `a`
//! and `b c`, the cells `a;b c`, `a, b c` and `['a', 'b c']` all name both.

use crate::value::words::{is_any_blank, means_nothing};

/// Sets off an item of a list that holds a semicolon itself. Nobody types it.
const ITEM_MARK: char = '\u{1f}';
/// A list is split at the first of these that it holds, and its parts at the later ones. Other
/// blanks come last.
const SEPARATORS: [char; 10] = [ITEM_MARK, ';', '；', ',', '，', '、', '|', '\n', '\t', ' '];

/// Slurm's ways to say that a job waits for the end of others, as in `afterok:1:2`.
const SLURM_WAITS: [&str; 3] = ["afterok:", "afterany:", "afternotok:"];

/// Whether `text` is the 0 by which a column of numbers says none. Callers look for a job with that
/// id first.
pub(crate) fn is_zero(text: &str) -> bool {
    matches!(text, "0" | "0.0")
}

/// Adds `more`, an id or a list, to `list` so that [`each_id`] tells the two apart.
pub(crate) fn append(list: &mut String, more: &str) {
    let needs_mark = more.contains([';', ITEM_MARK]) || list.ends_with(ITEM_MARK);
    if needs_mark {
        list.extend([ITEM_MARK.to_string(), more.to_owned(), ITEM_MARK.to_string()]);
    } else {
        list.extend([if list.is_empty() { "" } else { ";" }, more]);
    }
}

/// Hands `visit` each id in `list`, with what `find` knows of it.
pub(crate) fn each_id<'a, T>(
    list: &'a str,
    find: &impl Fn(&str) -> Option<T>,
    visit: &mut impl FnMut(&'a str, Option<T>),
) {
    if let Some(found) = find(list) {
        return visit(list, Some(found));
    }
    if means_nothing(list) {
        return;
    }
    // pandas turns whole ids into floats where some cells are empty.
    if let Some((whole, found)) = list.strip_suffix(".0").and_then(|id| Some((id, find(id)?))) {
        return visit(whole, Some(found));
    }
    if is_zero(list) {
        return;
    }
    let of_slurm = SLURM_WAITS.iter().find_map(|wait| list.strip_prefix(wait));
    if let Some(ids) =
        of_slurm.filter(|ids| !ids.contains(SEPARATORS) && !ids.contains(is_any_blank))
    {
        return ids.split(':').for_each(|id| visit(id, find(id)));
    }
    // A list as Python prints it.
    let inner = [('[', ']'), ('\'', '\''), ('"', '"')].into_iter().find_map(|(open, close)| {
        list.strip_prefix(open)?.strip_suffix(close).filter(|inner| !inner.contains([open, close]))
    });
    match (inner, SEPARATORS.into_iter().find(|&mark| list.contains(mark))) {
        (Some(inner), _) => each_id(inner, find, visit),
        (_, Some(mark)) => list.split(mark).for_each(|part| each_id(part.trim(), find, visit)),
        _ if list.contains(is_any_blank) => {
            list.split(is_any_blank).for_each(|part| each_id(part, find, visit))
        }
        _ => visit(list, None),
    }
}
