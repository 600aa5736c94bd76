//! Text in the encodings that people save it in.

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// `text` with each kind of mark, line end and ending.
pub fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{windows}");
    let narrow =
        [text, text.trim_end(), &text.replace('\n', "\r"), &windows, &marked].map(|text| text.as_bytes().to_vec());
    [&narrow[..], &[utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)]].concat()
}
