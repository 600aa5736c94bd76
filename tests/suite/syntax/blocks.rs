//! Random blocks give what a direct model of statements gives.
//!
//! The engines all run the same lowered graph, so comparing them with each other cannot find a fault in the lowering.

use std::fmt::{self, Display, Formatter};

use fastrand::Rng;

use crate::support::{Engine, Folder, rounds};

const PRELUDE: &str = "exception Even\nexception Odd\nport Extra { one : Unit -> Int }
let risky n : Int -> Int = if n % 5 != 0 then n else if n % 2 == 0 then raise Even else raise Odd\n";
const VARIABLES: usize = 3;
const FUNCTIONS: usize = 12;

/// Every expression is an Int. A function has `v0` and `v1` as `&mut` parameters, and declares `v2`.
enum Expr {
    Number(i64),
    Variable(usize),
    Mix(Box<[Expr; 2]>),
    Risky(Box<Expr>),
    If(Box<[Expr; 3]>),
    And(Box<[Expr; 2]>),
    /// A scrutinee, a guard and two arms.
    Match(Box<[Expr; 4]>),
    /// A body, and an arm for `Even`, for `Odd` or for both.
    Try(Box<[Expr; 2]>, Option<bool>),
    Inject(Box<Expr>),
    Call(usize, [usize; 2]),
    Do(Vec<Statement>, Box<Expr>),
}

enum Statement {
    Assign(usize, Expr),
    Evaluate(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    For(usize, Vec<Statement>),
    /// A counter ends it after three passes.
    While(usize, Expr, Vec<Statement>),
    /// Two variables, and their values.
    AssignBoth([usize; 2], [Expr; 2]),
    /// The arms are for a remainder of 0 or 2, and for the rest.
    Match(Expr, Box<[Statement; 2]>),
    /// Assigns an odd value, and otherwise leaves.
    LetElse(usize, usize, Expr, Box<Statement>),
    Break,
    Continue,
    Return(Expr),
    Raise(bool),
}

enum Exit {
    Break,
    Continue,
    Return(i64),
    /// Whether it is `Even`.
    Raise(bool),
}

struct Generator {
    rng: Rng,
    functions: usize,
    loops: usize,
}

impl Generator {
    fn expr(&mut self, depth: u32, in_loop: bool) -> Expr {
        let inner = |this: &mut Self| this.expr(depth - 1, in_loop);
        match self.rng.u32(..if depth == 0 { 3 } else { 15 }) {
            0 => Expr::Number(self.rng.i64(0..20)),
            3 => Expr::Mix(Box::new([(); 2].map(|()| inner(self)))),
            4 | 5 => Expr::Risky(Box::new(inner(self))),
            6 => Expr::If(Box::new([(); 3].map(|()| inner(self)))),
            7 => Expr::And(Box::new([(); 2].map(|()| inner(self)))),
            8 => {
                let guard = Expr::Risky(Box::new(self.expr(0, false)));
                Expr::Match(Box::new([inner(self), guard, inner(self), inner(self)]))
            }
            9 | 10 => Expr::Try(Box::new([(); 2].map(|()| inner(self))), self.rng.bool().then(|| self.rng.bool())),
            11 => Expr::Inject(Box::new(inner(self))),
            12 if self.functions > 0 => Expr::Call(self.rng.usize(..self.functions), self.two_variables()),
            13 | 14 => Expr::Do(self.block(depth - 1, in_loop), Box::new(inner(self))),
            _ => Expr::Variable(self.rng.usize(..VARIABLES)),
        }
    }

    fn block(&mut self, depth: u32, in_loop: bool) -> Vec<Statement> {
        let mut block: Vec<Statement> = (0..self.rng.u32(1..3)).map(|_| self.statement(depth, in_loop)).collect();
        block.extend((self.rng.u32(..14) < if in_loop { 5 } else { 2 }).then(|| self.jump(depth, in_loop)));
        block
    }

    fn jump(&mut self, depth: u32, in_loop: bool) -> Statement {
        match self.rng.u32(..if in_loop { 6 } else { 2 }) {
            0 => Statement::Return(self.expr(depth.min(1), in_loop)),
            1 => Statement::Raise(self.rng.bool()),
            2 | 3 => Statement::Break,
            _ => Statement::Continue,
        }
    }

    fn two_variables(&mut self) -> [usize; 2] {
        let first = self.rng.usize(..VARIABLES);
        [first, (first + self.rng.usize(1..VARIABLES)) % VARIABLES]
    }

    fn statement(&mut self, depth: u32, in_loop: bool) -> Statement {
        self.loops += 1;
        let id = self.loops;
        match self.rng.u32(..if depth == 0 { 1 } else { 11 }) {
            3 => Statement::Evaluate(self.expr(depth, in_loop)),
            4 | 5 => {
                let otherwise = if self.rng.bool() { self.block(depth - 1, in_loop) } else { Vec::new() };
                Statement::If(self.expr(depth - 1, in_loop), self.block(depth - 1, in_loop), otherwise)
            }
            6 => Statement::For(id, self.block(depth - 1, true)),
            7 => Statement::While(id, self.expr(depth - 1, in_loop), self.block(depth - 1, true)),
            8 => Statement::AssignBoth(self.two_variables(), [(); 2].map(|()| self.expr(depth - 1, in_loop))),
            9 => {
                let arms =
                    [(); 2].map(|()| if self.rng.bool() { self.statement(0, in_loop) } else { self.jump(0, in_loop) });
                Statement::Match(self.expr(depth - 1, in_loop), Box::new(arms))
            }
            10 => {
                let (value, leave) = (self.expr(depth - 1, in_loop), self.jump(depth - 1, in_loop));
                Statement::LetElse(id, self.rng.usize(..VARIABLES), value, Box::new(leave))
            }
            _ => Statement::Assign(self.rng.usize(..VARIABLES), self.expr(depth, in_loop)),
        }
    }
}

struct Model<'a> {
    functions: &'a [Expr],
    variables: [i64; VARIABLES],
}

impl Model<'_> {
    fn is_odd(&mut self, expr: &Expr) -> Result<bool, Exit> {
        Ok(self.expr(expr)? % 2 == 1)
    }

    fn expr(&mut self, expr: &Expr) -> Result<i64, Exit> {
        Ok(match expr {
            Expr::Number(value) => *value,
            Expr::Variable(index) => self.variables[*index],
            Expr::Mix(parts) => (self.expr(&parts[0])? * 3 + self.expr(&parts[1])? + 1) % 1009,
            Expr::Risky(value) => match self.expr(value)? {
                value if value % 5 == 0 => return Err(Exit::Raise(value % 2 == 0)),
                value => value,
            },
            Expr::If(parts) => {
                let branch = if self.is_odd(&parts[0])? { 1 } else { 2 };
                self.expr(&parts[branch])?
            }
            Expr::And(parts) => i64::from(self.is_odd(&parts[0])? && self.is_odd(&parts[1])?),
            Expr::Match(parts) => {
                let arm = if self.is_odd(&parts[0])? && self.is_odd(&parts[1])? { 2 } else { 3 };
                self.expr(&parts[arm])?
            }
            Expr::Try(parts, caught) => match self.expr(&parts[0]) {
                Err(Exit::Raise(is_even)) if caught.is_none_or(|caught| caught == is_even) => self.expr(&parts[1])?,
                other => other?,
            },
            Expr::Inject(body) => self.expr(body)?,
            Expr::Call(function, lent) => {
                let mut callee = Model { variables: [self.variables[lent[0]], self.variables[lent[1]], 7], ..*self };
                let outcome = callee.expr(&self.functions[*function]);
                (self.variables[lent[0]], self.variables[lent[1]]) = (callee.variables[0], callee.variables[1]);
                if let Err(Exit::Return(value)) = outcome { value } else { outcome? }
            }
            Expr::Do(block, value) => self.block(block).and_then(|()| self.expr(value))?,
        })
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), Exit> {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    /// Says whether the loop goes on.
    fn pass(&mut self, body: &[Statement]) -> Result<bool, Exit> {
        match self.block(body) {
            Err(Exit::Break) => Ok(false),
            Err(Exit::Continue) => Ok(true),
            other => other.map(|()| true),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Exit> {
        match statement {
            Statement::Assign(index, value) => self.variables[*index] = self.expr(value)?,
            Statement::Evaluate(value) => drop(self.expr(value)?),
            Statement::If(condition, then, otherwise) => {
                let branch = if self.is_odd(condition)? { then } else { otherwise };
                self.block(branch)?
            }
            Statement::For(_, body) => drop(self.pass(body)? && self.pass(body)?),
            Statement::While(_, condition, body) => {
                let mut passes = 0;
                while passes < 3 && self.is_odd(condition)? && self.pass(body)? {
                    passes += 1;
                }
            }
            Statement::AssignBoth([first, second], values) => {
                (self.variables[*first], self.variables[*second]) = (self.expr(&values[0])?, self.expr(&values[1])?)
            }
            Statement::Match(value, arms) => {
                let arm = usize::from(self.is_odd(value)?);
                self.statement(&arms[arm])?
            }
            Statement::LetElse(_, index, value, leave) => match self.expr(value)? {
                value if value % 2 == 1 => self.variables[*index] = value,
                _ => self.statement(leave)?,
            },
            Statement::Break => return Err(Exit::Break),
            Statement::Continue => return Err(Exit::Continue),
            Statement::Return(value) => return Err(Exit::Return(self.expr(value)?)),
            Statement::Raise(is_even) => return Err(Exit::Raise(*is_even)),
        }
        Ok(())
    }
}

fn exception(is_even: bool) -> &'static str {
    if is_even { "Even" } else { "Odd" }
}

fn text(block: &[Statement]) -> String {
    block.iter().map(|statement| format!("{statement}\n")).collect()
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Number(value) => write!(out, "{value}"),
            Expr::Variable(index) => write!(out, "v{index}"),
            Expr::Mix(parts) => write!(out, "(({} * 3 + {} + 1) % 1009)", parts[0], parts[1]),
            Expr::Risky(value) => write!(out, "(risky {value})"),
            Expr::If(parts) => write!(out, "(if {} % 2 == 1 then {} else {})", parts[0], parts[1], parts[2]),
            Expr::And(parts) => write!(out, "(bool_to_int ({} % 2 == 1 && {} % 2 == 1))", parts[0], parts[1]),
            Expr::Match(parts) => {
                let [scrutinee, guard, first, second] = &**parts;
                write!(out, "(match {scrutinee} % 2 with | 1 when {guard} % 2 == 1 -> {first} | _ -> {second})")
            }
            Expr::Try(parts, caught) => {
                write!(out, "(try {} catch | {} -> {})", parts[0], caught.map_or("_", exception), parts[1])
            }
            Expr::Inject(body) => write!(out, "(inject handler Extra {{ one _ = 1 }} in {body})"),
            Expr::Call(function, [first, second]) => write!(out, "(f{function} &mut v{first} &mut v{second})"),
            Expr::Do(block, value) => write!(out, "do {{\n{}{value} }}", text(block)),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Statement::Assign(index, value) => write!(out, "v{index} := {value};"),
            Statement::Evaluate(value) => write!(out, "{value};"),
            Statement::If(condition, then, otherwise) => {
                write!(out, "if {condition} % 2 == 1 {{\n{}}} else {{\n{}}}", text(then), text(otherwise))
            }
            Statement::For(id, body) => write!(out, "for i{id} in 0..2 {{\n{}}}", text(body)),
            Statement::While(id, condition, body) => {
                let head = format!("var n{id} = 0;\nwhile n{id} < 3 && {condition} % 2 == 1");
                write!(out, "{head} {{\nn{id} := n{id} + 1;\n{}}}", text(body))
            }
            Statement::AssignBoth([first, second], [one, other]) => {
                write!(out, "(v{first}, v{second}) := ({one}, {other});")
            }
            Statement::Match(value, arms) => {
                write!(
                    out,
                    "match {value} % 4 with | 0 | 2 -> {} | _ -> {}",
                    arms[0].to_string().trim_end_matches(';'),
                    arms[1]
                )
            }
            Statement::LetElse(id, index, value, leave) => {
                write!(
                    out,
                    "let [.., x{id}] = filter (\\n -> n % 2 == 1) [{value}] else {{ {leave} }};\nv{index} := x{id};"
                )
            }
            Statement::Break => write!(out, "break;"),
            Statement::Continue => write!(out, "continue;"),
            Statement::Return(value) => write!(out, "return {value};"),
            Statement::Raise(is_even) => write!(out, "raise {};", exception(*is_even)),
        }
    }
}

/// A program, and what it must print.
fn program(seed: u64) -> (String, String) {
    let mut generator = Generator { rng: Rng::with_seed(seed), functions: 0, loops: 0 };
    let (mut functions, mut source, mut main, mut expected) =
        (Vec::new(), PRELUDE.to_owned(), String::new(), String::new());
    for index in 0..FUNCTIONS {
        generator.functions = index.min(4);
        let body = Expr::Do(generator.block(3, false), Box::new(generator.expr(2, false)));
        source += &format!("let f{index} v0 v1 : &mut Int -> &mut Int -> Int = do {{ var v2 = 7; {body} }}\n");
        functions.push(body);
        // A call with no `try` around it lowers in another way, so only those that raise get one.
        let (call, start) = (Expr::Call(index, [0, 1]), [index as i64, 3, 0]);
        let mut model = Model { functions: &functions, variables: start };
        let (result, call) = match model.expr(&call) {
            Ok(result) => (result, call.to_string()),
            Err(_) => (-1, format!("(try {call} catch | _ -> -1)")),
        };
        main += &format!("v0 := {index}; v1 := 3; print ({call}, v0, v1);\n");
        expected += &format!("({result}, {}, {})\n", model.variables[0], model.variables[1]);
    }
    (format!("{source}let main = do {{ var v0 = 0; var v1 = 0;\n{main}}}\n"), expected)
}

#[test]
fn blocks_agree_with_the_model() {
    for seed in 0..rounds(12) {
        let (source, expected) = program(seed);
        let folder = Folder::with_main(&source);
        for engine in Engine::chosen().into_iter().filter(|engine| *engine != Engine::Build) {
            let outcome = folder.run(engine, "main.iris", &[]);
            assert_eq!(outcome.stdout, expected, "seed {seed} on {engine:?}:\n{source}\n{}", outcome.stderr);
        }
    }
}
