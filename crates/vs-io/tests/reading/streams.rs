//! What a pipe does where a file could look ahead.

use std::io::{self, Cursor, Write};

use vs_io::{Line, ReadErrorKind, Row, RowReader, RowScale};

use crate::pool;

fn open(input: impl io::Read + Send + 'static) -> RowReader {
    let options = pool("a=9");
    RowReader::live("pipe", input, &options, RowScale::new(&options, 2).unwrap()).unwrap()
}

/// The duration of each job in hundredths, or the kind of its fault.
fn answers(bytes: impl AsRef<[u8]>) -> Vec<Result<u64, ReadErrorKind>> {
    let (mut rows, mut row, mut answers) =
        (open(Cursor::new(bytes.as_ref().to_vec())), Row::default(), Vec::new());
    while let Some(line) = rows.read(&mut row).unwrap() {
        match line {
            Line::Job => answers.push(Ok(row.duration.0)),
            Line::Bad(error) => answers.push(Err(error.kind())),
            _ => {}
        }
    }
    answers
}

#[test]
fn a_pipe_refuses_only_what_a_later_line_could_settle() {
    use ReadErrorKind::{Ambiguous, Malformed};
    assert_eq!(answers("duration;a\n1,250;1\n0,5;1\n1,250;1\n"), [Err(Ambiguous), Ok(50), Ok(125)]);
    assert_eq!(answers("duration;a\n1.250;0.5\n"), [Ok(125)]);
    assert_eq!(answers(b"id,duration,a,why\n\xe9,1,1,\nb,2,1,\xe9\n"), [Ok(100), Ok(200)]);
    assert_eq!(answers("id,duration,a\n\"x,1,1\ny,2,1\n"), [Err(Malformed), Ok(200)]);
}

#[test]
fn a_writer_that_waits_gets_its_answer() {
    let (input, mut writer) = io::pipe().unwrap();
    writeln!(writer, "id,duration,a").unwrap();
    let (mut rows, mut row) = (open(input), Row::default());
    let mut send = |line: &str| {
        assert!(rows.may_wait());
        writeln!(writer, "{line}").unwrap();
        (rows.read(&mut row).unwrap().unwrap(), row.duration.0)
    };
    assert_eq!(send(",(min),").0, Line::Blank);
    assert_eq!(send("build,1,1"), (Line::Job, 6000));
    // As the last row of a file, this would be a total.
    assert_eq!(send("all,1,1"), (Line::Job, 6000));
    assert!(matches!(send("\"open,1,1").0, Line::Bad(_)));
    assert_eq!(send("test,2,1"), (Line::Job, 12_000));
    writer.write_all(b"caf\xe9,1,1\n").unwrap();
    assert!(
        matches!(rows.read(&mut row), Ok(Some(Line::Bad(error))) if error.kind() == ReadErrorKind::Encoding)
    );
}

#[test]
fn a_pipe_keeps_the_cells_of_a_guessed_order_that_name_earlier_rows() {
    let table = "id,duration,a,dependency\nx,1,1,numpy\ny,1,1,x\nz,1,1,scipy\n";
    let (mut rows, mut row, mut afters) = (open(table.as_bytes()), Row::default(), Vec::new());
    while rows.read(&mut row).unwrap() == Some(Line::Job) {
        afters.push(row.after.clone());
    }
    assert_eq!(afters, ["", "x", ""]);
    assert!(matches!(rows.warnings(), [only] if only.contains("--column after=dependency")));
}

#[test]
fn a_job_called_zero_cannot_follow_one_that_waits_for_it() {
    assert_eq!(
        answers("id,duration,a,after\n1,1,1,0\n0,1,1,\n"),
        [Ok(100), Err(ReadErrorKind::Id)]
    );
    assert_eq!(answers("id,duration,a,after\n0,1,1,\n1,1,1,0\n"), [Ok(100), Ok(100)]);
}

#[test]
fn an_order_under_a_key_that_comes_late_names_the_lines_before_it() {
    let lines = r#"{"id":"x","duration":5,"a":1}
{"id":"y","duration":5,"a":1,"blocked_by":["x"]}
"#;
    let (mut rows, mut row, mut orders) = (open(Cursor::new(lines)), Row::default(), Vec::new());
    while let Some(line) = rows.read(&mut row).unwrap() {
        orders.extend(matches!(line, Line::Job).then(|| format!("{:?}", row.after)));
    }
    assert!(orders.len() == 2 && orders[1].contains('x'), "{orders:?}");
}
