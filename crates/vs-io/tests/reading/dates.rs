use vs_core::{ResourceId, Time};
use vs_io::{Batch, ReadOptions};

use crate::{check, check_refused, pool, source};

fn from(start: &str) -> ReadOptions {
    pool("cpu=8").start(start).unwrap()
}

fn released(dates: &[&str]) -> String {
    dates
        .iter()
        .fold("duration;cpu;release\n".to_owned(), |table, date| format!("{table}1s;1;{date}\n"))
}

#[test]
fn a_date_is_read_however_it_is_written() {
    let options = from("2026-03-13T13:00");
    for date in [
        "2026-03-13T14:30:00",
        "2026-03-13 14:30",
        "2026/03/13 14:30",
        "13.03.2026 14:30:00",
        "13/03/2026 14:30",
        "3/13/26 2:30 PM",
        "13 Mar 2026 14:30",
        "13-Mar-26 2:30\u{202f}PM",
        "March 13, 2026 14:30",
        "1h30m",
    ] {
        check(released(&[date]), &options, "1,1s,1,5400s");
    }
    check(released(&["2026-03-14", "2026-01-01"]), &options, "1,1s,1,39600s 2,1s,1,0s");
}

#[test]
fn a_date_with_two_meanings_is_refused_unless_settled() {
    let options = from("2026-02-01");
    check(released(&["01/02/2026", "13/01/2026"]), &options, "1,1s,1,0s 2,1s,1,0s");
    check(
        released(&["02/03/2026"]),
        &options.clone().assume("month-first").unwrap(),
        "1,1s,1,172800s",
    );
    check_refused(released(&["02/03/2026"]), &options, "may be 2026-03-02 or 2026-02-03");
    check_refused(released(&["2026-03-02"]), &pool("cpu=1"), "with --start");
    check_refused(released(&["2026-03-02T08:00Z"]), &options, "--start has none");
    check_refused(released(&["46083.5"]), &options, "date written as a number");
    check_refused(released(&["1772442000000"]), &options, "date written as a number");
    check_refused(released(&["10:30:00"]), &options, "time of day");
    check_refused("duration,cpu,fixed_start\n1,1,2026-01-31\n", &options, "before time zero");
}

#[test]
fn clocks_follow_the_zone_of_the_start() {
    check(
        released(&["2026-03-02T09:00Z", "2026-03-02 09:00"]),
        &from("2026-03-02T08:00+01:00"),
        "1,1s,1,7200s 2,1s,1,3600s",
    );
    let batch = Batch::read(source(released(&[])), &from("2026-03-02T08:00+01:00")).unwrap();
    assert_eq!(batch.clock_time(Time(86_401)).unwrap(), "2026-03-03T08:00:01+01:00");
    assert_eq!(batch.clock_time(Time(u64::MAX)), None);
}

#[test]
fn capacity_changes_are_read_as_jobs_are() {
    let changes = "Outages\nFrom;Cores;Why\n02.03.2026 09:00;0;patch\n01.03.2026;2;\n28.02.2026;4;\n02.03.2026 10:00;8;\n";
    let read = |changes| {
        Batch::read(
            source("duration,cpu\n1,1\n"),
            &from("2026-03-02T08:00").capacity_changes(source(changes)),
        )
    };
    let batch = read(changes).unwrap();
    let steps = batch
        .instance()
        .capacity()
        .steps()
        .map(|(time, level)| (time.0, level[ResourceId(0).index()].0));
    assert_eq!(steps.collect::<Vec<_>>(), [(0, 2), (3600, 0), (7200, 8)]);
    assert!(read("date,time,cpu\n2026-03-02,09:00:00,1\n").is_ok());
    assert!(
        read("from,to,cpu\n1h,2h,1\n").unwrap_err().to_string().contains("restores the capacity")
    );
    assert!(read("time,cpu\n1h,+1\n").unwrap_err().to_string().contains("a difference"));
    assert!(read(r#"[{"time": "1h", "cpu": 2}]"#).is_ok());
    assert!(
        read("time,cpu,gpu\n5,1,1\n").unwrap_err().to_string().contains("`gpu` is not a resource")
    );
}
