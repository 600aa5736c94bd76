//! The frame of a proof file: a line with the format's version, the content, and a checksum.

use irisc_graph::hash::Digest;

use super::Refused;

const MAGIC: &str = "irisc proof ";
pub(super) const VERSION: u32 = 2;

pub(super) fn seal(content: &[u8]) -> Vec<u8> {
    let mut file = [format!("{MAGIC}{VERSION}\n").as_bytes(), content].concat();
    file.extend(Digest::of(&file).0);
    file
}

/// The version and the content of a file that is whole, and of a known version.
pub(super) fn unseal(file: &[u8]) -> Result<(u32, &[u8]), Refused> {
    let rest = file.strip_prefix(MAGIC.as_bytes()).ok_or(Refused::NotAProof)?;
    let line_end = rest.iter().position(|byte| *byte == b'\n').ok_or(Refused::Damaged)?;
    let version =
        str::from_utf8(&rest[..line_end]).ok().and_then(|digits| digits.parse().ok()).ok_or(Refused::Damaged)?;
    if !(1..=VERSION).contains(&version) {
        return Err(Refused::Version(version));
    }
    let (content, checksum) = rest[line_end + 1..].split_last_chunk().ok_or(Refused::Damaged)?;
    let whole = Digest::of(&file[..file.len() - checksum.len()]) == Digest(*checksum);
    if whole { Ok((version, content)) } else { Err(Refused::Damaged) }
}
