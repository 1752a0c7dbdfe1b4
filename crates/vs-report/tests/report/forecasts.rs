//! The two reports of a simulation.

use serde_json::json;
use vs_io::Batch;
use vs_report::{Forecast, Report};

use crate::support::{assert_image_says, batch, data, pool, report, schedule, source};

const JOBS: &str = "id,duration,cpu\na,1h,1\nb,1h,1\n";

#[test]
fn a_forecast_leads_with_its_median_in_clock_time() {
    let options = pool("cpu=2").start("2026-03-02T08:00").unwrap();
    let (batch, schedule) = (Batch::read(source(JOBS), &options).unwrap(), schedule([0, 0]));
    let forecast = Forecast::new([3000.0, 4500.4, 7200.0], vec![7200.0, 3000.0, 4500.4, 90_000.0]);
    let report = report(&batch, &schedule).forecast(forecast);
    let data = data(&report);
    assert_eq!(
        data["headline"],
        "Expect the batch to end after about 1h 15m (at 2026-03-02T09:15:00)."
    );
    assert_eq!(
        data["forecast"]["curve"],
        json!([[0.0, 0.0], [3000.0, 0.25], [4500.4, 0.5], [7200.0, 0.75], [90_000.0, 1.0]])
    );
    assert_eq!(data["axisEnd"], 9000.0, "one freak run does not stretch the axis");
    assert!(data["reason"].is_null(), "a bound for the estimates is no bound for the runs");
    assert_image_says(&report, &["10% by 50m", "50% by 1h 15m", "90% by 2h"]);
}

#[test]
fn a_million_runs_make_a_short_curve() {
    let ends = (1..=1_000_000).map(f64::from).collect();
    let (batch, schedule) = (batch(JOBS, "cpu=2"), schedule([0, 0]));
    let data = data(&report(&batch, &schedule).forecast(Forecast::new([1e5, 5e5, 9e5], ends)));
    let curve = data["forecast"]["curve"].as_array().unwrap();
    assert_eq!((curve.len(), &curve[250]), (501, &json!([5e5, 0.5])));
}

#[test]
fn a_replay_is_compared_with_hindsight() {
    let (batch, schedule) = (batch(JOBS, "cpu=2"), schedule([0, 1800]));
    let report = Report::of_replay(&batch, &schedule, batch.instance().lower_bound());
    assert_eq!(
        data(&report)["headline"],
        "Replayed, the batch ends after 1h 30m, at most 50% above the best in hindsight."
    );
}
