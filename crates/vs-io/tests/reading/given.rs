//! Options and jobs that a program gives as values.

use std::io::Cursor;
use std::time::Duration;

use vs_io::{Line, ReadOptions, Row, RowMaker, RowReader, Value};

use crate::{check, pool};

#[test]
fn typed_options_mean_what_their_text_does() {
    let options = (|| {
        ReadOptions::default()
            .resource("cpu", 4)?
            .resource("mem", Value::Bytes(4096))?
            .default_value("cpu", "1,5")?
            .default_value("duration", Duration::from_millis(1050))?
            .column_of("mem", Some("size, packed"))?
            .column_of("count", None)?
            .unit_of("mem", "KiB")
    })();
    check("id,\"size, packed\",count\na,2,7\n", &options.unwrap(), "a,1.05s,1.5,2048B");
    for (name, expected) in [("a,b", "cannot name a resource"), ("count", "is taken")] {
        let message = ReadOptions::default().resource(name, 1).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_job_of_values_is_the_row_of_the_same_cells() {
    let options = pool("cpu=8,mem=1GiB").defaults("cpu=2").unwrap().unit("duration=min").unwrap();
    let maker = RowMaker::new(&options, 3).unwrap();
    let table = "id,duration,count,release,deadline,after,cpu,mem\n7,90,3,1.5s,1h,a;b,,512B\n";
    let mut reader =
        RowReader::live("t", Cursor::new(table), &options, maker.scale().clone()).unwrap();
    let mut row = Row::default();
    assert_eq!(reader.read(&mut row), Ok(Some(Line::Job)));
    let values = [
        ("id", 7.into()),
        ("after", "a;b".into()),
        ("duration", 90.into()),
        ("count", 3.into()),
        ("release", Duration::from_millis(1500).into()),
        ("deadline", "1h".into()),
    ];
    assert_eq!(maker.row("job", &values, &["".into(), Value::Bytes(512)]), Ok(row));

    let fault = maker.row("job `x`", &values, &[1.into(), 5.into()]).unwrap_err().to_string();
    assert!(fault.starts_with("job `x`, column `mem`: `5` has no unit"), "{fault}");
}
