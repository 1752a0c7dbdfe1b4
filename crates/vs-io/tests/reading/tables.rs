use vs_io::{Batch, ReadErrorKind, ReadOptions, Source};

use crate::{check, check_refused, pool, source, warnings};

fn assuming(list: &str) -> ReadOptions {
    pool("a=9999").assume(list).unwrap()
}

#[test]
fn the_header_is_found_below_whatever_an_export_puts_first() {
    for above in [
        "sep=;\n",
        "Jobs, March;;\n\n",
        "Exported;today\nBy;ops\n",
        ";Needs;Needs\n",
        "# one, two\n",
        "```csv\n",
    ] {
        check(format!("{above}id;duration;a\nx;2;1\n"), &pool("a=1"), "x,2,1");
    }
    check("id,\"Duration\n(min)\",a\nx,2,1\n", &pool("a=1"), "x,120s,1");
    check("| id | duration | a |\n| :-- | --: | --- |\n| x | 2 | 1 |\n", &pool("a=1"), "x,2,1");
    check("id,duration,mem\n,(h),GiB\nx,2,1\n", &pool("mem=1GiB"), "x,7200s,1073741824B");
    check_refused(
        "By,ops\nid,length,a\nx,2,1\n",
        &pool("a=1"),
        "line 2: there is no column `duration`",
    );
}

#[test]
fn a_code_page_is_guessed_unless_it_is_named() {
    let table = |id: &[u8]| [b"id,duration,a\n", id, b",1,1\n"].concat();
    assert!(
        check(table(b"gr\xf6\xdfe-caf\xe9"), &pool("a=1"), "größe-café,1,1")
            .contains("windows-1252")
    );
    check(
        table(b"\xf1\xe1\xee\xf0\xea\xe0-\xe4\xe0\xed\xed\xfb\xf5"),
        &pool("a=1"),
        "сборка-данных,1,1",
    );
    check(table(b"\xc3\xa9t\xe9"), &pool("a=1"), "été,1,1");
    check(table(b"\xe9"), &pool("a=1").encoding("cp1253").unwrap(), "ι,1,1");
}

#[test]
fn the_rest_of_a_column_settles_its_marks() {
    let options = pool("a=9999");
    assert!(
        check("duration;a\n1,250;1\n2,5;1\n", &options, "1,1.25,1 2,2.5,1")
            .contains("decimal-comma")
    );
    check("duration;a\n1.250;1\n2,5;1\n", &options, "1,1250,1 2,2.5,1");
    check("duration,a\n\"1,250\",1\n2.5,1\n", &options, "1,1250,1 2,2.5,1");
    check("duration\ta\n1,250\t1\n1,000,000\t1 000\n", &options, "1,1250,1 2,1000000,1000");
    check("id,duration,a\n\"1,5\",1.250,1\n", &options, "\"1,5\",1.25,1");
    check("duration;a;count\n1;1;1,000\n", &assuming("decimal-point"), "1,1,1,1000");
    check("duration;a\n1,250;1.250\n", &assuming("decimal-comma"), "1,1.25,1250");
    for doubtful in ["1,250;1\n7;1", "1,250;0,5", "1,250;1\n0,5;1\n0.5;1", "1.250;0,5"] {
        check_refused(format!("duration;a\n{doubtful}\n"), &options, "--assume decimal-point");
    }
}

#[test]
fn a_short_clock_needs_something_to_settle_it() {
    check("duration,a\n10:30,1\n1:00:00,1\n", &pool("a=1"), "1,630s,1 2,3600s,1");
    check("Duration (h:mm),a\n10:30,1\n", &pool("a=1"), "1,37800s,1");
    check("duration,a\n10:30,1\n", &assuming("hours-minutes"), "1,37800s,1");
    check(
        "duration,a\n\"2 days, 0:00:01\",1\n0 days 00:00:02.5,1\n",
        &pool("a=1"),
        "1,172801s,1 2,2.5s,1",
    );
    check_refused("duration,a\n10:30,1\n75:00,1\n", &pool("a=1"), "--assume hours-minutes");
}

#[test]
fn a_unit_comes_from_the_cell_the_option_or_the_header() {
    let options = pool("cpu=4,mem=8GiB");
    check(
        "runtimeInMinutes,CPU (millicores),MemoryMB\n2,500,3\n1h,250m,1Ki\n",
        &options,
        "1,120s,0.5,3000000B 2,3600s,0.25,1024B",
    );
    check(
        "duration,Cores (count),mem\n2,1,3\n",
        &options.clone().unit("mem=kB").unwrap(),
        "1,2,1,3000B",
    );
    check_refused("duration,cpu,mem\n2,1,3\n", &options, "--unit mem=GiB");
    check_refused("duration,mem\n2,3Gi\n", &pool("mem=8"), "--capacity mem=256GiB");
    check("duration,mem_gb\n2,3\n", &pool("mem_gb=8"), "1,2,3");
}

#[test]
fn usual_names_are_taken_only_where_they_are_clear() {
    let options = pool("cpu=4");
    assert!(
        check("runtime,duration,cpus\n9,1,1\n", &options, "1,1,1")
            .contains("Took `cpus` for `cpu`")
    );
    check_refused("runtime,elapsed,cpu\n9,1,1\n", &options, "--column duration=HEADER");
    assert!(check("name,job,duration,cpu\nx,y,1,1\n", &options, "1,1,1").contains("row number"));
    assert!(
        check("name,duration,cpu\nx,1,1\nx,1,1\n", &options, "1,1,1 2,1,1").contains("row number")
    );
    assert!(
        check("duration,cpu,submit\n1,1,5\n", &options, "1,1,1")
            .contains("Ignored columns: `submit`")
    );
}

#[test]
fn a_total_is_told_from_a_job_of_that_name() {
    let (table, jobs) =
        (|last| format!("id,duration,a,after\nx,1,1\ny,2,1\n{last}\n,,\n"), "x,1,1 y,2,1");
    for total in ["Total,3,2", "SUM:,,", ",3,2", "Total,3", "All,3,2", "Total (2 jobs),3,2"] {
        assert!(check(table(total), &pool("a=1"), jobs).contains("is a total"));
    }
    assert!(
        check(table("sum,7,1"), &pool("a=1"), &format!("{jobs} sum,7,1"))
            .contains("so it is a job")
    );
    check(table("sum,3,1,x y"), &pool("a=1"), "x,1,1, y,2,1, sum,3,1,\"x;y\"");
    check_refused(table(",7,1"), &pool("a=1"), "line 4, column `id`: the id is empty");
    check("duration,a\n1,1\n1,1\n2,2\n", &pool("a=2"), "1,1,1 2,1,1 3,2,2");
}

#[test]
fn lists_of_ids_take_any_separator() {
    for list in ["x;y z", " \"x, y z\"", "\"['x', 'y z']\""] {
        check(
            format!("id,duration,a,after\nx,1,1,-\ny z,1,1\nw,1,1,{list}\n"),
            &pool("a=1"),
            "x,1,1, y z,1,1, w,1,1,\"x;y z\"",
        );
    }
}

#[test]
fn whole_ids_may_have_become_floats() {
    check("id,duration,a,after\n1,1,1,\n2,1,1,1.0\n", &pool("a=1"), "1,1,1, 2,1,1,1");
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    check_refused(
        "duration,a,note\n1,1,\"big\n1,1,x\n1,1,5\" disk\n",
        &pool("a=1"),
        "line 2: a quote opens",
    );
}

#[test]
fn json_may_nest_its_demands_and_be_empty() {
    check(
        r#"{"jobs": [{"name": "x", "duration": 1.250, "resources": {"a": "2"}}]}"#,
        &pool("a=2"),
        "x,1.25,2",
    );
    check_refused(r#"{"duration": {"0": 1}, "a": {"0": 1}}"#, &pool("a=2"), "orient=");
    let flat = r#"[{}, { "id" : "a,:{}[", "": true, "duration": 1e1, "a": null }, {"id": "\\", "duration": 2}]"#;
    check(flat, &pool("a=2"), "\"a,:{}[\",10,0 \\,2,0");
    assert!(
        warnings(r#"{"jobs": [{"duration": 1, "a": 1}], "edges": []}"#, &pool("a=2"))
            .contains("`edges`")
    );
    assert!(
        warnings(r#"[{"duration": 1, "cpu": 1}, {"duration": 1, "cpus": 1}]"#, &pool("cpu=2"))
            .contains("`cpus`")
    );
    check("[]", &pool("a=2"), "");
    check_refused(r#"[{"duration": 1, "a": 1, "a": 2}]"#, &pool("a=2"), "`a` is there twice");
    check_refused("[\n{\"duration\": 1,}]", &pool("a=2"), "line 2: it is not valid JSON");
}

#[test]
fn a_key_may_first_come_late_in_long_json() {
    let json = "{\"duration\":1}\n".repeat(9000) + r#"{"a":2,"duration":3}"#;
    let batch = Batch::read(source(json), &pool("a=2")).unwrap();
    assert_eq!(batch.instance().volume(vs_core::ResourceId(0)), 6);
}

#[test]
fn up_to_ten_bad_rows_are_reported_in_order() {
    let lines = |table: String| {
        let error = Batch::read(source(table), &pool("a=1")).unwrap_err();
        assert_eq!(error.to_string().lines().count(), error.faults().count());
        error.faults().map(|fault| fault.line().unwrap()).collect::<Vec<_>>()
    };
    let good = "\"1\",1\n".repeat(100_000);
    assert_eq!(lines(format!("duration,a\n?,1\n{good}1,?\n")), [2, 100_003]);
    assert_eq!(lines(format!("duration,a\n{}", "?,1\n".repeat(30))), Vec::from_iter(2..12));
    assert_eq!(lines("duration,a,after\n1,1,x\n1,1\n1,1,y\n".into()), [2, 4]);
}

#[test]
fn an_order_is_taken_where_its_name_leaves_no_doubt() {
    for name in ["Predecessor", "Immediate predecessor(s)", "Dependancies", "Blocked by"] {
        check(
            format!("Activity,Duration,{name},a\nx,2,–,1\ny,4,x,1\n"),
            &pool("a=2"),
            "x,2,1, y,4,1,x",
        );
    }
    check(
        "id,duration,a,Successors\nx,1,1,y z\ny,1,1,z\nz,1,1,\n",
        &pool("a=2"),
        "x,1,1, y,1,1,x z,1,1,\"x;y\"",
    );
}

#[test]
fn a_column_that_only_sounds_like_an_order_is_judged_by_its_cells() {
    let options = pool("a=2");
    let table = |name, cell| format!("id,duration,a,{name}\n1,2,1,\n2,4,1,{cell}\n");
    for name in ["dependency", "Dependency", "Prerequisite", "Dependancies"] {
        for cell in ["1", "afterok:1", "afterany:1"] {
            check(table(name, cell), &options, "1,2,1, 2,4,1,1");
        }
        for cell in ["numpy", "afterok:77", "needs 1 licence", "2"] {
            assert!(!check(table(name, cell), &options, "1,2,1 2,4,1").contains("Took"));
            let warned = warnings(table(name, cell), &options);
            assert!(
                warned.contains(&format!("--column after={name}")) && warned.contains("line 3")
            );
            assert_eq!(warned.lines().count(), 1);
        }
    }
    check(table("dependency", "\n3,1,1,afterok:1:2"), &options, "1,2,1, 2,4,1, 3,1,1,\"1;2\"");
    check(table("Successor", "Ann"), &options, "1,2,1 2,4,1");
    check(table("deps,dependency", "1,numpy"), &options, "1,2,1, 2,4,1,1");
    check("name,duration,a,dependency\nx,2,1,\nx,4,1,\n", &options, "1,2,1 2,4,1");
    check("Activity,duration,a,Predecessor\nx,2,1,\ny,4,1,1\n", &options, "1,2,1, 2,4,1,1");
    check_refused(table("dependencies", "numpy"), &options, "no row has the id");
    let chosen = options.column("after=dependency").unwrap();
    check_refused(table("dependency", "numpy"), &chosen, "no row has the id");
}

#[test]
fn numbered_columns_of_predecessors_are_joined() {
    for names in ["Predecessor 1,Predecessor 2", "after,after_2", "dep1,dep2"] {
        let table = format!("id,duration,a,{names}\nx,1,1,-,-\ny z,1,1,,x\nw,1,1,x,y z\n");
        check(&table, &pool("a=1"), "x,1,1, y z,1,1,x w,1,1,\"x;y z\"");
        assert_eq!(warnings(&table, &pool("a=1")), "");
    }
}

#[test]
fn zero_is_no_predecessor_unless_it_is_an_id() {
    let (options, table) = (pool("a=1"), "duration,a,Predecessors\n1,1,0\n1,1,1\n");
    assert!(check(table, &options, "1,1,1, 2,1,1,1").contains("0 means none"));
    assert_eq!(warnings(table, &options), "");
    check("id,duration,a,after\n0,1,1,\n1,1,1,0\n", &options, "0,1,1, 1,1,1,0");
    assert!(warnings("duration,a,after\n1,1,\n1,1,0\n", &options).contains("the first row"));
}

#[test]
fn closing_statistics_are_not_jobs() {
    let (options, jobs) = (pool("a=9"), "x,1,1 y,2,2 z,7,2");
    let table = |last| format!("id,duration,a\nx,1,1\ny,2,2\nz,7,2\n{last}\n");
    for last in [
        "Average,3.33,1.67",
        "Mean,3,",
        "Avg.,,2",
        "MAX:,7,2",
        "Total,10,5\nAverage,3.3,1.7",
        "Min,1,1\n\nMedian,2,2\nMax,7,2\nSum,10,",
    ] {
        check(table(last), &options, jobs);
        assert!(
            warnings(table(last), &options).contains("left out because they are an average"),
            "{last}"
        );
    }
    for last in ["Mean,9,1", "Max,7,1", "Max,7,2\nplot,1,1", "max,7,2", "mean,3,2"] {
        check(table(last), &options, &format!("{jobs} {}", last.replace('\n', " ")));
        assert!(warnings(table(last), &options).contains("planned as jobs"), "{last}");
    }
    assert_eq!(warnings(table("mean,9,1\nmax pool,1,1"), &options), "");
}

#[test]
fn a_start_and_an_end_may_be_times_of_day() {
    let (options, table) = (pool("a=1"), |times| format!("a,start,end\n1,{times}\n"));
    check(table("9:00 AM,1:30 PM"), &options, "1,16200s,1");
    check(table("12:00:30 a.m.,12pm"), &options, "1,43170s,1");
    assert_eq!(warnings(table("9 AM,5 PM"), &options), "");
    check_refused(table("11:00 PM,1:00 AM"), &options, "is before the start");
    check_refused(table("9:00,1:00 PM"), &options, "not both with AM or PM");
}

#[test]
fn a_doubtful_id_gives_way_to_the_row_numbers_in_after() {
    check("Activity,duration,a,after\nx,2,1,\ny,4,1,1\n", &pool("a=2"), "1,2,1, 2,4,1,1");
}

#[test]
fn an_ignored_column_like_an_order_or_a_limit_gets_a_warning() {
    let of = |name, [x, y, z]: [&str; 3]| {
        warnings(format!("id,duration,a,{name}\n1,1,1,{x}\n2,1,1,{y}\n3,1,1,{z}\n"), &pool("a=1"))
    };
    for (name, cells, option) in [
        ("Due date", ["5"; 3], "--column 'deadline=Due date'"),
        ("relase", ["5"; 3], "--column release=relase"),
        ("dependents", [""; 3], "--column successors=dependents"),
        ("Qty", ["5"; 3], "--column count=Qty"),
        ("requires", [""; 3], "--column after=requires"),
        ("input", ["", "1", "1 2"], "--column after=input"),
        ("feeds", ["2", "3", ""], "--column successors=feeds"),
    ] {
        assert!(of(name, cells).contains(option), "{name}");
    }
    for (name, cells) in
        [("priority", ["3", "1", "2"]), ("gpu", ["", "1", "1"]), ("account", ["x", "y", "1"])]
    {
        assert_eq!(of(name, cells), "");
    }
}

#[test]
fn a_duration_may_be_an_end_less_a_start() {
    let (options, table) = (pool("a=1"), |rows| format!("a;started_at;End time\n1;{rows}\n"));
    assert!(check(table("100.1;160.25"), &options, "1,60.15,1").contains("end less the start"));
    check(table("2026-03-02 23:30;3.3.2026 0:45"), &options, "1,4500s,1");
    check(table("2026-03-02T08:00+01:00;2026-03-02T08:00Z"), &options, "1,3600s,1");
    check(table("5;"), &options.clone().defaults("duration=7").unwrap(), "1,7,1");
    check(table("0;2"), &options.clone().unit("duration=h").unwrap(), "1,7200s,1");
    assert!(warnings(table("2026-03-02;2026-03-02"), &options).contains("no time of day"));
    assert!(warnings(table("20260130;20260202"), &options).contains("without its marks"));
    check_refused(table("5;"), &options, "column `End time`: the cell is empty");
    check_refused(table("23:30:00;0:45:00"), &options, "is before the start");
    check_refused(
        table("46083.5;46083.75"),
        &options.clone().start("2026-03-02").unwrap(),
        "--unit start=d",
    );
    check_refused(table("5;2026-03-02"), &options, "is not a date");
}

#[test]
fn subtotals_are_not_jobs() {
    assert!(warnings("id,duration,a\nTotal,9,1\nx,9,1\n", &pool("a=1")).contains("on line 2"));
    let table = "team,id,duration,a\nred,x,10,1\nred,y,20,1\nred Total,,30,\nblue,z,5,1\n,Subtotal,5,1\nGrand Total,,35,3\n";
    assert!(check(table, &pool("a=1"), "x,10,1 y,20,1 z,5,1").contains("subtotals"));
    check(
        "id,duration,a\nx,5,1\ntotal,5,1\nmake all,3,1\n",
        &pool("a=1"),
        "x,5,1 total,5,1 make all,3,1",
    );
}

#[test]
fn a_fault_has_a_kind_and_keeps_its_cause() {
    use ReadErrorKind::*;
    let options = pool("a=1").skip_oversized(true);
    for (table, kind) in [
        ("a\n1\n", Column),
        ("duration,a\n?,1\n", Value),
        ("duration,a\n10:30,1\n", Ambiguous),
        ("duration,a\n1,1,1\n", Malformed),
        ("duration,a,after\n1,1,7\n", Id),
        ("duration,a,after\n1,1,1\n", Unplannable),
        ("duration,a\n1,2\n", NoJobs),
    ] {
        assert_eq!(Batch::read(source(table), &options).unwrap_err().kind(), kind, "{table}");
    }
    let error = Source::open("no such file".as_ref()).unwrap_err();
    assert_eq!(
        (error.kind(), error.io_error().unwrap().kind()),
        (Io, std::io::ErrorKind::NotFound)
    );
    assert!(std::error::Error::source(&error).unwrap().is::<std::io::Error>());
}

#[test]
fn an_empty_file_is_called_so_with_or_without_a_pool() {
    for options in [pool("a=1"), ReadOptions::default()] {
        check_refused("", &options, "empty");
    }
}

#[test]
fn a_job_named_after_its_twin_and_total_is_planned() {
    let table = "id,duration,a\nsales,5,1\nsales total,5,1\nz,1,1\n";
    check(table, &pool("a=1"), "sales,5,1 sales total,5,1 z,1,1");
    check(table.replace("total", "Total"), &pool("a=1"), "sales,5,1 z,1,1");
}

#[test]
fn a_deadline_column_of_words_is_ignored_with_a_warning() {
    let table = |second| format!("id,duration,a,deadline\nx,5,1,asap\ny,1,1,{second}\n");
    check(table("Friday"), &pool("a=1"), "x,5,1 y,1,1");
    assert!(warnings(table(""), &pool("a=1")).contains("words such as `asap`"));
    check_refused(table("9"), &pool("a=1"), "`asap`");
    check_refused(table(""), &pool("a=1").column("deadline=deadline").unwrap(), "`asap`");
}

#[test]
fn a_role_can_be_taken_from_no_column() {
    let table = "step,duration,a,finish_by,successors\nx,5,1,2,7\ny,1,1,2,0\n";
    let none = |options: vs_io::ReadOptions, role| options.column(role).unwrap();
    let options = ["id=", "deadline=", "successors="].into_iter().fold(pool("a=1"), none);
    check(table, &options, "1,5,1 2,1,1");
    assert_eq!(warnings(table.replace("finish_by", "deadline"), &options), "");
    assert!(pool("a=1").column("duration=").is_err());

    let log = "JobID|Elapsed|a\n7|00:01:00|1\n";
    check(log, &none(options.clone(), "after="), "1,60s,1");
    let stored = crate::convert(table, &options, vs_io::Format::Vsb).unwrap();
    check_refused(stored, &options, "convert the original again");
}

#[test]
fn a_blank_of_any_width_is_a_blank() {
    for mark in ["\u{a0}", "\u{202f}", "\u{2003}", "\u{3000}", "\u{200b}", " \u{feff}", "，", "、"]
    {
        let table = format!("id,duration,a,after\nx,1,1,\ny,1,1,\nz,1,1,x{mark}y\n");
        check(table, &pool("a=1"), "x,1,1, y,1,1, z,1,1,\"x;y\"");
    }
    let table = "id,duration,a,after\nx\u{a0}y,1,1,\nx,1,1,\nz,1,1,x\u{a0}y\n";
    check(table, &pool("a=1"), "x\u{a0}y,1,1, x,1,1, z,1,1,x\u{a0}y");
    let table = "duration,mem\u{a0}kB,release\n1\u{a0}day\u{a0}00:00:05,\u{200e}2\u{200b},2\u{2009}Mar\u{a0}2026 1:00\u{202f}AM\n";
    check(table, &pool("mem=1MB").start("2026-03-02").unwrap(), "1,86405s,2000B,3600s");
}
