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
