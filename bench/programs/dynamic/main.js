function evaluate(functions, term, args) {
  const op = term[0];
  if (op === "quote") return term[1];
  if (op === "argument") return args[term[1]];
  if (op === "if") return evaluate(functions, evaluate(functions, term[1], args) ? term[2] : term[3], args);
  if (op === "call") return evaluate(functions, functions.get(term[1]), term[2].map((t) => evaluate(functions, t, args)));
  if (op === "part") return evaluate(functions, term[1], args)[term[2]];
  const a = evaluate(functions, term[1], args);
  const b = evaluate(functions, term[2], args);
  return op === "+" ? a + b : op === "<" ? a < b : op === "=" ? a === b : [a, b];
}

const first = ["argument", 0];
const smaller = (by) => ["call", "grow", [["+", first, ["quote", -by]]]];
const grow = ["if", ["<", first, ["quote", 2]], ["quote", "leaf"], ["pair", smaller(1), smaller(2)]];
const weighPart = (k) => ["call", "weigh", [["part", first, k]]];
const weigh = ["if", ["=", first, ["quote", "leaf"]], ["quote", 0.5], ["+", weighPart(0), weighPart(1)]];

const functions = new Map(Object.entries({ grow, weigh }));
const term = ["call", "weigh", [["call", "grow", [["quote", 18]]]]];
let total = 0;
for (let i = Number(process.argv[2]); i > 0; i--) total += evaluate(functions, term, []);
console.log(total.toFixed(1));
