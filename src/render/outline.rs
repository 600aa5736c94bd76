//! The graph as indented text, one node on a line.

use irisc_graph::{NodeKind, Program};

use super::label::{edges, label};

/// Deeper nodes are indented no further, or a long chain would take quadratic space.
const DEEPEST: usize = 40;

pub fn outline(program: &Program) -> String {
    let mut text = String::new();
    for id in super::shown(program) {
        let definition = &program[id];
        let gap = if text.is_empty() { "" } else { "\n" };
        text += &format!("{gap}{} : {}\n", definition.name, program.type_text(definition.ty));
        let mut pending = vec![(1, String::new(), definition.body)];
        while let Some((depth, role, node)) = pending.pop() {
            let (label, ty) = (label(program, node), program.type_text(program[node].ty));
            let words: Vec<&str> = [&role, label.kind, &label.detail].into_iter().filter(|it| !it.is_empty()).collect();
            text += &format!("{}{} : {ty}\n", "  ".repeat(depth.min(DEEPEST)), words.join(" "));
            let kind = &program[node].kind;
            for (role, child) in edges(program, node).into_iter().rev() {
                let continues = matches!(kind, NodeKind::Let { body, .. } if *body == child);
                pending.push((depth + usize::from(!continues), role, child));
            }
        }
    }
    text
}
