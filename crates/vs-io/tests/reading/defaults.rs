//! What a caller adds to a table or keeps from it: defaults, text and true durations.

use vs_core::{GroupId, ResourceId, Time};
use vs_io::{Batch, ReadOptions};

use crate::{check, check_refused, pool, source, warnings};

const FIRST: GroupId = GroupId(0);
const SECOND: GroupId = GroupId(1);

#[test]
fn a_default_fills_missing_columns_and_empty_cells() {
    let options = pool("cpu=4,gpu=1").defaults("cpu=2,gpu=1,duration=5m").unwrap();
    let table = "id,duration,cpu\na,,0\nb,1s,\n";
    assert!(check(table, &options, "a,300s,0,1 b,1s,2,1").contains("default for `gpu`: 2"));
    let hidden = warnings("id,Time (min),threads\na,90,4\n", &options);
    assert!(hidden.contains("'duration=Time (min)'") && hidden.contains("cpu=threads"), "{hidden}");
    let batch = Batch::read(source(table), &options).unwrap();
    let defaulted = |group| {
        let demands = [0, 1].map(|at| batch.is_demand_defaulted(group, ResourceId(at)));
        (batch.is_duration_defaulted(group), demands)
    };
    assert_eq!([FIRST, SECOND].map(defaulted), [(true, [false, true]), (false, [true, true])]);
    check_refused(table, &pool("cpu=4").defaults("gpu=1").unwrap(), "--default names `gpu`");
}

#[test]
fn what_the_user_gives_beats_a_fallback_in_either_order() {
    let given =
        |options: ReadOptions| options.capacity("cores=2").unwrap().defaults("duration=7").unwrap();
    let fallback = |options: ReadOptions| {
        let options = options.fallback_capacity("cpu=8,mem=1KiB").unwrap();
        options.fallback_defaults("cpu=1,mem=0,gpu=1,duration=1").unwrap()
    };
    let none = ReadOptions::default;
    for options in [given(fallback(none())), fallback(given(none()))] {
        check("id\na\n", &options, "a,7,1,0B");
        check_refused("id,cpu\na,3\n", &options, "the capacity is 2");
    }
}

#[test]
fn kept_text_follows_its_row() {
    let options = pool("cpu=1").defaults("cpu=1,duration=1").unwrap();
    let table = "id,Command,count\nx,skipped,0\na,\"echo 1,2\",2\nall,make all,\n";
    let kept = options.clone().keep_column("command").keep_column("file");
    let batch = Batch::read(source(table), &kept).unwrap();
    let commands = batch.kept_column("command").unwrap();
    assert_eq!([FIRST, SECOND].map(|group| commands.get(group)), ["echo 1,2", "make all"]);
    assert!(batch.kept_column("file").is_none());
    assert!(!batch.notes().concat().contains("Ignored"));

    let batch = Batch::read(source("[ \"a,b\n\n '=c \r\n"), &options.lines("line")).unwrap();
    let lines = batch.kept_column("line").unwrap();
    assert_eq!([FIRST, SECOND].map(|group| lines.get(group)), ["[ \"a,b", " '=c "]);
    assert_eq!((batch.group_id(SECOND), batch.group_line(SECOND)), ("2", 3));
}

#[test]
fn true_durations_share_the_ticks_of_the_estimates() {
    let table = "duration,took,a,fixed_start\n2,3.25,1,0\n1,1,1,2\n";
    let batch = Batch::read(source(table), &pool("a=1").actual("took")).unwrap();
    let actual = batch.actual().unwrap().instance();
    assert_eq!((batch.instance().duration(FIRST), actual.duration(FIRST)), (Time(200), Time(325)));
    assert_eq!((actual.fixed_start(SECOND), actual.release(SECOND)), (None, Time(200)));
}

#[test]
fn a_deadline_is_rounded_down_for_the_plan_and_up_for_the_bound() {
    let table = format!("duration,a,deadline\n1,1,1.{}\n", "3".repeat(30));
    let batch = Batch::read(source(table), &pool("a=1")).unwrap();
    let [safe, relaxed] =
        [batch.instance(), batch.relaxed().unwrap()].map(|it| it.deadline(FIRST).unwrap());
    assert_eq!(safe + Time(1), relaxed);
    let options = pool("a=1").start("2026-03-02").unwrap();
    check("duration,a,deadline\n1h,1,2026-03-02 02:00\n", &options, "1,3600s,1,7200s");
}

#[test]
fn a_command_is_kept_as_it_was_typed() {
    let options = pool("cpu=1").defaults("cpu=1,duration=1").unwrap().keep_column("command");
    let batch = Batch::read(
        source("command\nls -l | wc; echo a,b\n\"./my tool\" \"x\"\n\" '=a \"\"b\"\"\"\n"),
        &options,
    )
    .unwrap();
    let commands: Vec<_> = batch
        .instance()
        .groups()
        .map(|group| batch.kept_column("command").unwrap().get(group))
        .collect();
    assert_eq!(commands, ["ls -l | wc; echo a,b", "\"./my tool\" \"x\"", " '=a \"b\""]);
    check_refused(b"caf\xe9\n", &options.lines("line"), "--encoding");
}

#[test]
fn a_kept_column_tells_what_else_it_was_taken_for() {
    let table = "Name,Replicas,memory,took,model\na,3,1,5,x\n";
    let options = pool("mem=4").column("duration=took").unwrap();
    let batch = Batch::read(source(table), &options).unwrap();
    let roles =
        ["name", "Replicas", "memory", "duration", "model", "count"].map(|it| batch.role_of(it));
    assert_eq!(roles, [Some("id"), Some("count"), Some("mem"), Some("duration"), None, None]);
}

#[test]
fn a_column_that_is_switched_off_is_plain_data() {
    let table = "id,duration,cpu,mem,count\na,1,1,lots,3\nb,1,1,9,0\nc,1,1,9,0\n";
    let without_mem = pool("cpu=1,mem=4").column("mem=").unwrap();
    check(table, &without_mem, "a,1,1,0,3");
    check(table, &without_mem.clone().defaults("mem=2").unwrap(), "a,1,1,2,3");
    assert_eq!(
        warnings(table, &without_mem),
        "Rows left out because their `count` is 0: 2, from line 3. If the column is no number of identical jobs, --column count= makes it plain data."
    );
    let options = without_mem.column("count=").unwrap().keep_column("count").keep_column("mem");
    let batch = Batch::read(source(table), &options).unwrap();
    assert_eq!((batch.instance().job_count(), batch.warnings()), (3, &[][..]));
    for (header, cell) in [("count", "3"), ("mem", "lots")] {
        assert_eq!(
            (batch.kept_column(header).unwrap().get(FIRST), batch.role_of(header)),
            (cell, None)
        );
    }
    let log = "JobID|Elapsed|AllocTRES\n7|00:00:05|cpu=1,mem=9G\n";
    check(
        log,
        &pool("cpu=1,mem=1G,gpu=1").column("mem=").unwrap().column("gpu=").unwrap(),
        "7,5s,1,0B,0",
    );
    check_refused(
        table,
        &pool("cpu=1").keep_column("mem").column("mem=").unwrap(),
        "--column names `mem`",
    );
}

#[test]
fn links_to_an_oversized_job_are_reported() {
    let table = "id,duration,a,count,after,successors\nok,1,1,,,\nbig,1,9,,ok,use\nuse,1,1,,,\n\
                 gap,1,1,0,big,\nlate,1,1,,gap ok,\nlast,1,1,,use,\n";
    let batch = Batch::read(source(table), &pool("a=1").skip_oversized(true)).unwrap();
    let links: Vec<_> = batch
        .dropped_links()
        .iter()
        .map(|(later, id)| (batch.group_id(*later), id.as_str()))
        .collect();
    assert_eq!(links, [("use", "big"), ("late", "big")]);
    assert!(batch.warnings()[1].contains("left out: `use` for `big`, `late` for `big`. Those"));
}
