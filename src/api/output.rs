//! The trait for an output that the embedding program supplies.

use super::command::Command;

/// The result of an [`Output`]'s work. The error's text is shown to the user, so name the cause and the fix.
///
/// ```
/// fn open_port(path: &str) -> sinew::OutputResult<std::fs::File> {
///     Ok(std::fs::File::create(path).map_err(|error| format!("cannot open {path} ({error}); plug it in"))?)
/// }
/// ```
pub type OutputResult<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A device of your own that carries out commands. Add it with [`Builder::own_output`](crate::Builder::own_output).
///
/// It gets the same protection as Sinew's own outputs:
///
/// - It has a thread of its own, so it delays no other output. Its methods should still return quickly.
/// - When the bridge ends or the output panics, it gets a `Release` for each key that is down, 0 for each
///   axis that is off centre, then `Stop` and `Land`.
/// - If the bridge stalls, the dead-man timer sends the same releases and `Stop` after 250 ms, and `Land` after 3 s.
/// - After an error it is released and stopped. Releases, stops and landings that fail are repeated until they
///   succeed, and nothing is pressed or started before then. A failed `CutMotors` is repeated as `Land`.
///
/// ```
/// use sinew::{Command, Output, OutputResult};
///
/// /// Writes a robot's speed to a serial port.
/// struct Robot(std::fs::File);
///
/// impl Output for Robot {
///     fn handle(&mut self, command: &Command) -> OutputResult {
///         use std::io::Write;
///         match command {
///             Command::Move { velocity: [forward, ..], turn, .. } => writeln!(self.0, "{forward} {turn}")?,
///             Command::Stop => writeln!(self.0, "0 0")?,
///             _ => {}
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait Output {
    /// Carries out one command. A vehicle must handle [`Command::Stop`], and a drone [`Command::Land`] too.
    /// Both can come when there is nothing to stop or land.
    ///
    /// ```
    /// # use sinew::{Command, Output, OutputResult};
    /// struct Lamp {
    ///     is_on: bool,
    /// }
    ///
    /// impl Output for Lamp {
    ///     fn handle(&mut self, command: &Command) -> OutputResult {
    ///         match command {
    ///             Command::Press { .. } => self.is_on = true,
    ///             Command::Release { .. } => self.is_on = false,
    ///             _ => {}
    ///         }
    ///         Ok(())
    ///     }
    /// }
    /// ```
    fn handle(&mut self, command: &Command) -> OutputResult;

    /// Does regular work, such as repeating a velocity or reading replies. It is called about 50 times a
    /// second. Return an error for as long as the device is out of reach.
    ///
    /// ```
    /// # use sinew::{Command, Output, OutputResult};
    /// struct Robot(std::net::UdpSocket);
    ///
    /// impl Output for Robot {
    ///     # fn handle(&mut self, _: &Command) -> OutputResult { Ok(()) }
    ///     fn update(&mut self) -> OutputResult {
    ///         self.0.send(b"keep alive")?;
    ///         Ok(())
    ///     }
    /// }
    /// ```
    fn update(&mut self) -> OutputResult {
        Ok(())
    }

    /// Returns whether the device has stopped, and is on the ground or surely landing. Closing the bridge
    /// waits up to 3 s for that, and tells the user if it does not come.
    ///
    /// ```
    /// # use sinew::{Command, Output, OutputResult};
    /// struct Drone {
    ///     has_confirmed_landing: bool,
    /// }
    ///
    /// impl Output for Drone {
    ///     # fn handle(&mut self, _: &Command) -> OutputResult { Ok(()) }
    ///     fn is_settled(&self) -> bool {
    ///         self.has_confirmed_landing
    ///     }
    /// }
    /// ```
    fn is_settled(&self) -> bool {
        true
    }
}
