local function eval(functions, term, arguments)
  local op = term[1]
  if op == "quote" then return term[2] end
  if op == "argument" then return arguments[term[2]] end
  if op == "if" then return eval(functions, eval(functions, term[2], arguments) and term[3] or term[4], arguments) end
  if op == "call" then
    local terms, values = term[3], {}
    for i = 1, #terms do values[i] = eval(functions, terms[i], arguments) end
    return eval(functions, functions[term[2]], values)
  end
  if op == "part" then return eval(functions, term[2], arguments)[term[3]] end
  local a, b = eval(functions, term[2], arguments), eval(functions, term[3], arguments)
  if op == "+" then return a + b elseif op == "<" then return a < b elseif op == "=" then return a == b end
  return { a, b }
end

local first = { "argument", 1 }
local function smaller(by) return { "call", "grow", { { "+", first, { "quote", -by } } } } end
local function weigh_part(k) return { "call", "weigh", { { "part", first, k } } } end
local functions = {
  grow = { "if", { "<", first, { "quote", 2 } }, { "quote", "leaf" }, { "pair", smaller(1), smaller(2) } },
  weigh = { "if", { "=", first, { "quote", "leaf" } }, { "quote", 0.5 }, { "+", weigh_part(1), weigh_part(2) } },
}

local term = { "call", "weigh", { { "call", "grow", { { "quote", 18 } } } } }
local total = 0
for _ = 1, tonumber(arg[1]) do total = total + eval(functions, term, {}) end
print(string.format("%.1f", total))
