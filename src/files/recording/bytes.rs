//! Opens a file as a stream of bytes, decompressing gzip and converting UTF-16 text to UTF-8.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

use anyhow::{Result, bail};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

pub type Bytes = Box<dyn BufRead + Send>;

/// How much of a file's start is read to identify its format.
const PEEK_BYTES: u64 = 256;
const BUFFER_BYTES: usize = 1 << 16;

/// Opens a file, decompressing it if it is gzipped. Returns its first bytes, and a reader of all its bytes.
pub fn open(path: &Path) -> Result<(Vec<u8>, Bytes)> {
    let (start, bytes) = peek(FusedFile(Some(File::open(path)?)))?;
    if start.starts_with(&[0x1f, 0x8b]) { peek(MultiGzDecoder::new(bytes)) } else { Ok((start, bytes)) }
}

/// A file that keeps reporting its end once it has reached it, even if it grows. The gzip decoder loops
/// forever on data that arrives after an end of file.
struct FusedFile(Option<File>);

impl Read for FusedFile {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.as_mut().map_or(Ok(0), |file| file.read(buffer))?;
        self.0.take_if(|_| count == 0 && !buffer.is_empty());
        Ok(count)
    }
}

fn peek(mut reader: impl Read + Send + 'static) -> Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    match reader.by_ref().take(PEEK_BYTES).read_to_end(&mut start) {
        Err(error) if error.kind() != ErrorKind::UnexpectedEof => Err(error.into()),
        _ => Ok((
            start.clone(),
            Box::new(BufReader::with_capacity(BUFFER_BYTES, Cursor::new(start).chain(reader))),
        )),
    }
}

/// Converts `bytes` to UTF-8 with no byte order mark, judging the encoding by `start`. Fails on known binary
/// formats.
pub fn as_text(start: &[u8], mut bytes: Bytes) -> Result<Bytes> {
    let encoding = match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("this is a spreadsheet or a zip archive; unpack it, or save it as CSV")
        }
        [0x89, b'H', b'D', b'F', ..]
        | [0x93, b'N', b'U', b'M', ..]
        | [b'M', b'A', b'T', b'L', b'A', b'B', b' ', b'5' | b'7', ..] => {
            bail!("Sinew does not read HDF5, NumPy or MATLAB files; export it as CSV or EDF")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("this is UTF-32 text; save it as UTF-8"),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.read_exact(&mut [0; 3])?;
            return Ok(bytes);
        }
        _ => return Ok(bytes),
    };
    let text = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes);
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, text)))
}
