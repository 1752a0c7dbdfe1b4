//! One job as typed.

use crate::table::roles::{ByExtra, Extra};
use crate::value::number::Number;
use crate::value::units::Quantity;

/// A resource's position and an amount of it.
pub(crate) type Use = (usize, Number);

/// One job, or one group of them. It is filled again for each row, and so keeps its buffers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub line: usize,
    /// `None` where the file has no ids.
    pub id: Option<String>,
    pub duration: Quantity,
    /// The true duration, where that was asked for.
    pub actual: Option<Quantity>,
    /// In order of the resources. Those left out are zero.
    pub demand: Vec<Use>,
    /// Each as it is stored; `None` where the job has the usual value, or none.
    pub extras: ByExtra<Option<Quantity>>,
    /// The ids that it waits for, and those that wait for it, each as one text.
    pub after: String,
    pub successors: String,
    /// Which values came from a default: 0 stands for the duration, and `1 + r` for the resource at
    /// position `r`.
    pub defaulted: Vec<usize>,
    /// The cells that are kept as text.
    pub kept: Vec<String>,
}

impl Record {
    /// How many identical jobs it stands for.
    #[inline]
    pub(crate) fn count(&self) -> u64 {
        self.extras[Extra::Count].and_then(|count| count.number.whole()).unwrap_or(1)
    }

    pub(crate) fn id(&self) -> &str {
        self.id.as_deref().unwrap_or("")
    }

    #[inline]
    pub(crate) fn set_id(&mut self, id: Option<&str>) {
        match id {
            Some(id) => set_text(self.id.get_or_insert_default(), id),
            None => self.id = None,
        }
    }
}

/// Overwrites a buffer of a record, at no cost if `text` is empty, as most are.
#[inline]
pub(crate) fn set_text(buffer: &mut String, text: &str) {
    buffer.clear();
    if !text.is_empty() {
        buffer.push_str(text);
    }
}
