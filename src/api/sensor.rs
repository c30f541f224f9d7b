//! A sensor that the embedding program reads itself.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use anyhow::{anyhow, ensure};

use super::error::{Error, ErrorKind};
use crate::devices::source::{Feed, Source};
use crate::model::report::Report;
use crate::model::signal::{Batch, Grid, Imu, MAX_CHANNELS, RATES_HZ, SensorInfo};

/// How many calls to `send` may be queued before the next one waits.
const QUEUE_BATCHES: usize = 1024;
/// The most EMG values in one call to `send`.
const MAX_BATCH_VALUES: usize = 1 << 20;
/// How often a source with no samples checks whether it should finish.
const STOP_CHECK: Duration = Duration::from_millis(50);

/// What a sensor of your own sends: its sample rate, its electrodes, and whether it also measures motion.
///
/// ```
/// let (sender, samples) = sinew::SensorFormat::ring(200.0, 8).with_imu().channel()?;
/// let bridge = sinew::Builder::new("arrows").own_sensor("forearm", samples).no_profile().start()?;
/// sender.send_with_imu(&[0.0; 8], [0.0, 0.0, 1.0], [0.0; 3])?;
/// # Ok::<(), sinew::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct SensorFormat(SensorInfo);

impl SensorFormat {
    /// An armband whose channels go around the arm in order, or a single muscle.
    ///
    /// ```
    /// let armband = sinew::SensorFormat::ring(200.0, 8);
    /// ```
    pub fn ring(rate_hz: f64, channels: usize) -> Self {
        Self(SensorInfo::ring(rate_hz, channels))
    }

    /// An array of electrodes, sent row by row. Its rows go all the way around the arm, and its columns along it.
    ///
    /// ```
    /// let sleeve = sinew::SensorFormat::grid(1000.0, 16, 4);
    /// ```
    pub fn grid(rate_hz: f64, rows: usize, columns: usize) -> Self {
        let grid = Some(Grid { rows, columns, open: false });
        Self(SensorInfo { grid, ..SensorInfo::ring(rate_hz, rows.saturating_mul(columns)) })
    }

    /// Says that the electrodes do not reach all the way around the arm.
    ///
    /// ```
    /// let patch = sinew::SensorFormat::grid(2000.0, 8, 8).open_ended();
    /// ```
    pub fn open_ended(self) -> Self {
        Self(SensorInfo { grid: Some(Grid { open: true, ..self.0.layout() }), ..self.0 })
    }

    /// Says that the sensor also measures motion, which `up`, `down`, the rotations and most analog inputs
    /// need. Send it with [`SampleSender::send_with_imu`].
    ///
    /// ```
    /// let armband = sinew::SensorFormat::ring(200.0, 8).with_imu();
    /// ```
    pub fn with_imu(self) -> Self {
        Self(SensorInfo { imu: true, ..self.0 })
    }

    /// Says that the samples are the muscle's level already, as a MyoWare's are, and not a raw waveform.
    ///
    /// ```
    /// let one_muscle = sinew::SensorFormat::ring(100.0, 1).envelope();
    /// ```
    pub fn envelope(self) -> Self {
        Self(SensorInfo { envelope: true, ..self.0 })
    }

    /// Makes a channel for samples of this format. Give its receiver to
    /// [`Builder::own_sensor`](crate::Builder::own_sensor).
    ///
    /// It fails unless the rate is from 1 to 50,000 Hz, and there are from 1 to 1,024 channels.
    ///
    /// ```
    /// let (sender, samples) = sinew::SensorFormat::ring(200.0, 8).channel()?;
    /// assert!(sinew::SensorFormat::ring(0.0, 8).channel().is_err());
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn channel(self) -> Result<(SampleSender, SampleReceiver), Error> {
        let Self(info @ SensorInfo { rate_hz, channels, .. }) = self;
        // Replace the error of `checked`, which advises a command-line flag that a program does not have.
        let info = info.checked().map_err(|_| {
            ErrorKind::Sensor.wrap(anyhow!(
                "the sensor has {channels} channels at {rate_hz} Hz, and Sinew takes 1 to {MAX_CHANNELS} \
                 channels at {} to {} Hz; correct its format",
                RATES_HZ.start(),
                RATES_HZ.end()
            ))
        })?;
        let (sender, batches) = sync_channel(QUEUE_BATCHES);
        Ok((SampleSender { info, batches: sender }, SampleReceiver(Box::new(OwnSource { info, batches }))))
    }
}

/// Sends the samples of a sensor of your own, from any thread. Dropping it, and every clone, ends the bridge.
///
/// Send samples as they arrive. If none come for the mapping's `lost_after_s`, the sensor counts as lost, so
/// keys are released and vehicles stop.
///
/// ```
/// fn forward(device: impl Iterator<Item = [f32; 8]>, sender: sinew::SampleSender) -> Result<(), sinew::Error> {
///     for row in device {
///         sender.send(&row)?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct SampleSender {
    info: SensorInfo,
    batches: SyncSender<Batch>,
}

impl SampleSender {
    /// Sends whole rows of EMG, each with one value for each channel, in any unit. It takes up to 1,048,576
    /// values at a time, and waits if 1,024 earlier calls are still queued.
    ///
    /// It fails with [`ErrorKind::Sensor`] on a part of a row, and [`ErrorKind::Finished`] once the bridge has ended.
    ///
    /// ```
    /// let (sender, _samples) = sinew::SensorFormat::ring(500.0, 2).channel()?;
    /// sender.send(&[0.1, -0.2, 0.0, 0.3])?; // two rows
    /// assert!(sender.send(&[0.1]).is_err());
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn send(&self, emg: &[f32]) -> Result<(), Error> {
        self.send_batch(emg, None)
    }

    /// Sends one or more rows as [`send`](Self::send) does, with the motion that was measured at the last of them.
    ///
    /// `acceleration` is in g, with gravity, and `rotation` in degrees a second. The axes are right-handed,
    /// with x along the forearm.
    ///
    /// ```
    /// let (sender, _samples) = sinew::SensorFormat::ring(200.0, 8).with_imu().channel()?;
    /// // Four rows of EMG for each motion sample, from an arm that lies level and still.
    /// sender.send_with_imu(&[0.0; 32], [0.0, 0.0, 1.0], [0.0; 3])?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn send_with_imu(
        &self,
        emg: &[f32],
        acceleration: [f32; 3],
        rotation: [f32; 3],
    ) -> Result<(), Error> {
        self.send_batch(emg, Some(Imu { acc: acceleration, gyro: rotation }))
    }

    fn send_batch(&self, emg: &[f32], imu: Option<Imu>) -> Result<(), Error> {
        let batch = self.batch(emg, imu).map_err(|error| ErrorKind::Sensor.wrap(error))?;
        self.batches.send(batch).map_err(|_| Error::ended(ErrorKind::Finished))
    }

    fn batch(&self, emg: &[f32], imu: Option<Imu>) -> anyhow::Result<Batch> {
        let (values, channels) = (emg.len(), self.info.channels);
        ensure!(
            values <= MAX_BATCH_VALUES,
            "{values} values are too many; send at most {MAX_BATCH_VALUES} at a time"
        );
        ensure!(
            values.is_multiple_of(channels),
            "{values} values are not whole rows of {channels} channels; send one value for each channel"
        );
        ensure!(imu.is_none() || self.info.imu, "this sensor has no IMU; add `with_imu` to its format");
        let mut batch = Batch { emg: emg.to_vec(), imu: vec![None; values / channels] };
        match batch.imu.last_mut() {
            Some(last) => *last = imu,
            None => ensure!(imu.is_none(), "motion needs at least one row of EMG to go with it"),
        }
        Ok(batch)
    }
}

/// The bridge's end of a [`SampleSender`].
///
/// ```
/// let (sender, samples) = sinew::SensorFormat::ring(100.0, 1).envelope().channel()?;
/// let builder = sinew::Builder::new("one-muscle").own_sensor("forearm", samples);
/// # Ok::<(), sinew::Error>(())
/// ```
pub struct SampleReceiver(Box<dyn Source>);

impl SampleReceiver {
    /// Reads plain rows of raw EMG, for `Builder::own_source`.
    pub(super) fn of_rows(rate_hz: f64, channels: usize, rows: Receiver<Vec<f32>>) -> Self {
        Self(Box::new(OwnSource { info: SensorInfo::ring(rate_hz, channels), batches: rows }))
    }

    pub(super) fn into_source(self) -> Box<dyn Source> {
        self.0
    }
}

/// Passes on what the program sends.
struct OwnSource<T> {
    info: SensorInfo,
    batches: Receiver<T>,
}

trait IntoBatch: Send {
    fn into_batch(self, channels: usize) -> Batch;
}

impl IntoBatch for Batch {
    fn into_batch(self, _: usize) -> Batch {
        self
    }
}

impl IntoBatch for Vec<f32> {
    fn into_batch(self, channels: usize) -> Batch {
        Batch { imu: vec![None; self.len() / channels], emg: self }
    }
}

impl<T: IntoBatch> Source for OwnSource<T> {
    fn run(self: Box<Self>, feed: &Feed) -> anyhow::Result<()> {
        feed.send(Report::Connected(self.info.checked()?));
        while !feed.is_stopped() {
            match self.batches.recv_timeout(STOP_CHECK) {
                Ok(samples) => feed.send(Report::Samples(samples.into_batch(self.info.channels))),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }
}
