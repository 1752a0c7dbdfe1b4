use vs_core::{JobId, Time};
use vs_io::PlanCheck;

use crate::{pool, source};

#[test]
fn a_plan_is_read_however_it_was_saved() {
    let options = pool("a=1").start("2026-03-02T08:00").unwrap();
    for plan in [
        "Plan\nJob;Start (min);Finish (min)\nx;0;1,5\ny;1,5;3\nTotal;;3\n",
        "id,start,end\nx,0,90\ny,90,180\nSum,90,270\n",
        "name,start_time\nx,2026-03-02 08:00\ny,2026-03-02 08:01:30\n",
        "{\"id\": \"y\", \"start\": \"1m30s\"}\n{\"id\": \"x\", \"start\": 0}\n",
    ] {
        let check =
            PlanCheck::new(source("id,duration,a\nx,90,1\ny,90,1\n"), source(plan), &options)
                .unwrap();
        assert_eq!((check.sentences(), check.start(JobId(1))), (&[][..], Some(Time(90))), "{plan}");
    }
}
