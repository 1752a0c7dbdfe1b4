//! Builds reports from text, and reads them back.

use serde_json::Value;
use vs_core::{Schedule, Time};
use vs_io::{Batch, PlanCheck, ReadOptions, Source};
use vs_report::Report;

pub(crate) fn source(text: &str) -> Source {
    Source::read("table.csv", text.as_bytes()).unwrap()
}

pub(crate) fn pool(capacity: &str) -> ReadOptions {
    ReadOptions::default().capacity(capacity).unwrap()
}

pub(crate) fn batch(jobs: &str, capacity: &str) -> Batch {
    Batch::read(source(jobs), &pool(capacity)).unwrap()
}

pub(crate) fn check(jobs: &str, plan: &str, capacity: &str) -> PlanCheck {
    PlanCheck::new(source(jobs), source(plan), &pool(capacity)).unwrap()
}

pub(crate) fn schedule(starts: impl IntoIterator<Item = u64>) -> Schedule {
    Schedule::new(starts.into_iter().map(Time).collect())
}

pub(crate) fn report<'a>(batch: &'a Batch, schedule: &'a Schedule) -> Report<'a> {
    Report::new(batch, schedule, batch.instance().lower_bound())
}

/// The data that the page's script draws.
pub(crate) fn data(report: &Report<'_>) -> Value {
    let page = report.html();
    assert!(page.len() < 5_000_000, "the page has {} bytes", page.len());
    let json = page.split(r#"type="application/json">"#).nth(1).unwrap();
    serde_json::from_str(json.split('<').next().unwrap()).unwrap()
}

/// One entry of each item of `list`.
pub(crate) fn each(list: &Value, entry: impl serde_json::value::Index + Copy) -> Value {
    list.as_array().unwrap().iter().map(|item| item[entry].clone()).collect()
}

/// What a reader of the image sees written, an entry for each piece of text.
pub(crate) fn texts(report: &Report<'_>) -> Vec<String> {
    let image = report.svg();
    let document = roxmltree::Document::parse(&image).unwrap();
    let elements =
        document.descendants().filter(|it| it.has_tag_name("text") || it.has_tag_name("tspan"));
    elements.filter_map(|element| element.text()).map(str::to_owned).collect()
}

#[track_caller]
pub(crate) fn assert_image_says(report: &Report<'_>, expected: &[&str]) {
    let texts = texts(report);
    for text in expected {
        assert!(texts.iter().any(|it| it == text), "{text:?} is not among {texts:?}");
    }
}

// The positions in a bar's array.
pub(crate) const ID: usize = 0;
pub(crate) const START: usize = 1;
pub(crate) const END: usize = 2;
pub(crate) const LANE: usize = 3;
pub(crate) const TROUBLE: usize = 5;
pub(crate) const NOTES: usize = 7;
