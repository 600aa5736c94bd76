//! The graph in Graphviz's language, with a frame around each definition.

use irisc_graph::{NodeId, NodeKind, Program};

use super::label::{edges, label};

const STYLE: &str = r##"  graph [fontname="Helvetica", ordering=out, nodesep=0.2, ranksep=0.3, labeljust=l, style=rounded, color="#b4b9c2"];
  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled", color="#8c959f", height=0.3, width=0.4];
  edge [fontname="Helvetica", fontsize=10, color="#8c959f", arrowsize=0.6];
"##;

/// In characters. Longer texts would make the boxes too wide to see the shape of the graph.
const WIDEST: usize = 48;

pub fn dot(program: &Program) -> String {
    let mut text = format!("digraph program {{\n{STYLE}");
    for id in super::shown(program) {
        let (name, ty) = (html(&program[id].name), html(&program.type_text(program[id].ty)));
        text += &format!("  subgraph cluster_{} {{\n    label=<<b>{name}</b> : {ty}>;\n", id.index());
        program.for_each_node(program[id].body, |node| text += &node_and_edges(program, node));
        text += "  }\n";
    }
    text + "}\n"
}

fn node_and_edges(program: &Program, node: NodeId) -> String {
    let label = label(program, node);
    let detail = if label.detail.is_empty() { String::new() } else { format!(" <b>{}</b>", html(&label.detail)) };
    let ty = format!(r##"<font point-size="9" color="#57606a">{}</font>"##, html(&program.type_text(program[node].ty)));
    let (id, colour) = (node.index(), colour(&program[node].kind));
    let mut text = format!("    n{id} [label=<{}{detail}<br/>{ty}>, fillcolor=\"{colour}\"];\n", label.kind);
    for (role, child) in edges(program, node) {
        let role = if role.is_empty() { role } else { format!(" [label=< {}>]", html(&role)) };
        text += &format!("    n{id} -> n{}{role};\n", child.index());
    }
    text
}

fn colour(kind: &NodeKind) -> &'static str {
    use NodeKind::*;
    match kind {
        Lit(_) | Ref(_) | TypeAbst { .. } | TypeApp { .. } => "white",
        Prim { .. } | Apply { .. } | Tuple(_) | Inject { .. } | Project { .. } => "#ddf4ff",
        Lambda(_) | Let { .. } | LetRec { .. } => "#dafbe1",
        Match { .. } | Guard { .. } | Fold { .. } | Unfold { .. } => "#fff8c5",
        Effect { .. } | Extern { .. } => "#ffebe9",
    }
}

fn html(text: &str) -> String {
    let short =
        text.char_indices().nth(WIDEST).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]));
    short.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\\', "\\\\")
}
