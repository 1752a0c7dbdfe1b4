use crate::Folder;

#[test]
fn the_commands_of_the_guide_run() {
    let folder = Folder::with(include_str!("../../../../fixtures/examples/pipeline.csv"));
    let guide = include_str!("../../../../docs/guide.md");
    let commands: Vec<_> = guide.lines().filter_map(|line| line.strip_prefix("vsched ")).collect();
    assert!(!commands.is_empty());
    for command in commands {
        let outcome = folder.run(&command.replace("fixtures/examples/pipeline.csv", "jobs.csv"));
        assert_eq!(outcome.status, 0, "{command}: {}", outcome.err);
    }
}
