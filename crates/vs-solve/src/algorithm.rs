//! The algorithms that a caller can choose from.

use std::fmt;

/// The ways to make a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The default engine.
    #[default]
    Auto,
    /// The paper's Algorithm 1.
    Offline,
    /// The paper's Algorithm 2.
    Shelf,
    /// Longest job or chain first, letting later jobs pass one that does not fit yet.
    Lpt,
    /// A plain queue in input order.
    Fifo,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[Self::Auto, Self::Offline, Self::Shelf, Self::Lpt, Self::Fifo];

    /// The one with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name() == name)
    }

    /// The name that users type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Offline => "offline",
            Self::Shelf => "shelf",
            Self::Lpt => "lpt",
            Self::Fifo => "fifo",
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}
