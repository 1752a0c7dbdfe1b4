//! What a column can stand for: the one table of roles.
//!
//! A new optional number of a job is one more row among the extras. It is then found, read, stored,
//! warned of and written as CSV and JSON. What it means is decided by the `match`es on [`Extra`], to
//! which the compiler leads.

use std::fmt;
use std::ops::{Index, IndexMut};

use vs_core::limits::MAX_JOBS;

use crate::table::header::Kind;
use crate::value::number::Number;

/// All that the reader knows of one role.
pub(crate) struct Spec {
    pub name: &'static str,
    /// Names that mean the same: in lower case, with only letters and digits.
    pub usual: &'static [&'static str],
    /// Names that count only where a table has none of the usual ones.
    pub last_resorts: &'static [&'static str],
    pub form: Form,
    pub presence: Presence,
    pub may_have_default: bool,
    /// Whether a log's field is taken for it by its name alone.
    pub is_in_logs: bool,
    /// Whether tables may use its name for something else. A resource may then be called so, and a
    /// column with other values is ignored with a warning, unless `--column` chose it.
    pub gives_way: bool,
    /// Set if it means nothing for jobs that are answered one at a time: the note that says so.
    pub unused_in_rows: Option<&'static str>,
    pub hint: Option<Hint>,
}

/// How the cells of a role are read and stored.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// An id, or a list of them.
    Text,
    /// A length of time, or a time that is no property of a job.
    Time,
    /// A time from time zero, or a date.
    Moment(Side),
    Whole(Whole),
}

/// What a moment says of its job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    /// One before time zero holds from time zero.
    NotBefore,
    Exactly,
    /// An unlimited one means none, and so does a column of words such as `asap`.
    NotAfter,
}

/// A whole number. It is stored as its distance from `least`, since stored numbers have no sign.
#[derive(Clone, Copy)]
pub(crate) struct Whole {
    pub least: i64,
    pub most: i64,
    /// What a job has if its row says nothing. It is not stored.
    pub usual: i64,
    /// Ends the message on a number that is past a limit.
    pub past_limit: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// It is a column of plans or capacity changes.
    Elsewhere,
}

/// What suggests that an ignored column was meant for a role.
pub(crate) struct Hint {
    /// Of two roles that a header suggests, the one with the lower rank is named.
    pub rank: u8,
    pub meaning: &'static str,
    /// Whole words of a header, and parts of one in its plain form.
    pub words: &'static [&'static str],
    pub stems: &'static [&'static str],
}

/// What a row of the table has unless it says otherwise.
const OPTIONAL: Spec = Spec {
    name: "",
    usual: &[],
    last_resorts: &[],
    form: Form::Text,
    presence: Presence::Optional,
    may_have_default: false,
    is_in_logs: true,
    gives_way: false,
    unused_in_rows: None,
    hint: None,
};
const EXTRA: Spec = Spec { may_have_default: true, ..OPTIONAL };
const ELSEWHERE: Spec = Spec { form: Form::Time, presence: Presence::Elsewhere, ..OPTIONAL };

/// Makes the two enums and their lists from the table, so that no role can be missing from one.
macro_rules! table {
    (roles { $($role:ident: $spec:expr,)* } extras { $($extra:ident: $extra_spec:expr,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Role {
            $($role,)*
            Extra(Extra),
        }

        /// A number that a job may have besides its duration and its demands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Extra {
            $($extra,)*
        }

        impl Role {
            pub(crate) const ALL: &[Self] = &[$(Self::$role,)* $(Self::Extra(Extra::$extra),)*];

            #[inline]
            pub(crate) fn spec(self) -> &'static Spec {
                match self {
                    $(Self::$role => &const { $spec },)*
                    $(Self::Extra(Extra::$extra) => &const { $extra_spec },)*
                }
            }
        }

        impl Extra {
            pub(crate) const ALL: &[Self] = &[$(Self::$extra,)*];
        }
    };
}

table! {
    roles {
        Id: Spec {
            name: "id",
            usual: &["name", "job", "jobid", "jobname", "task", "taskid", "taskname"],
            last_resorts: &[
                "activity", "activityid", "activityname", "step", "stepid", "stepname", "operation",
                "operationid", "taskno", "tasknumber", "jobno", "jobnumber",
            ],
            ..OPTIONAL
        },
        Duration: Spec {
            name: "duration",
            usual: &["runtime", "elapsed", "elapsedtime", "walltime", "processingtime"],
            form: Form::Time,
            presence: Presence::Required,
            may_have_default: true,
            ..OPTIONAL
        },
        After: Spec {
            name: "after",
            usual: &["dependson", "depends", "dependencies", "deps", "predecessors", "parents"],
            last_resorts: &[
                "dependency", "predecessor", "predecessorids", "predecessorid",
                "immediatepredecessors", "immediatepredecessor", "preds", "precededby",
                "prerequisites", "prerequisite", "blockedby", "waitsfor", "waitfor", "runafter",
            ],
            hint: Some(Hint {
                rank: 3,
                meaning: "the jobs to wait for",
                words: &[
                    "after", "pred", "preds", "dep", "deps", "parent", "parents", "needs", "requires",
                    "follows", "previous", "prior", "prev", "upstream", "blocker", "blockers",
                ],
                stems: &[
                    "predecess", "depend", "prereq", "preceding", "precedence", "waitfor", "waitsfor",
                    "waiton", "waitson", "blockedby", "vorgänger",
                ],
            }),
            ..OPTIONAL
        },
        Successors: Spec {
            name: "successors",
            usual: &["successor", "successorids", "immediatesuccessors"],
            is_in_logs: false,
            hint: Some(Hint {
                rank: 4,
                meaning: "the jobs that must wait",
                words: &[
                    "before", "succ", "succs", "children", "dependents", "dependants", "precedes",
                    "downstream", "blocks", "next",
                ],
                stems: &["successor", "followedby", "nachfolger"],
            }),
            ..OPTIONAL
        },
        // Jobs with no duration may have these two, as a plan does.
        Start: Spec {
            name: "start",
            usual: &[
                "starttime", "begin", "begintime", "started", "startedat", "startat", "startdate",
                "starttimestamp",
            ],
            ..ELSEWHERE
        },
        End: Spec {
            name: "end",
            usual: &[
                "endtime", "finish", "finishtime", "ended", "endedat", "endat", "finished",
                "finishedat", "completedat", "completiontime", "stop", "stoptime", "enddate",
                "finishdate", "endtimestamp",
            ],
            ..ELSEWHERE
        },
        Time: Spec {
            name: "time",
            usual: &["from", "start", "date", "datetime", "timestamp", "when"],
            ..ELSEWHERE
        },
    }
    extras {
        Count: Spec {
            name: "count",
            usual: &["copies", "replicas", "instances"],
            form: Form::Whole(Whole {
                least: 0,
                most: MAX_JOBS as i64,
                usual: 1,
                past_limit: " jobs; split the batch",
            }),
            hint: Some(Hint {
                rank: 6,
                meaning: "numbers of identical jobs",
                words: &[
                    "quantity", "qty", "repeat", "repeats", "repetitions", "instances", "copies",
                    "replicas", "replicates", "multiplicity",
                ],
                stems: &["numjobs", "njobs", "jobcount", "numberofjobs"],
            }),
            ..EXTRA
        },
        Release: Spec {
            name: "release",
            // A submit time is not a release.
            usual: &["releasetime", "releasedate", "earlieststart", "notbefore"],
            form: Form::Moment(Side::NotBefore),
            hint: Some(Hint {
                rank: 2,
                meaning: "earliest starts",
                words: &["release", "released", "earliest", "arrival", "ready", "available"],
                stems: &["notbefore", "startafter", "minstart", "noearlierthan"],
            }),
            ..EXTRA
        },
        FixedStart: Spec {
            name: "fixed_start",
            usual: &["fixedstarttime"],
            form: Form::Moment(Side::Exactly),
            hint: Some(Hint {
                rank: 5,
                meaning: "fixed starts",
                words: &["fixed", "pinned"],
                stems: &["fixedstart", "muststart"],
            }),
            ..EXTRA
        },
        Deadline: Spec {
            name: "deadline",
            usual: &["deadlines", "deadlinetime", "deadlinedate", "finishby", "mustfinishby"],
            form: Form::Moment(Side::NotAfter),
            hint: Some(Hint {
                rank: 1,
                meaning: "deadlines",
                words: &["due", "latest", "cutoff"],
                stems: &[
                    "deadline", "duedate", "targetdate", "neededby", "maxend", "duetime", "notafter",
                    "endby", "doneby", "completeby", "finishbefore", "nolaterthan",
                ],
            }),
            ..EXTRA
        },
        Priority: Spec {
            name: "priority",
            form: Form::Whole(Whole {
                least: i32::MIN as i64,
                most: i32::MAX as i64,
                usual: 0,
                past_limit: "; use numbers nearer to 0",
            }),
            // Slurm's `Priority` says what its own queue did, not what the user wants.
            is_in_logs: false,
            gives_way: true,
            unused_in_rows: Some(
                "`priority` is ignored, since jobs are answered in the order in which they come.",
            ),
            hint: Some(Hint { rank: 7, meaning: "priorities", words: &["prio"], stems: &[] }),
            ..EXTRA
        },
    }
}

impl Role {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|role| role.name() == name)
    }

    /// The columns of a job table that are not resources.
    pub(crate) fn of_jobs() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|role| role.spec().presence != Presence::Elsewhere)
    }

    pub(crate) fn name(self) -> &'static str {
        self.spec().name
    }

    pub(crate) fn is_optional(self) -> bool {
        self.spec().presence == Presence::Optional
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        match self.spec().form {
            Form::Text | Form::Whole(_) => Kind::Other,
            Form::Time | Form::Moment(_) => Kind::Time,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl Extra {
    #[inline]
    pub(crate) fn spec(self) -> &'static Spec {
        Role::Extra(self).spec()
    }

    #[inline]
    pub(crate) fn is_time(self) -> bool {
        Role::Extra(self).kind() == Kind::Time
    }

    /// What a `stored` number stands for, if this is a whole number and that is within its limits.
    #[inline]
    pub(crate) fn whole(self, stored: Number) -> Option<i64> {
        let Form::Whole(Whole { least, most, .. }) = self.spec().form else { return None };
        least.checked_add_unsigned(stored.whole()?).filter(|&whole| whole <= most)
    }
}

/// One `T` for each extra.
#[derive(Clone, Debug, Default)]
pub(crate) struct ByExtra<T>([T; Extra::ALL.len()]);

impl<T> ByExtra<T> {
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Extra, &T)> + Clone {
        Extra::ALL.iter().copied().zip(&self.0)
    }
}

impl<T> Index<Extra> for ByExtra<T> {
    type Output = T;

    #[inline]
    fn index(&self, extra: Extra) -> &T {
        &self.0[extra as usize]
    }
}

impl<T> IndexMut<Extra> for ByExtra<T> {
    #[inline]
    fn index_mut(&mut self, extra: Extra) -> &mut T {
        &mut self.0[extra as usize]
    }
}

/// What a column is looked for as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject<'a> {
    Role(Role),
    Resource(&'a str),
}

impl<'a> Subject<'a> {
    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Role(role) => role.name(),
            Self::Resource(name) => name,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Role(role) => role.kind(),
            Self::Resource(_) => Kind::Amount,
        }
    }
}

impl From<Role> for Subject<'_> {
    fn from(role: Role) -> Self {
        Self::Role(role)
    }
}
