//! Lays out the doctor's findings as text.

use crate::devices::doctor::Finding;

/// Returns a line for each finding, followed by an indented line for each step of its fix.
pub fn lines(findings: Vec<Finding>) -> Vec<String> {
    let mut lines = Vec::new();
    for Finding { topic, state, fix } in findings {
        lines.push(format!("{:8} {topic:10} {state}", if fix.is_empty() { "ok" } else { "problem" }));
        lines.extend(fix.iter().map(|step| format!("{:21} {step}", "")));
    }
    lines
}
