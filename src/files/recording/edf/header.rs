//! The header of an EDF or BDF file. It is fixed-width text, which lists each field for all signals before
//! the next field.

use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};

use crate::files::recording::bytes::Bytes;

const BLOCK: usize = 256;
const MAX_SIGNALS: usize = 4096;
const RECORD_LIMIT_MB: usize = 64;

pub struct Header {
    /// Bytes a sample: 2 in EDF, and 3 in BDF.
    pub sample_bytes: usize,
    /// The number of records, or `None` if the file does not say, as while it is being written.
    pub records: Option<u64>,
    pub record_s: f64,
    pub record_bytes: usize,
    pub signals: Vec<Signal>,
}

pub struct Signal {
    pub label: String,
    pub transducer: String,
    pub unit: String,
    /// The number of samples in each record.
    pub samples: usize,
    /// The signal's byte range within a record.
    pub bytes: Range<usize>,
    gain: f64,
    offset: f64,
}

/// Whether a file with these first bytes is EDF or BDF.
pub fn is_edf(start: &[u8]) -> bool {
    start.starts_with(b"\xffBIOSEMI")
        || (start.starts_with(b"0       ") && !start.contains(&b'\n') && !start.contains(&b'\r'))
}

impl Header {
    pub fn read(bytes: &mut Bytes) -> Result<Self> {
        const TRUNCATED: &str = "the file ends inside its header; copy or export it again";
        let mut general = [0; BLOCK];
        bytes.read_exact(&mut general).context(TRUNCATED)?;
        let sample_bytes = if general[0] == 0xff { 3 } else { 2 };
        let count: usize = number(&general[252..], "number of signals")?;
        ensure!(
            (1..=MAX_SIGNALS).contains(&count),
            "there are {count} signals, and the limit is 1 to {MAX_SIGNALS}"
        );
        let mut fields = vec![0; count * BLOCK];
        bytes.read_exact(&mut fields).context(TRUNCATED)?;
        let (mut signals, mut record_bytes) = (Vec::new(), 0);
        for at in 0..count {
            let field = |before: usize, width: usize| &fields[before * count + at * width..][..width];
            let samples = number::<u32>(field(216, 8), "number of samples")? as usize;
            let bytes = record_bytes..record_bytes + samples * sample_bytes;
            record_bytes = bytes.end;
            ensure!(
                record_bytes <= RECORD_LIMIT_MB << 20,
                "a data record is over the limit of {RECORD_LIMIT_MB} MB"
            );
            let limit = |before| number::<f64>(field(before, 8), "range of a signal");
            let (physical_min, physical_max, digital_min, digital_max) =
                (limit(104)?, limit(112)?, limit(120)?, limit(128)?);
            let gain = Some((physical_max - physical_min) / (digital_max - digital_min))
                .filter(|gain| gain.is_normal())
                .unwrap_or(1.0);
            let (label, transducer, unit) = (text(field(0, 16)), text(field(16, 80)), text(field(96, 8)));
            signals.push(Signal {
                label,
                transducer,
                unit,
                samples,
                bytes,
                gain,
                offset: physical_min - gain * digital_min,
            });
        }
        ensure!(record_bytes > 0, "the file has no samples");
        let records = text(&general[236..244]).parse().ok().filter(|records| *records > 0);
        let record_s = number(&general[244..252], "duration of a record")?;
        Ok(Self { sample_bytes, records, record_s, record_bytes, signals })
    }

    /// Reads the next record, whose number from 0 is `index`. Returns false at the end, leaving any partial
    /// record in `record`.
    pub fn read_record(&self, bytes: &mut Bytes, index: u64, record: &mut Vec<u8>) -> Result<bool> {
        record.clear();
        if self.records.is_some_and(|records| index >= records) {
            return Ok(false);
        }
        match bytes.take(self.record_bytes as u64).read_to_end(record) {
            Err(error) if error.kind() != ErrorKind::UnexpectedEof => Err(error.into()),
            _ => Ok(record.len() == self.record_bytes),
        }
    }

    /// Returns one sample of a signal from a complete record, in the signal's unit. `index` must be below its
    /// `samples`.
    pub fn sample(&self, record: &[u8], signal: usize, index: usize) -> f64 {
        let signal = &self.signals[signal];
        let mut word = [0; 4];
        word[4 - self.sample_bytes..]
            .copy_from_slice(&record[signal.bytes.start + index * self.sample_bytes..][..self.sample_bytes]);
        f64::from(i32::from_le_bytes(word) >> (32 - 8 * self.sample_bytes)) * signal.gain + signal.offset
    }
}

fn text(field: &[u8]) -> String {
    let text: String = field.iter().map(|byte| char::from(*byte)).filter(|c| !c.is_control()).collect();
    text.trim().into()
}

fn number<T: FromStr>(field: &[u8], field_name: &str) -> Result<T> {
    let text = text(field);
    text.replace(',', ".").parse().ok().with_context(|| {
        format!("the header is damaged: `{text}` is not a valid {field_name}; export the file again")
    })
}
