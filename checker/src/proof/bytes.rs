//! The numbers, lists and strings that the content of a proof file is made of.

use irisc_graph::hash::Digest;

/// Writes numbers in LEB128, and puts a length before each list.
#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn word(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    pub fn number(&mut self, value: usize) {
        self.word(value as u64);
    }

    pub fn numbers(&mut self, values: &[usize]) {
        self.number(values.len());
        values.iter().for_each(|value| self.number(*value));
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend_from_slice(bytes);
    }
}

/// Reads what a `Writer` wrote. Every method gives `None` on bytes that it did not.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn word(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.0.split_off_first()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    pub fn number(&mut self) -> Option<usize> {
        self.word()?.try_into().ok()
    }

    /// The length of a list, each item of which takes a byte at least.
    pub fn length(&mut self) -> Option<usize> {
        self.number().filter(|length| *length <= self.0.len())
    }

    pub fn numbers(&mut self) -> Option<Vec<usize>> {
        (0..self.length()?).map(|_| self.number()).collect()
    }

    pub fn digest(&mut self) -> Option<Digest> {
        self.bytes()?.try_into().ok().map(Digest)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.0.split_off(..length)
    }
}
