//! A loop whose checks are made before it runs the same rounds, and fails at the same index, as one that checks each.

use std::fmt::Write;

use crate::support::Folder;

const LENGTH: i64 = 5;

/// An index in terms of the counter `i` and a number `k`, with what it is multiplied by in each.
const INDICES: [(&str, i64, i64); 6] =
    [("i", 1, 0), ("i + k", 1, 1), ("k - i", -1, 1), ("i * 3 + k", 3, 1), ("k - 2 * i", -2, 1), ("k", 0, 1)];

/// The counter's start, its limit, and `k`.
const RUNS: [(i64, i64, i64); 12] = [
    (0, 5, 0),
    (0, 6, 0),
    (0, 5, 4),
    (0, 9, 1),
    (-1, 2, 1),
    (-2, 3, 5),
    (3, 1, -9),
    (7, 7, 7),
    (i64::MAX - 2, i64::MAX, i64::MIN + 3),
    (i64::MAX - 9, i64::MAX, i64::MIN + 13),
    (i64::MIN, i64::MAX, i64::MIN),
    (1, i64::MAX, i64::MAX),
];

#[test]
fn a_shortened_loop_stops_where_a_model_does() {
    let (mut source, mut expected) = (String::new(), Vec::new());
    for (number, (index, per_round, per_k)) in INDICES.into_iter().enumerate() {
        writeln!(
            source,
            "let walk{number} low high k = do {{
              let xs = list_dedup (list_range 0 {LENGTH});
              for i in low..high {{ if i % 2 == 0 {{ print \"even\"; }} print (list_nth xs ({index})); }}
            }}
            let run{number} text = let n = map str_to_int (str_split text \" \") in walk{number} n[0] n[1] n[2]"
        )
        .unwrap();
        for (run, (low, high, k)) in RUNS.into_iter().enumerate() {
            writeln!(source, "let test_{number}_{run} = run{number} \"{low} {high} {k}\"").unwrap();
            for i in low..high {
                let index = i.wrapping_mul(per_round).wrapping_add(k * per_k);
                expected.extend((i % 2 == 0).then(|| "even".to_owned()));
                if !(0..LENGTH).contains(&index) {
                    expected.push(format!("index {index}"));
                    break;
                }
                expected.push(index.to_string());
            }
        }
    }
    let output = Folder::with_main(source).irisc(&["test", "main.iris"]).exits(1).stdout;
    let seen = regex_lite::Regex::new(r"(?m)^even$|^\d$|index -?\d+").unwrap();
    assert_eq!(seen.find_iter(&output).map(|found| found.as_str()).collect::<Vec<_>>(), expected);
}
