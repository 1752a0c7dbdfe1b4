//! What a band says of its jobs.

use serde_json::json;

use crate::support::{assert_image_says, batch, data, each, report, schedule, texts};

const PIPELINE: &str = "id,duration,cpu,count,after
align,60m,2,4,index trim
index,25m,1,1,
trim,10m,1,3,
";
const STARTS: [u64; 8] = [1500, 1500, 5100, 5100, 0, 0, 0, 0];

#[test]
fn a_band_says_when_it_runs_and_what_it_waits_for() {
    let (batch, schedule) = (batch(PIPELINE, "cpu=4"), schedule(STARTS));
    let report = report(&batch, &schedule);
    let bands = &data(&report)["bands"];
    assert_eq!(each(bands, "name"), json!(["index", "trim", "align"]));
    assert_eq!(bands[2]["extentText"], "25m to 2h 25m");
    let anchor = |band| json!({"band": band, "lane": 0, "time": 1500.0});
    assert_eq!(bands[2]["arrow"], json!({"from": anchor(0), "to": anchor(2)}));
    assert_image_says(&report, &["align", "×4", "waits for trim, index", "0 to 25m"]);
}

#[test]
fn a_band_is_as_tall_as_its_lanes() {
    let data = data(&report(&batch(PIPELINE, "cpu=4"), &schedule(STARTS)));
    assert_eq!(each(&data["bands"], "height"), json!([20.0, 60.0, 40.0]));
}

#[test]
fn a_bar_has_the_longest_label_that_fits() {
    let jobs = "id,duration,cpu\nconvert-1,1000,1\nconvert-2,30,1\nconvert-3,1,1\n";
    let texts = texts(&report(&batch(jobs, "cpu=3"), &schedule([0, 0, 0])));
    let has = |label: &str| texts.iter().any(|text| text == label);
    assert_eq!(
        ["convert-1", "convert-2", "2", "convert-3", "3"].map(has),
        [true, false, true, false, false]
    );
}

#[test]
fn a_long_name_is_wrapped_and_not_cut() {
    let jobs = "id,duration,cpu\nCUSTOM_DUMPSOFTWAREVERSIONS_OF_ALL,1,1\n";
    let texts = texts(&report(&batch(jobs, "cpu=1"), &schedule([0])));
    let lines = ["CUSTOM_DUMPSOFTWAR", "EVERSIONS_OF_ALL"];
    assert!(texts.windows(2).any(|pair| pair == lines), "{texts:?}");
}

#[test]
fn any_name_leaves_the_image_well_formed() {
    let jobs = "id,duration,cpu\n\"<a>&\"\"\u{1}\",1,1\n";
    let (batch, schedule) = (batch(jobs, "cpu=1"), schedule([0]));
    let report = report(&batch, &schedule).remarks(vec!["<b>\u{2}".to_owned()]);
    assert_image_says(&report, &["<a>&\"\u{fffd}", "<b>\u{fffd}"]);
}

#[test]
fn no_jobs_and_no_time_can_be_drawn() {
    for (jobs, starts) in [("duration,cpu\n", &[][..]), ("duration,cpu\n0,1\n", &[0])] {
        let (batch, schedule) = (batch(jobs, "cpu=1"), schedule(starts.iter().copied()));
        let report = report(&batch, &schedule);
        assert_eq!(data(&report)["bands"].as_array().unwrap().len(), starts.len());
        assert!(!report.svg().contains("NaN"));
    }
}
