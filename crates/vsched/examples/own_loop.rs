//! Drives the dispatcher from a loop of your own. Here the loop only pretends to run the jobs; a
//! real one would start processes, and wait for the next to end.

use std::collections::BTreeSet;

use vsched::dispatch::{DispatchError, Dispatcher, Task};
use vsched::{Amount, Time};

fn main() -> Result<(), DispatchError> {
    let mut dispatcher = Dispatcher::new(&[Amount(8)])?;
    let index = dispatcher.add(Task::new(&[Amount(2)]).estimate(Time(10)))?;
    for _ in 0..3 {
        dispatcher.add(Task::new(&[Amount(4)]).estimate(Time(30)).after(&[index]))?;
    }
    // The dispatcher knows only the estimates, and learns of these as the jobs end.
    let true_durations = [25, 40, 40, 40].map(Time);

    let (mut now, mut running) = (Time(0), BTreeSet::new());
    loop {
        for job in dispatcher.start(now)? {
            println!("job {job} starts at {now}");
            running.insert((now + true_durations[job.index()], job));
        }
        let Some((end, job)) = running.pop_first() else { break };
        now = end;
        dispatcher.finish(job, now)?;
    }
    assert_eq!(now, Time(105));
    Ok(())
}
