//! Each input is shown as the clean table that it stands for.

mod dates;
mod defaults;
mod given;
mod layers;
mod limits;
mod lists;
mod logs;
mod mutation;
mod plans;
mod priorities;
mod round_trip;
mod slurm;
mod streams;
mod tables;
mod three_ways;
mod unreadable;
mod workbooks;

use vs_io::{Batch, Conversion, Format, ReadError, ReadOptions, Source};

fn source(bytes: impl AsRef<[u8]>) -> Source {
    Source::read("file", bytes.as_ref()).unwrap()
}

fn pool(capacity: &str) -> ReadOptions {
    ReadOptions::default().capacity(capacity).unwrap()
}

fn convert(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    format: Format,
) -> Result<Vec<u8>, ReadError> {
    let mut written = Vec::new();
    Conversion::read(Source::read("file", bytes.as_ref())?, options)?
        .write(format, &mut written)
        .unwrap();
    Ok(written)
}

/// `rows` are those below the header, between spaces. Returns the notes.
#[track_caller]
fn check(bytes: impl AsRef<[u8]>, options: &ReadOptions, rows: &str) -> String {
    let table = convert(&bytes, options, Format::Csv).unwrap_or_else(|error| panic!("{error}"));
    let table = String::from_utf8(table).unwrap();
    assert_eq!(table.lines().skip(1).collect::<Vec<_>>().join(" "), rows);
    Conversion::read(source(bytes), options).unwrap().notes(Format::Vsb).join("\n")
}

#[track_caller]
fn warnings(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    Batch::read(source(bytes), options).unwrap().warnings().join("\n")
}

#[track_caller]
fn check_refused(bytes: impl AsRef<[u8]>, options: &ReadOptions, expected: &str) {
    let message =
        convert(bytes, options, Format::Csv).map(String::from_utf8).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}
