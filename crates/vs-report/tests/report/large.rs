//! Plans with more jobs than can be drawn. Reading a page also checks that it is under 5 MB.

use serde_json::json;
use vs_report::Report;

use crate::support::{ID, TROUBLE, assert_image_says, batch, data, report, schedule};

#[test]
fn a_small_band_stays_whole_beside_a_large_one() {
    let batch = batch("id,duration,cpu,count\nbulk,10,1,60000\nrare,1,1,300\n", "cpu=400");
    let schedule = schedule((0..60_000).map(|job| job / 100 * 10).chain([0; 300]));
    let report = report(&batch, &schedule);
    let bands = &data(&report)["bands"];
    let running = bands[0]["running"].as_array().unwrap();
    assert_eq!((&running[0], running.last().unwrap()), (&json!(100), &json!(0)));
    assert_eq!(bands[1]["bars"].as_array().unwrap().len(), 300);
    assert!(bands[1]["running"].is_null());
    assert_image_says(&report, &["×60,000", "up to 100 at once"]);
    assert!(report.svg().len() < 100_000);
}

#[test]
fn a_late_job_is_drawn_however_short_it_is() {
    let jobs = "id,duration,cpu,count,deadline\n".to_owned()
        + &(0..50).map(|row| format!("job-{row},10,1,1000,\n")).collect::<String>()
        + "job-50,1,1,1,1\n";
    let (batch, schedule) = (batch(&jobs, "cpu=60000"), schedule(vec![1; 50_001]));
    let data = data(&Report::of_replay(&batch, &schedule, batch.instance().lower_bound()));
    let bars = data["bands"][0]["bars"].as_array().unwrap();
    assert!(bars.len() < 50_001);
    assert!(bars.iter().any(|bar| bar[ID] == "job-50" && bar[TROUBLE] == "late"));
}

#[test]
fn many_bands_on_many_resources_with_long_ids_fit_a_page() {
    let names = || (0..70).map(|resource| format!("r{resource}"));
    let row = |n: usize| format!("{}{n},9000,500{}\n", "<".repeat(150), ",777".repeat(70));
    let header = names().collect::<Vec<_>>().join(",");
    let jobs = format!("id,duration,count,{header}\n{}", (0..32).map(row).collect::<String>());
    let batch = batch(&jobs, &names().map(|name| name + "=999999").collect::<Vec<_>>().join(","));
    let data = data(&report(&batch, &schedule((0..16_000).map(|job| job % 500 * 301 + job / 500))));
    assert_eq!(data["bands"].as_array().unwrap().len(), 32);
    assert_eq!(data["resources"].as_array().unwrap().len(), 64);
}
