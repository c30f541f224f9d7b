//! The mapping that every release must run as written.

use crate::support::{Desktop, Run, in_own_network};

#[test]
fn an_output_that_cannot_open_says_so_and_leaves_the_others_working() {
    in_own_network(|| {
        let desktop = Desktop::start();
        let text = include_str!("../fixtures/mapping-core.ron");
        let mut run = Run::start(text, "sim:snap,right,fist", Some(&desktop));
        assert!(run.wait().success());
        let messages = run.messages.entries();
        let error = messages.iter().find(|line| line.starts_with("pad: ")).unwrap();
        assert!(error.contains("uinput") && error.ends_with("the other outputs carry on"));
        assert_eq!(desktop.all_input(), "+Right -Right +space -space");
    });
}
