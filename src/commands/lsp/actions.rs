//! Code actions. One that is more than a spelling is tried on a copy of the text, and offered only if it works.

use std::path::{Component, Path, PathBuf};

use irisc_frontend::survey::{Item, Meaning};
use irisc_frontend::{Files, Trees, is_name_letter, stdlib};
use irisc_graph::{Diagnostic, NodeKind, Span, wording};
use lsp_types::{CodeAction, CodeActionKind, Range, TextEdit, WorkspaceEdit};

use super::diagnostics;
use super::references::has_word;
use super::symbol::Symbol;
use super::view::{ROOT, View};
use super::workspace::Workspace;

const NOT_EXHAUSTIVE: u16 = 401;
/// How many modules that offer a name are tried.
const MOST_IMPORTS: usize = 5;
const UNWRITTEN: &str = "fail \"not yet written\"";

pub struct Actions<'a> {
    pub workspace: &'a Workspace,
    pub view: &'a View,
    pub trees: &'a Trees,
}

struct Change {
    title: String,
    span: Span,
    text: String,
}

impl Actions<'_> {
    /// Those for the lines of `range`, of the kinds that are `wanted`.
    pub fn at(&self, range: Range, wanted: impl Fn(&CodeActionKind) -> bool) -> Vec<CodeAction> {
        let touches = |span: Span| {
            let own = self.view.range(span);
            span.file == ROOT && own.start.line <= range.end.line && range.start.line <= own.end.line
        };
        let mut actions = Vec::new();
        for error in self.view.errors().filter(|_| wanted(&CodeActionKind::QUICKFIX)) {
            let Some(span) = error.span.filter(|span| touches(*span)) else { continue };
            let arms = (error.number == NOT_EXHAUSTIVE).then(|| self.missing_arms(span)).flatten();
            for change in self.respelling(error, span).into_iter().chain(arms).chain(self.imports(span)) {
                let diagnostics = Some(diagnostics::convert(self.view, [error]));
                actions.push(CodeAction { diagnostics, ..self.action(change, CodeActionKind::QUICKFIX) });
            }
        }
        let item = self.view.root().items.iter().find(|item| touches(item.head));
        let signature = item.filter(|_| wanted(&CodeActionKind::REFACTOR_REWRITE)).and_then(|it| self.signature(it));
        actions.extend(signature.map(|change| self.action(change, CodeActionKind::REFACTOR_REWRITE)));
        actions
    }

    fn action(&self, Change { title, span, text }: Change, kind: CodeActionKind) -> CodeAction {
        let edits =
            self.workspace.uri(self.view, ROOT).map(|uri| (uri, vec![TextEdit::new(self.view.range(span), text)]));
        let edit = Some(WorkspaceEdit::new(edits.into_iter().collect()));
        CodeAction { title, kind: Some(kind), edit, ..CodeAction::default() }
    }

    fn path(&self) -> PathBuf {
        self.view.identity(ROOT, &self.workspace.buffers)
    }

    /// The program after the change, without types.
    fn after(&self, change: &Change) -> Option<View> {
        let (mut text, mut files) = (self.view.root().text().to_string(), self.workspace.buffers.clone());
        text.replace_range(change.span.start as usize..change.span.end as usize, &change.text);
        files.set(&self.path(), text);
        View::load(&self.path(), &files, &mut self.trees.clone())
    }

    /// Whether the program has at least `fewer` errors less after the change.
    fn keeps_types(&self, change: &Change, fewer: usize) -> bool {
        self.after(change).filter(|after| after.load_errors.len() == self.view.load_errors.len()).is_some_and(|after| {
            after.typed(self.workspace.lenient).all_errors().count() + fewer <= self.view.all_errors().count()
        })
    }

    fn respelling(&self, error: &Diagnostic, whole: Span) -> Option<Change> {
        let (survey, meant) = (&self.view.survey, wording::meant(error.hint.as_ref()?)?);
        // An error about a field spans its record too.
        let names = survey.mentions_in(whole).iter().map(|mention| mention.span).filter(|name| name.end <= whole.end);
        let span =
            names.rev().find(|name| error.message.contains(&format!("`{}`", survey.text(*name)))).unwrap_or(whole);
        let text = match survey.text(span) {
            path if path.starts_with('"') => format!("\"{meant}\""),
            word if word.chars().all(is_name_letter) => meant.to_owned(),
            _ => return None,
        };
        Some(Change { title: format!("Change to `{meant}`"), span, text })
    }

    fn missing_arms(&self, span: Span) -> Option<Change> {
        let (program, text) = (&self.view.program, self.view.root().text());
        let first_pattern = program.nodes.iter().find_map(|node| match &node.kind {
            NodeKind::Match { arms, .. } if node.span == span => Some(arms.first()?.pattern.span.start as usize),
            _ => None,
        })?;
        let line = text.get(..first_pattern)?.rsplit('\n').next()?.trim_end_matches(['(', ' ']);
        let keyword = if line.ends_with("case") { "case" } else { "|" };
        let before = match line.strip_suffix(keyword).unwrap_or(line) {
            indent if indent.trim().is_empty() => format!("\n{indent}"),
            _ => " ".to_owned(),
        };
        // A comment at the end of the last arm stays with it.
        let rest = text[span.end as usize..].split('\n').next()?;
        let has_comment = before != " " && rest.trim_start().starts_with("--");
        let end = span.end + if has_comment { rest.len() as u32 } else { 0 };
        let change = |patterns: Vec<String>| Change {
            title: "Add the missing arms".to_owned(),
            span: Span { start: end, end, ..span },
            text: patterns.iter().map(|pattern| format!("{before}{keyword} {pattern} -> {UNWRITTEN}")).collect(),
        };
        // The constructors may not be in scope.
        let choices = [irisc_checker::missing_arms(program, span), vec!["_".to_owned()]];
        choices.into_iter().map(change).find(|change| self.keeps_types(change, 1))
    }

    fn signature(&self, item: &Item) -> Option<Change> {
        let room = self.view.survey.heads.get(&item.at)?.room_for_signature?;
        let is_own = |span: Span| span.file == ROOT && (item.span.start..=item.span.end).contains(&span.start);
        if self.view.all_errors().any(|error| error.span.is_some_and(is_own)) {
            return None;
        }
        // The type of a handler is written as its port.
        let ty = self.view.speller()(&[self.view.program[item.definition?].ty]).concat().replace("handler ", "");
        let span = Span { file: ROOT, start: room, end: room };
        let change = Change { title: format!("Add the signature `{ty}`"), span, text: format!(" : {ty}") };
        self.keeps_types(&change, 0).then_some(change)
    }

    /// For an error at an unknown name, or at the unknown module before one.
    fn imports(&self, span: Span) -> Vec<Change> {
        let (survey, text) = (&self.view.survey, self.view.root().text());
        let is_unknown =
            survey.mentions_in(span).first().is_some_and(|it| it.span == span && matches!(it.meaning, Meaning::Free));
        if !is_unknown
            || text[..span.start as usize].strip_suffix('.').is_some_and(|it| it.ends_with(char::is_alphabetic))
        {
            return Vec::new();
        }
        let (name, rest) = (survey.text(span), &text[span.end as usize..]);
        let member = rest.strip_prefix('.').and_then(|rest| rest.split(|letter| !is_name_letter(letter)).next());
        let bare = self.modules_with(name).into_iter().map(|path| format!("import \"{path}\""));
        let qualified = member.into_iter().flat_map(|member| self.modules_with(member));
        let lines = bare.chain(qualified.map(|path| format!("import \"{path}\" as {name}")));
        let changes = lines.take(MOST_IMPORTS).map(|line| self.with_import(&line));
        changes.filter(|change| self.after(change).is_some_and(|after| self.is_helped_by(&after))).collect()
    }

    /// Whether an import leaves fewer names unknown, brings no other kind of error, and hides no built-in that is in use.
    fn is_helped_by(&self, after: &View) -> bool {
        let names_left = |view: &View| view.load_errors.iter().filter(|error| error.family() <= 2).count();
        let is_old = |error: &Diagnostic| self.view.load_errors.iter().any(|old| old.number == error.number);
        let builtins = |view: &View| {
            let own = view.survey.mentions.iter().filter(|mention| mention.span.file == ROOT);
            own.filter(|mention| matches!(view.symbol(mention), Some(Symbol::Builtin(_)))).count()
        };
        names_left(after) < names_left(self.view)
            && after.load_errors.iter().all(is_old)
            && builtins(after) == builtins(self.view)
    }

    /// The modules that offer a name, as an import spells them.
    fn modules_with(&self, name: &str) -> Vec<String> {
        let offers = |text: &str| {
            let declared = has_word(text, name).then(|| irisc_frontend::outline(text).ok()).flatten();
            declared.iter().flatten().any(|it| !it.is_private && it.names.iter().any(|own| own == name))
        };
        let (own, workspace) = (self.path(), self.workspace);
        let others = workspace.sources().0.into_iter().filter(|path| *path != own && path.is_absolute());
        let offering = others.filter(|path| workspace.text(path).is_some_and(|text| offers(&text)));
        let folder = workspace.buffers.identity(own.parent().unwrap_or(&own));
        let mut paths: Vec<String> = offering.filter_map(|path| relative(&folder, &path)).collect();
        paths.sort_by_key(|path| path.matches('/').count());
        let standard = stdlib::MODULES.iter().filter(|module| offers(module.1)).map(|it| format!("stdlib/{}", it.0));
        let beside = paths.partition_point(|path| !path.starts_with("../"));
        paths.splice(beside..beside, standard);
        paths
    }

    /// It goes after the last import, or else after the comment that opens the file.
    fn with_import(&self, line: &str) -> Change {
        let file = self.view.root();
        let (at, text) = match file.imports.iter().map(|import| import.span.end as usize).max() {
            Some(end) => {
                (file.text()[end..].find('\n').map_or(file.text().len(), |rest| end + rest), format!("\n{line}"))
            }
            None => match file.introduction().1 {
                end if file.text()[end..].starts_with('\n') && end > 0 => (end, format!("\n{line}\n")),
                end => (end, format!("{line}\n\n")),
            },
        };
        Change { title: format!("Add `{line}`"), span: Span { file: ROOT, start: at as u32, end: at as u32 }, text }
    }
}

/// The way from a folder to a file, if both paths are absolute.
fn relative(folder: &Path, file: &Path) -> Option<String> {
    let shared = folder.components().zip(file.components()).take_while(|(one, other)| one == other).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = up.chain(file.components().skip(shared)).collect();
    path.to_str().filter(|_| shared > 0).map(str::to_owned)
}
