//! The report as text and as JSON.

use std::fmt;

use irisc_graph::{Diagnostic, Sources};
use serde_json::{Value, json};

use super::{CostReport, CostVerdict, Fragment, Remark, Report};

/// How many digits of a hash the text shows.
const SHORT_HASH: usize = 16;

impl Report {
    /// A paragraph for each fragment. Diagnostics are not part of it.
    pub fn text(&self, sources: &Sources) -> String {
        let paragraphs: Vec<String> = self.accepted().map(|fragment| fragment.text(sources)).collect();
        paragraphs.join("\n")
    }

    /// An object with the arrays `fragments` and `diagnostics`.
    pub fn json(&self, sources: &Sources) -> Value {
        let fragments: Vec<Value> = self.accepted().map(Fragment::json).collect();
        let diagnostics: Vec<Value> = self.diagnostics.iter().map(|each| diagnostic_json(each, sources)).collect();
        json!({ "fragments": fragments, "diagnostics": diagnostics })
    }

    fn accepted(&self) -> impl Iterator<Item = &Fragment> {
        self.fragments.iter().filter(|fragment| !fragment.rejected)
    }
}

impl Fragment {
    fn text(&self, sources: &Sources) -> String {
        let mut lines = vec![format!("{} : {}", self.name, self.ty)];
        lines.push(format!("  tier {}, cost {}", self.tier, self.cost.in_full()));
        lines.push(format!("  obligations: {} proved, {} open", self.proved, self.open.len()));
        for (kind, remarks) in [("open", &self.open), ("trust", &self.trusted)] {
            let line =
                |remark: &Remark| format!("  {kind} at {}: {}", sources.place_text(remark.span), remark.description);
            lines.extend(remarks.iter().map(line));
        }
        lines.extend(self.induction.iter().map(|parameter| format!("  recursion ends, by induction on {parameter}")));
        lines.extend(self.ends.then(|| "  proved to end".to_string()));
        lines.extend(self.same_as.iter().map(|other| format!("  same graph as `{other}`")));
        lines.push(format!("  hash {:.SHORT_HASH$}, proof {:.SHORT_HASH$}", self.hash, self.proof));
        lines.push(match self.effects.as_slice() {
            [] => format!("Fragment `{}`: pure (no effects)\n", self.name),
            effects => format!("Fragment `{}`: effects = {{{}}}\n", self.name, effects.join(", ")),
        });
        lines.join("\n")
    }

    fn json(&self) -> Value {
        json!({
                   "name": &*self.name,
                   "type": self.ty,
                   "tier": self.tier,
                   "cost": self.cost.to_string(),
                   "effects": self.effects,
                   "trusted": self.trusted.len(),
                   "proved": self.proved,
                   "open": self.open.len(),
                   "ends": self.ends,
        "hash": self.hash,
                   "proof": self.proof,
               })
    }
}

impl CostReport {
    fn in_full(&self) -> String {
        let CostReport { declared, derived, found } = self;
        let Some((declared, verdict)) = declared else {
            return if found == derived { found.clone() } else { format!("{found} (derived {derived})") };
        };
        let verdict = match verdict {
            CostVerdict::Confirmed => "confirmed",
            CostVerdict::Derived => "met by the count of steps",
            CostVerdict::Assumed => "assumed",
            CostVerdict::Exceeded => "exceeded",
        };
        format!("{declared} ({verdict}; found {found}, derived {derived})")
    }
}

impl fmt::Display for CostReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.declared {
            Some((declared, CostVerdict::Confirmed | CostVerdict::Derived)) => write!(out, "{declared}"),
            Some((declared, CostVerdict::Assumed)) => write!(out, "{declared} (assumed)"),
            Some((_, CostVerdict::Exceeded)) | None => write!(out, "{}", self.found),
        }
    }
}

fn diagnostic_json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let place = diagnostic.span.map(|span| sources.place(span));
    json!({
        "code": diagnostic.code(),
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "message": diagnostic.message,
        "file": place.map(|place| &sources.files[place.file].name),
        "line": place.map(|place| place.line),
        "column": place.map(|place| place.column),
    })
}
