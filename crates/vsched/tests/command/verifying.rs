use crate::Folder;

#[test]
fn violations_are_listed_in_the_files_terms() {
    let folder = Folder::with("id,duration,mem\na,2,3GiB\nb,2,1.5GiB\nc,1,0\n")
        .and("plan.csv", "id,start,end\na,0,2\nb,1.5,3\na,9,11\nz,0,1\n");
    let outcome = folder.run("verify jobs.csv plan.csv --capacity mem=4GiB");
    let expected = [
        "job `b` runs from 1.5 to 3, but its duration is 2",
        "job `a` (line 4) is in the plan more than once",
        "job `z` (line 5) is not among the jobs",
        "job `c` is missing from the plan",
        "`mem` is overloaded from 1.5 to 2: 4.5 GiB in use with a capacity of 4 GiB, by `a`, `b`",
    ];
    assert_eq!((outcome.status, outcome.out.lines().collect::<Vec<_>>()), (1, expected.to_vec()));
}

#[test]
fn rounding_alone_causes_no_violation() {
    let [third, two_thirds, whole] = ["3", "6", "9"].map(|digit| format!("0.{}", digit.repeat(30)));
    let plan =
        format!("id,start,end\n1,0,{third}\n2,{third},{two_thirds}\n3,{two_thirds},{whole}\n");
    let folder = Folder::with(format!("duration,a\n{}", format!("{third},1\n").repeat(3)))
        .and("plan.csv", plan);
    let outcome = folder.run("verify jobs.csv plan.csv --capacity a=1");
    assert_eq!(outcome.status, 0, "{}{}", outcome.out, outcome.err);
}
