//! The column `priority`, and the other uses that tables have for its name.

use vs_io::{Batch, Format, ReadOptions};

use crate::{check, check_refused, convert, pool, source, warnings};

#[track_caller]
fn priorities(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Vec<i32> {
    let batch = Batch::read(source(bytes), options).unwrap();
    batch.instance().groups().map(|group| batch.instance().priority(group)).collect()
}

#[test]
fn a_priority_is_a_whole_number_and_survives_every_format() {
    let cells = ["3", "", "-2147483648", "+7", "2.0", "−4", "'-5", "n/a", "2147483647"];
    let table = format!("duration,a,Priority\n{}", cells.map(|it| format!("1,1,{it}\n")).concat());
    let (options, expected) = (pool("a=1"), [3, 0, i32::MIN, 7, 2, -4, -5, 0, i32::MAX]);
    assert_eq!(
        (priorities(&table, &options), warnings(&table, &options)),
        (expected.into(), "".into())
    );
    for format in [Format::Csv, Format::Json, Format::Vsb] {
        assert_eq!(priorities(convert(&table, &options, format).unwrap(), &options), expected);
    }
    let with_default = options.defaults("priority=-1").unwrap();
    assert_eq!(priorities("duration,a,priority\n1,1,0\n1,1,\n", &with_default), [0, -1]);
}

#[test]
fn a_column_of_other_values_is_ignored_unless_it_was_chosen() {
    for odd in ["high", "1.5", "2147483648", "P1", "1e99"] {
        let table = format!("duration,a,priority\n1,1,2\n1,1,{odd}\n");
        assert_eq!(priorities(&table, &pool("a=1")), [0, 0]);
        let said = warnings(&table, &pool("a=1"));
        let start = format!("The column `priority` was ignored, since on line 3 `{odd}` is ");
        assert!(said.starts_with(&start) && !said.contains('\n'), "{said}");
        check_refused(&table, &pool("a=1").column("priority=priority").unwrap(), "line 3");
    }
    let long = format!("duration,a,priority\n{}1,1,low\n", "1,1,2\n".repeat(100_000));
    assert!(warnings(long, &pool("a=1")).contains("on line 100002 `low`"));
    assert_eq!(priorities("duration;a;priority\n1;1;1.000\n", &pool("a=1")), [0]);
    assert_eq!(priorities("duration,a,priority,priority\n1,1,2,3\n", &pool("a=1")), [0]);
    assert!(warnings("duration,a,prio\n1,1,2\n", &pool("a=1")).contains("--column priority=prio"));
}

#[test]
fn a_resource_or_a_log_keeps_its_own_use_of_the_name() {
    let table = "duration,priority\n1,2\n";
    for options in [pool("priority=4"), pool("Priority=4")] {
        check(table, &options, "1,1,2");
        assert_eq!((priorities(table, &options), warnings(table, &options)), (vec![0], "".into()));
    }
    assert_eq!(priorities(table, &pool("cpu=4").column("cpu=priority").unwrap()), [0]);

    let log = "JobID|Elapsed|AllocCPUS|Priority\n7|00:00:05|1|900\n";
    for options in [pool("cpu=1"), pool("cpu=1").keep_column("priority")] {
        assert_eq!(priorities(log, &options), [0]);
        assert!(!warnings(log, &options).to_lowercase().contains("priorit"));
    }
    assert_eq!(priorities(log, &pool("cpu=1").column("priority=Priority").unwrap()), [900]);
}
