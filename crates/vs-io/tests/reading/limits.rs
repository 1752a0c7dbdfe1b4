use vs_io::Batch;

use crate::workbooks::{archive, ods};
use crate::{check_refused, pool, source};

#[test]
fn input_past_a_limit_is_refused() {
    let options = pool("a=1");
    check_refused("[".repeat(100_000), &options, "limit of 64 levels");
    check_refused(
        format!("duration,a{}\n", ",x".repeat(40_000)),
        &options,
        "limit of 32768 columns",
    );
    check_refused(
        format!("duration,a\n1,1{}\n", ",".repeat(40_000)),
        &options,
        "limit of 32768 columns",
    );
    check_refused(
        format!("duration,a{}{}", ",x".repeat(30_000), "\n1".repeat(200_000)),
        &options,
        "lines times its columns",
    );
    check_refused(archive(&ods(1 << 40)), &options, "limit of 1 GiB");
}

#[test]
fn a_batch_is_refused_by_the_memory_and_the_need_that_the_caller_states() {
    let read = |options| Batch::read(source("duration,a,count\n1,1,1048576\n"), &options).map(drop);
    let tight = pool("a=1").memory_at_hand(|| Some((100 << 20, "in this test")));
    assert_eq!(read(tight.clone()), Ok(()));
    assert_eq!(read(pool("a=1").bytes_per_job(u64::MAX)), Ok(()));
    let message = read(tight.bytes_per_job(200)).unwrap_err().to_string();
    assert!(
        message.contains("200 MiB of memory, and vsched has 100 MiB at hand in this test"),
        "{message}"
    );
}
