//! The log that GNU parallel writes with `--joblog`. It records no resources.

use crate::base::error::{ReadError, fault};
use crate::base::notes::{Remark, Tally};
use crate::table::cells::Cell;
use crate::table::log::{Fields, Log, MaybeCell, Needs, Resource, Shape};
use crate::value::number::Number;
use crate::value::units::Quantity;

const FAILED: Remark = Remark::note("Jobs that failed, which count for as long as they ran");

pub(crate) static LOG: Log = Log {
    note: "Read a job log of GNU parallel: `Seq` is the id, and `JobRuntime` the duration.",
    recognises: |fields| fields.has(&["seq"]) && fields.has(&["jobruntime"]),
    check,
    shape,
    id_fields: &["seq"],
    elapsed_fields: &["jobruntime"],
    limit_fields: &[],
    run_time,
    time,
    demand,
};

fn check(_: &Fields<'_>, needs: &Needs) -> Result<(), ReadError> {
    if needs.demands.is_empty() {
        return Ok(());
    }
    fault!(
        Column,
        "a job log of GNU parallel holds no resources; say what each job takes, as in --default {}",
        needs.demands.join(",")
    )
}

fn shape(field: &str) -> Shape {
    match field {
        "command" => Shape::Text,
        "seq" | "starttime" | "jobruntime" | "exitval" | "signal" => {
            Shape::Typed(|text| text.parse::<f64>().is_ok())
        }
        _ => Shape::Word,
    }
}

fn run_time<'a>(fields: &Fields<'a>, tally: &mut Tally) -> MaybeCell<'a> {
    if ["exitval", "signal"]
        .iter()
        .any(|name| fields.first(&[name]).is_some_and(|status| status != "0"))
    {
        tally.add(FAILED, fields.line());
    }
    time("jobruntime", fields.first(&["jobruntime"]).unwrap_or("")).map(Some)
}

fn time<'a>(_: &str, text: &'a str) -> Result<Cell<'a>, ReadError> {
    Ok(match Number::parse_prefix(&text.replace(',', ".")) {
        Some((seconds, "")) => Cell::Value(Quantity::physical(seconds)),
        _ => Cell::Text(text),
    })
}

fn demand<'a>(fields: &Fields<'a>, resource: &Resource, _: &mut Tally) -> MaybeCell<'a> {
    let at = resource.chosen.as_ref().map(|field| field.at).or(resource.own);
    Ok(at.map(|at| fields.cells.get(at)))
}
