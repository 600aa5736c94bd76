//! Numbers in decimal. The usual floats take a short way, which gives just what Rust's formatting does.

use std::io::Write;

/// The decimal digits of a number, written at the end of `buffer`.
#[inline]
pub(crate) fn decimal(number: i64, buffer: &mut [u8; 20]) -> &[u8] {
    let (mut rest, mut start) = (number.unsigned_abs(), buffer.len());
    loop {
        start -= 1;
        buffer[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    if number < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    &buffer[start..]
}

/// Writes `scaled / 10^places`, which is not negative, with the sign of `number`.
fn write_scaled(number: f64, scaled: i64, places: usize, out: &mut Vec<u8>) {
    let mut buffer = [b'0'; 20];
    let length = decimal(scaled, &mut buffer).len().max(places + 1);
    let (whole, fraction) = buffer[buffer.len() - length..].split_at(length - places);
    out.extend(number.is_sign_negative().then_some(b'-'));
    out.extend_from_slice(whole);
    if places > 0 {
        out.push(b'.');
        out.extend_from_slice(fraction);
    }
}

/// Writes the shortest text that reads back as the number.
pub(crate) fn write_shortest(number: f64, out: &mut Vec<u8>) {
    // No two decimals of up to 15 digits read as one float, so if one of them reads back, it is the shortest.
    let (mut scaled, mut places) = ((number.abs() * 1e6 + 0.5) as i64, 6);
    if !((1e-4..1e9).contains(&number.abs()) && scaled as f64 / 1e6 == number.abs()) {
        _ = write!(out, "{number:?}");
        return;
    }
    while places > 1 && scaled % 10 == 0 {
        (scaled, places) = (scaled / 10, places - 1);
    }
    write_scaled(number, scaled, places, out);
}

/// Writes the number with this many digits after the point. An exact half goes to the even digit.
pub(crate) fn write_fixed(number: f64, places: usize, out: &mut Vec<u8>) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    if !((1e-9..1e9).contains(&number.abs()) && places <= 9) {
        _ = write!(out, "{number:.places$}");
        return;
    }
    // The number is `mantissa / 2^shift`.
    let bits = number.abs().to_bits();
    let (mantissa, shift) = (bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS, 1075 - (bits >> FRACTION_BITS));
    let exact = u128::from(mantissa) * u128::from(10u64.pow(places as u32));
    let just_under_half = (1 << (shift - 1)) - 1;
    write_scaled(number, ((exact + just_under_half + (exact >> shift & 1)) >> shift) as i64, places, out);
}

#[cfg(test)]
mod tests {
    #[test]
    fn floats_are_written_as_rust_writes_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = [0.0, -0.0, 1e-4, 0.99e-4, 1e-9, 1e9, 999_999_999.999_999, -0.001, f64::NAN, f64::INFINITY];
        let random = |_| match (rng.i64(-1 << 50..1 << 50) >> rng.u32(..50), rng.u32(..4)) {
            (whole, 0) => whole as f64 / 10f64.powi(rng.i32(0..12)),
            (whole, 1) => whole as f64 / 2f64.powi(rng.i32(0..12)),
            (whole, 2) => whole as f64 * rng.f64(),
            _ => rng.f64() / 10f64.powi(rng.i32(0..10)),
        };
        for (turn, number) in edges.into_iter().chain((0..30_000).map(random)).enumerate() {
            let (mut text, places) = (Vec::new(), turn % 11);
            super::write_shortest(number, &mut text);
            super::write_fixed(number, places, &mut text);
            assert_eq!(String::from_utf8(text).unwrap(), format!("{number:?}{number:.places$}"));
        }
    }
}
