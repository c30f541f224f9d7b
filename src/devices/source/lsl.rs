//! `lsl[:NAME]`: a Lab Streaming Layer inlet, for protocol 1.10 over IPv4. In LSL's terms, an outlet
//! publishes a stream and an inlet reads it.

mod discovery;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod samples;
mod stream;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use discovery::{Scope, discover};
use samples::Decoder;
use stream::Stream;
use tracing::{debug, info, trace, warn};

use super::argument::Argument;
use super::doze::Room;
use super::lines::{given_envelope, given_rate};
use super::reconnect::keep_connected;
use super::relay::{READ_TIMEOUT, Relay, SILENCE_TIMEOUT, read_some};
use super::selection::Selection;
use super::{Feed, Source};
use crate::files::recording::Options;
use crate::model::signal::SensorInfo;
use crate::model::text;

const OPTIONS: [&str; 6] = ["channels", "rate", "raw", "envelope", "network", "host"];
const DISCOVERY_TIME: Duration = Duration::from_millis(600);
const CALL_TIMEOUT: Duration = Duration::from_secs(2);

struct Inlet {
    /// The name, source id or uid that the user gave. It makes only the first choice.
    wanted: Option<String>,
    /// The stream that was read last, which a reconnection must find again.
    chosen: Option<Stream>,
    scope: Scope,
    selection: Option<Selection>,
    rate_hz: Option<f64>,
    envelope: bool,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &OPTIONS)?.or_flags(options, "channels");
    let scope = match argument.text("host") {
        Some(host) => Scope::Host(
            host.parse().map_err(|_| anyhow!("`host` needs an address, as in host=192.168.1.20"))?,
        ),
        None if argument.has("network") => Scope::Network,
        None => Scope::ThisComputer,
    };
    Ok(Box::new(Inlet {
        scope,
        selection: Selection::parse(&argument, "channels")?,
        rate_hz: given_rate(&argument)?,
        envelope: given_envelope(&argument)?.unwrap_or(false),
        wanted: argument.device,
        chosen: None,
    }))
}

/// Finds the streams on this computer and its network. Returns each one's `--source` text and description.
pub fn streams(wait: Duration) -> Result<Vec<(String, String)>> {
    let found = discover(Scope::Network, wait)?;
    Ok(found.iter().map(|stream| (source_text(stream, &found), stream.to_string())).collect())
}

/// Returns the `--source` text that selects `stream` and no other in `all`.
fn source_text(stream: &Stream, all: &[Stream]) -> String {
    let is_unique = |label: &str| all.iter().filter(|other| other.has_label(label)).count() == 1;
    let is_plain =
        |label: &str| !label.is_empty() && !label.contains([',', '=']) && !OPTIONS.contains(&label);
    let label =
        [&stream.name, &stream.source_id].into_iter().find(|label| is_plain(label) && is_unique(label));
    let (label, host) = (label.unwrap_or(&stream.uid), stream.address.ip());
    if host.is_loopback() { format!("lsl:{label}") } else { format!("lsl:{label},host={host}") }
}

impl Source for Inlet {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || self.session(feed))
    }
}

impl Inlet {
    fn session(&mut self, feed: &Feed) -> Result<()> {
        let found = discover(self.scope, DISCOVERY_TIME)?;
        let stream = match &self.chosen {
            Some(chosen) => find_again(&found, chosen)?,
            None => choose(&found, self.wanted.as_deref(), self.scope)?,
        };
        info!(address = %stream.address, format = ?stream.format, "chose the {stream}");
        let (info, mut decoder) = self.prepare(stream)?;
        let name = &stream.name;
        self.chosen = Some(stream.clone());

        let mut socket = TcpStream::connect_timeout(&stream.address, CALL_TIMEOUT)
            .with_context(|| format!("cannot reach the stream `{name}`, which a firewall may be blocking"))?;
        socket.set_read_timeout(Some(READ_TIMEOUT))?;
        socket.set_write_timeout(Some(CALL_TIMEOUT))?;
        let request = decoder.request(&stream.uid, info.rate_hz);
        info!("requesting the stream's samples");
        debug!(?request, "sending the request");
        socket.write_all(request.as_bytes())?;
        let (mut relay, mut buffer) = (Relay::new(feed), vec![0; 1 << 16]);
        while !feed.is_stopped() {
            relay.doze(Room::SOCKET);
            let bytes = read_some(&mut socket, &mut buffer).map_err(|error| {
                warn!(%error, "cannot read from the outlet");
                anyhow!("the stream `{name}` has closed")
            })?;
            if !bytes.is_empty() {
                trace!("received {bytes:02x?}");
            }
            relay.note_read(bytes);
            relay.forward(
                info,
                decoder.decode(bytes).with_context(|| format!("cannot read the stream `{name}`"))?,
            );
            ensure!(
                !relay.is_silent_for(SILENCE_TIMEOUT),
                "the stream `{name}` sends no samples; start it in its own program"
            );
        }
        Ok(())
    }

    /// Checks that a stream is usable, and returns its shape and a decoder for it.
    fn prepare(&self, stream: &Stream) -> Result<(SensorInfo, Decoder)> {
        let name = &stream.name;
        let format =
            stream.format.with_context(|| format!("the stream `{name}` carries text, not samples"))?;
        let rate_hz = self.rate_hz.or(stream.rate_hz).with_context(|| {
            format!("the stream `{name}` has an irregular rate; if its samples do come steadily, add rate=HZ")
        })?;
        let channels = match &self.selection {
            Some(selection) => selection.indices(stream.channels, &[])?,
            None => (0..stream.channels).collect(),
        };
        let info = SensorInfo { envelope: self.envelope, ..SensorInfo::ring(rate_hz, channels.len()) };
        Ok((info.checked()?, Decoder::new(format, stream.channels, channels)))
    }
}

/// Returns the outlet that was read before if it still answers, or else the one that has replaced it.
fn find_again<'a>(found: &'a [Stream], chosen: &Stream) -> Result<&'a Stream> {
    if let Some(same) = found.iter().find(|stream| stream.uid == chosen.uid) {
        return Ok(same);
    }
    let name = &chosen.name;
    match found.iter().filter(|stream| stream.replaces(chosen)).collect::<Vec<_>>()[..] {
        [stream] => Ok(stream),
        [] if found.iter().any(|stream| stream.name == *name) => bail!(
            "the stream `{name}` has gone, and another of that name is not the same; start the first again, or restart Sinew to choose afresh"
        ),
        [] => bail!("there is no stream `{name}` any more; start it again"),
        _ => {
            bail!("more than one stream looks like `{name}`; stop the others, or give each its own source id")
        }
    }
}

/// Returns the `wanted` stream. With none named, returns the stream of type EMG, or else the one with EMG in
/// its name. More than one match is an error.
fn choose<'a>(found: &'a [Stream], wanted: Option<&str>, scope: Scope) -> Result<&'a Stream> {
    let filter_streams =
        |fits: &dyn Fn(&Stream) -> bool| found.iter().filter(|stream| fits(stream)).collect::<Vec<_>>();
    let mut fitting = match wanted {
        Some(label) => filter_streams(&|stream| stream.has_label(label)),
        None => filter_streams(&|stream| stream.kind.eq_ignore_ascii_case("emg")),
    };
    if fitting.is_empty() && wanted.is_none() {
        fitting =
            filter_streams(&|stream| stream.format.is_some() && stream.name.to_lowercase().contains("emg"));
    }
    let choices = |streams: Vec<&Stream>| text::list(streams.iter().map(|stream| source_text(stream, found)));
    let description = wanted.map_or("EMG stream".into(), |label| format!("stream `{label}`"));
    match fitting[..] {
        [stream] => Ok(stream),
        [] if !found.is_empty() => {
            bail!("there is no {description}; choose from {}", choices(found.iter().collect()))
        }
        [] if scope == Scope::ThisComputer => {
            bail!(
                "there is no {description} on this computer; start it, or add the option `network` to look further"
            )
        }
        [] => bail!("no {description} answers; start it, and check the firewall"),
        _ => bail!("there is more than one {description}; choose from {}", choices(fitting)),
    }
}
