//! Each lemma and theorem of the paper, beside what the code does within the paper's terms.

mod auto;
mod offline;
mod online;
mod sample;
mod starts;
mod table;
mod terms;
mod threshold;

use anyhow::ensure;
use table::Claims;

pub(crate) fn run() -> anyhow::Result<()> {
    println!("| claim | setting | measured | at most | holds |\n| --- | --- | --- | --- | --- |");
    let mut claims = Claims::default();
    offline::check(&mut claims)?;
    online::check_randomized(&mut claims)?;
    online::check_deterministic(&mut claims)?;
    starts::check(&mut claims)?;
    terms::check(&mut claims);
    auto::check(&mut claims)?;
    threshold::show()?;
    ensure!(claims.failed == 0, "{} claims do not hold", claims.failed);
    Ok(())
}
