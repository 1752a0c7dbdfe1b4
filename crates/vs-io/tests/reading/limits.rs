use crate::workbooks::{archive, ods};
use crate::{check_refused, pool};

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
