//! Plans a batch, and verifies the plan before it is handed over.

use std::time::Instant;

use vs_core::{LowerBound, NoPlan};
use vs_io::{Batch, ReadError};
use vs_solve::{Observer, Options, Solution, SolveError};

/// Why there is no plan to hand over.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// Some job is late in every plan, or in every one that was tried. The message says which of
    /// the two, and names the jobs as the file does.
    #[error(transparent)]
    NoPlanFound(ReadError),
    /// The algorithm cannot run.
    #[error(transparent)]
    Solve(SolveError),
    /// The verifier found this violation.
    #[error("the plan failed its own check, which is a bug in vsched; please report it: {0}")]
    Invalid(String),
}

/// A verified plan for `batch`, and the lower bound that is true for its numbers as typed.
///
/// # Errors
/// As [`vs_solve::solve`], or if the plan is not valid.
pub fn plan(
    batch: &Batch,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Solution, LowerBound), PlanError> {
    let started = Instant::now();
    let solution = vs_solve::solve_or_explain(batch.instance(), options, observer)
        .map_err(PlanError::Solve)?
        .map_err(|why| PlanError::NoPlanFound(explain(batch, &why)))?;
    let verdict = vs_verify::verify(batch.instance(), solution.schedule());
    if let Some(violation) = verdict.violations().first() {
        return Err(PlanError::Invalid(violation.to_string()));
    }
    let bound = match batch.relaxed() {
        Some(relaxed) => {
            let (safe, took) = (batch.instance(), started.elapsed());
            vs_solve::bound_despite_rounding(safe, relaxed, &solution, options, observer, took)
        }
        None => solution.lower_bound().clone(),
    };
    Ok((solution, bound))
}

/// The notes of `batch`, and one on what it states that no plan heeds.
#[doc(hidden)]
pub fn notes_on_plan(batch: &Batch) -> Vec<String> {
    let mut notes = batch.notes().to_vec();
    if batch.instance().has_priorities() {
        notes.push("The plan is made for the makespan alone, so `priority` has no part in it; `run` and `simulate` heed it.".to_owned());
    }
    notes
}

/// Puts `why` into words. A proof for the rounded numbers is reported as one only if it also holds
/// with them rounded the other way, since only then does it hold for the numbers as typed.
fn explain(batch: &Batch, why: &NoPlan) -> ReadError {
    let is_proved = |instance| {
        let outcome = vs_solve::solve_or_explain(instance, &Options::default(), &());
        matches!(outcome, Ok(Err(why)) if why.is_proof())
    };
    match why.groups().first() {
        Some(&group) if why.is_proof() && !batch.relaxed().is_none_or(is_proved) => {
            batch.explain_no_plan(group)
        }
        _ => batch.explain_lateness(why),
    }
}
