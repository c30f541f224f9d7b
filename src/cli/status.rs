//! `sinew status`

use anyhow::{Result, ensure};
use serde_json::json;

use super::print;
use crate::runtime::channel::{Message, RunFolder, ask_all};
use crate::runtime::{Role, Status};

/// Show whether each running Sinew is awake, and what it is running
#[derive(clap::Args)]
pub struct Args {
    /// Print one line of JSON for each
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let show = |status: &Status| if self.json { print::line(as_json(status)) } else { describe(status) };
        for_each_sinew(Message::Status, show)
    }
}

/// Sends a message to every running Sinew, and calls `show` with each answer but an attached window's. Fails
/// if none is running, or if one does not answer.
pub(super) fn for_each_sinew(message: Message, show: impl Fn(&Status) -> Result<()>) -> Result<()> {
    let answers = ask_all(&RunFolder::of_user()?, &message)?;
    ensure!(!answers.is_empty(), "Sinew is not running; `sinew run` starts it in the background");
    answers.iter().flatten().filter(|status| !status.is_attached).try_for_each(show)?;
    answers.into_iter().try_for_each(|answer| answer.map(drop))
}

pub(super) fn title(status: &Status) -> String {
    let role = match status.role {
        Role::Background => "Sinew in the background",
        Role::Window => "Sinew's window",
        Role::Run => "sinew run",
    };
    format!("{role} (process {})", status.pid)
}

fn describe(status: &Status) -> Result<()> {
    print::line(format_args!("{}: {}", title(status), status.state))?;
    let mut rows = vec![("mapping", status.mapping.clone())];
    rows.extend(status.layer.iter().map(|layer| ("layer", layer.to_string())));
    rows.extend(status.wake_gesture.iter().map(|gesture| ("wake gesture", gesture.to_string())));
    rows.extend(status.gesture.iter().map(|gesture| ("last gesture", gesture.to_string())));
    rows.push(("application", status.application.join(", ")));
    for sensor in &status.sensors {
        let battery =
            sensor.battery_percent.map(|percent| format!("; battery {percent}%")).unwrap_or_default();
        rows.push(("sensor", format!("{}: {}{battery}", sensor.sensor, sensor.detail)));
    }
    for output in &status.outputs {
        let detail = output.status.as_ref().map_or("not open", |(_, detail)| detail);
        rows.push(("output", format!("{}: {detail}", output.name)));
    }
    rows.extend(problems(status).into_iter().map(|problem| ("problem", problem)));
    rows.extend(status.limits.iter().map(|limit| ("not working", limit.clone())));
    let mut shown = rows.into_iter().filter(|(_, text)| !text.is_empty());
    shown.try_for_each(|(name, text)| print::line(format_args!("  {name:<13} {text}")))
}

fn problems(status: &Status) -> Vec<String> {
    let moved = status.seems_moved().then(|| crate::runtime::MOVED.into());
    status.failure.iter().chain(&status.problems).cloned().chain(moved).collect()
}

/// The released form of a status, which leaves out what only the window needs.
fn as_json(status: &Status) -> serde_json::Value {
    let sensors = status.sensors.iter().map(|sensor| {
        json!({"sensor": sensor.sensor, "ok": sensor.ok, "detail": sensor.detail, "battery_percent": sensor.battery_percent})
    });
    json!({
        "pid": status.pid,
        "role": status.role,
        "state": status.state,
        "mapping": status.mapping,
        "layer": status.layer,
        "gesture": status.gesture,
        "sensors": sensors.collect::<Vec<_>>(),
        "problems": problems(status),
    })
}
