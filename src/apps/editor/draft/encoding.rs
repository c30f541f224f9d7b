//! Decodes a file into text, and encodes that text back into the same bytes.

use encoding_rs::{UTF_8, UTF_16BE};

use crate::files::ron_file;

/// A byte that is not valid UTF-8, as from a legacy code page, is held as this private-use code point plus
/// its value.
const INVALID_BYTE_BASE: u32 = 0x10_ff00;
const BOM: &str = "\u{feff}";

#[derive(Clone, Copy)]
pub struct Encoding {
    kind: &'static encoding_rs::Encoding,
    has_bom: bool,
}

impl Encoding {
    /// Detects the encoding and decodes the bytes. Returns `None` if encoding the text would not reproduce
    /// them.
    pub fn decode(bytes: &[u8]) -> Option<(Self, String)> {
        let (kind, mut text) = (ron_file::encoding(bytes), String::new());
        if kind == UTF_8 {
            for chunk in bytes.utf8_chunks() {
                text += chunk.valid();
                text.extend(
                    chunk
                        .invalid()
                        .iter()
                        .filter_map(|byte| char::from_u32(INVALID_BYTE_BASE + u32::from(*byte))),
                );
            }
        } else {
            text += &kind.decode_without_bom_handling(bytes).0;
        }
        let encoding = Self { kind, has_bom: text.starts_with(BOM) };
        let text = text.strip_prefix(BOM).unwrap_or(&text);
        (encoding.encode(text) == bytes).then(|| (encoding, text.into()))
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let text = [if self.has_bom { BOM } else { "" }, text].concat();
        if self.kind != UTF_8 {
            let order = if self.kind == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
            return text.encode_utf16().flat_map(order).collect();
        }
        let mut bytes = Vec::new();
        for character in text.chars() {
            match u32::from(character).checked_sub(INVALID_BYTE_BASE) {
                Some(byte) => bytes.push(byte as u8),
                None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        bytes
    }
}
