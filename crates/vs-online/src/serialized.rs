//! How a scheduler is serialized: as its settings and its history.
//!
//! Reading makes a new scheduler and [restores](Scheduler::restore) the history, so each job passes
//! the checks that it passed when it was placed. No inner structure is written, and so the form
//! stays the same when those change.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use vs_core::{Amount, Capacity, Time};

use crate::arrival::Timing;
use crate::scheduler::Sealed;
use crate::{Arrival, Auto, Deterministic, History, Options, Randomized, Rounding, Scheduler};

/// One job of a history, with its start. It is generic so that writing can borrow the lists, and
/// reading own them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer<Demand, Distribution: Default> {
    duration: Time,
    demand: Demand,
    #[serde(default)]
    release: Time,
    #[serde(default)]
    after: Option<Time>,
    #[serde(default)]
    fixed_start: Option<Time>,
    #[serde(default)]
    deadline: Option<Time>,
    #[serde(default)]
    distribution: Distribution,
    start: Time,
}

impl Serialize for History {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(|(job, start)| {
            let Arrival { duration, demand, timing, distribution } = job;
            let Timing { release, after, fixed_start, deadline } = timing;
            Answer { duration, demand, release, after, fixed_start, deadline, distribution, start }
        }))
    }
}

impl<'de> Deserialize<'de> for History {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut history = Self::default();
        for answer in Vec::<Answer<Vec<Amount>, Vec<(Time, f64)>>>::deserialize(deserializer)? {
            let Answer { duration, release, after, fixed_start, deadline, start, .. } = answer;
            let timing = Timing { release, after, fixed_start, deadline };
            let (demand, distribution) = (&answer.demand, &answer.distribution);
            history.push(Arrival { duration, demand, timing, distribution }, start);
        }
        Ok(history)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct State<Settings, Answers> {
    /// The highest, where it changes.
    capacity: Vec<Amount>,
    settings: Settings,
    history: Answers,
}

/// A scheduler whose state can be written and read.
trait Stored: Scheduler + Sized {
    type Settings: Serialize + for<'de> Deserialize<'de>;

    fn settings(&self) -> Self::Settings;

    /// `None` if the settings contradict the capacity.
    fn begin(capacity: &[Amount], settings: Self::Settings) -> Option<Self>;
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct AutoSettings {
    unit: Time,
    changing_capacity: Option<Capacity>,
}

impl Stored for Auto {
    type Settings = AutoSettings;

    fn settings(&self) -> AutoSettings {
        AutoSettings { unit: self.unit, changing_capacity: self.tally().changing.clone() }
    }

    fn begin(capacity: &[Amount], settings: AutoSettings) -> Option<Self> {
        let auto = match settings.changing_capacity {
            Some(changing) => {
                (changing.peak() == capacity).then(|| Self::from_capacity(&changing))?
            }
            None => Self::new(capacity),
        };
        Some(auto.unit(settings.unit))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RoundingSettings {
    horizon: Time,
    duration_ratio: u64,
}

impl Stored for Rounding {
    type Settings = RoundingSettings;

    fn settings(&self) -> RoundingSettings {
        RoundingSettings { horizon: self.horizon, duration_ratio: self.duration_ratio }
    }

    fn begin(capacity: &[Amount], settings: RoundingSettings) -> Option<Self> {
        Some(Self::new(capacity, settings.horizon, settings.duration_ratio))
    }
}

macro_rules! stored_with_options {
    ($($scheduler:ty),*) => {$(
        impl Stored for $scheduler {
            type Settings = Options;

            fn settings(&self) -> Options {
                self.phases.options.clone()
            }

            fn begin(capacity: &[Amount], options: Options) -> Option<Self> {
                Some(Self::new(capacity, &options))
            }
        }
    )*};
}

stored_with_options!(Randomized, Deterministic);

fn write<T: Stored, S: Serializer>(scheduler: &T, serializer: S) -> Result<S::Ok, S::Error> {
    let (tally, settings) = (scheduler.tally(), scheduler.settings());
    State { capacity: tally.capacity.clone(), settings, history: &tally.history }
        .serialize(serializer)
}

fn read<'de, T: Stored, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let state = State::<T::Settings, History>::deserialize(deserializer)?;
    let mut scheduler = T::begin(&state.capacity, state.settings)
        .ok_or_else(|| D::Error::custom("`capacity` is not the highest of `changing_capacity`"))?;
    scheduler.restore(&state.history).map_err(D::Error::custom)?;
    Ok(scheduler)
}

macro_rules! serde_by_history {
    ($($scheduler:ty),*) => {$(
        impl Serialize for $scheduler {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                write(self, serializer)
            }
        }

        impl<'de> Deserialize<'de> for $scheduler {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                read(deserializer)
            }
        }
    )*};
}

serde_by_history!(Auto, Randomized, Deterministic, Rounding);
