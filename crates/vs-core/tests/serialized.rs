//! What is written reads back the same, and what is read passes the gate.

use rand::Rng;
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use vs_core::*;

fn random_instance(rng: &mut Pcg64) -> Result<Instance, InstanceError> {
    let width = [1, 3, 40][rng.random_range(0..3)];
    let mut builder =
        Instance::builder((0..width).map(|k| Resource::new(format!("r{k}"), Amount(9))));
    for at in 0..rng.random_range(0..6) {
        let amount = |_| Amount(u64::from(rng.random_bool(0.2)) * rng.random_range(1..4));
        let demand: Vec<Amount> = (0..width).map(amount).collect();
        let job = Job::new(Time(rng.random_range(0..9)), &demand).count(rng.random_range(1..3));
        let time = Time(rng.random_range(0..50));
        let kinds = [job, job.release(time), job.fixed_start(time), job.deadline(time)];
        let group = builder.add(kinds[rng.random_range(0..4)]);
        if at > 0 && rng.random_bool(0.3) {
            builder.precede(group, GroupId(rng.random_range(0..at)));
        }
    }
    for _ in 0..rng.random_range(0..4) {
        let resource = ResourceId(rng.random_range(0..width));
        builder.change_capacity(
            Time(rng.random_range(0..9)),
            resource,
            Amount(rng.random_range(3..12)),
        );
    }
    builder.build()
}

#[track_caller]
fn assert_same(read: &Instance, written: &Instance) {
    assert_eq!(read.capacity(), written.capacity());
    assert!(written.resources().all(|k| read.resource_name(k) == written.resource_name(k)));
    assert!(read.jobs().eq(written.jobs()));
    for group in written.groups() {
        let [read, written] = [read, written].map(|it| {
            let times = (it.duration(group), it.release(group), it.fixed_start(group));
            (times, it.deadline(group), it.demand(group), it.predecessors(group))
        });
        assert_eq!(read, written);
    }
}

#[test]
fn instances_survive_json_and_bincode() {
    let (mut rng, config) = (Pcg64::new(3, 0), bincode::config::standard());
    let instances: Vec<_> = (0..300).filter_map(|_| random_instance(&mut rng).ok()).collect();
    assert!(instances.len() > 200);
    for instance in instances {
        let json = serde_json::to_string(&instance).unwrap();
        assert_same(&serde_json::from_str(&json).unwrap(), &instance);
        let bytes = bincode::serde::encode_to_vec(&instance, config).unwrap();
        assert_same(&bincode::serde::decode_from_slice(&bytes, config).unwrap().0, &instance);
        let json = serde_json::to_string(instance.capacity()).unwrap();
        assert_eq!(&serde_json::from_str::<Capacity>(&json).unwrap(), instance.capacity());
    }
}

fn read(jobs: Value) -> Result<Instance, String> {
    let instance = json!({"resources": [{"name": "cpu", "capacity": 8}], "jobs": jobs});
    serde_json::from_value(instance).map_err(|error| error.to_string())
}

#[test]
fn the_written_form_stays_as_it_is() {
    assert_eq!(
        serde_json::to_value(read(json!([{"duration": 3}])).unwrap()).unwrap(),
        json!({
            "resources": [{"name": "cpu", "capacity": 8}],
            "capacity_changes": [],
            "jobs": [{"duration": 3, "demand": [], "count": 1, "release": 0, "fixed_start": null,
                      "deadline": null, "priority": 0, "after": []}],
        })
    );
    let schedule = Schedule::new(vec![Time(4), Time(0)]);
    assert_eq!(serde_json::to_value(schedule).unwrap(), json!({"starts": [4, 0]}));
}

#[test]
fn reading_refuses_what_building_does() {
    for (job, message) in [
        (json!({"duration": 1, "demand": [[0, 9]]}), "job 0 needs 9 of resource 0"),
        (json!({"duration": 1, "demand": [[1, 1]]}), "there is no resource 1"),
        (json!({"duration": 1, "after": [0]}), "in a cycle"),
        (json!({"duration": 1, "after": [1]}), "names job 1, which was never added"),
        (json!({"duration": 1, "count": 0}), "a count of 0"),
        (json!({"duration": u64::MAX}), "the total time passes the limit"),
        (json!({"duration": 1, "dead_line": 4}), "unknown field `dead_line`"),
    ] {
        let error = read(json!([job])).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    let error = serde_json::from_value::<Capacity>(json!({"initial": [u64::MAX]})).unwrap_err();
    assert!(error.to_string().contains("use a coarser unit"), "{error}");
}
