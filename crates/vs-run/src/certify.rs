//! The last step before a plan is handed over.

use vs_core::LowerBound;
use vs_io::Batch;
use vs_solve::Solution;
use vs_verify::Violation;

/// A plan of vsched's own failed the verifier.
#[derive(Debug, thiserror::Error)]
#[error("the plan failed its own check, which is a bug in vsched; please report it: {0:?}")]
pub struct InvalidPlan(Violation);

/// Verifies `solution`, and returns the lower bound that is true for the numbers as typed.
///
/// # Errors
/// If the plan is not valid for `batch`.
pub fn certify(batch: &Batch, solution: &Solution) -> Result<LowerBound, InvalidPlan> {
    let verdict = vs_verify::verify(batch.instance(), solution.schedule());
    if let Some(violation) = verdict.violations().first() {
        return Err(InvalidPlan(violation.clone()));
    }
    Ok(batch.relaxed().map_or_else(|| solution.lower_bound().clone(), vs_solve::lower_bound))
}
