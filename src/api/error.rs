//! The library's error.

use std::fmt;

/// Why a bridge could not start or go on. Its text names the cause and the fix.
///
/// ```
/// let Err(error) = sinew::Builder::new("arows").source("sim").no_profile().start() else { panic!() };
/// assert!(error.to_string().contains("arrows"));
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: anyhow::Error,
}

/// What an [`Error`] is about.
///
/// ```
/// use sinew::ErrorKind;
///
/// fn exit_code(error: &sinew::Error) -> u8 {
///     match error.kind() {
///         ErrorKind::Finished => 0,
///         ErrorKind::Mapping | ErrorKind::Profile => 2,
///         _ => 1,
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The mapping cannot be read, or does not fit the profile or your own outputs.
    Mapping,
    /// The profile cannot be read.
    Profile,
    /// A source, a sensor's format or its samples are wrong, or there is no sensor.
    Sensor,
    /// The bridge has ended normally: a source ran out, or [`Bridge::close`](crate::Bridge::close) was called.
    Finished,
    /// A fault ended the bridge, such as a damaged recording or a device that cannot open.
    Failed,
}

impl Error {
    /// Returns what the error is about, for a program to act on. The text is for people, and may change.
    ///
    /// ```
    /// let Err(error) = sinew::Builder::new("arrows").no_profile().start() else { panic!() };
    /// assert_eq!(error.kind(), sinew::ErrorKind::Sensor);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn ended(kind: ErrorKind) -> Self {
        Self { kind, cause: anyhow::anyhow!("the bridge has ended") }
    }
}

impl ErrorKind {
    /// Makes an error of this kind from an internal one.
    pub(super) fn wrap(self, cause: anyhow::Error) -> Error {
        Error { kind: self, cause }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#}", self.cause)
    }
}

impl std::error::Error for Error {}
