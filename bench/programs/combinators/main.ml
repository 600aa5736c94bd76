(* A parser is wrapped in a record, so that a combinator makes a closure of two arguments and no partial application. *)
type 'a parser = { run : string -> int -> ('a * int) option } [@@unboxed]

let satisfy accept =
  { run = (fun text at -> if at < String.length text && accept text.[at] then Some (text.[at], at + 1) else None) }

let symbol (wanted : char) = satisfy (fun c -> c = wanted)
let succeed value = { run = (fun _ at -> Some (value, at)) }

let bind parser next =
  { run = (fun text at -> match parser.run text at with Some (value, after) -> (next value).run text after | None -> None) }

let convert parser f = bind parser (fun value -> succeed (f value))

let either first second =
  { run = (fun text at -> match first.run text at with None -> second.run text at | found -> found) }

let many parser =
  let rec more found text at =
    match parser.run text at with Some (value, after) -> more (value :: found) text after | None -> Some (List.rev found, at)
  in
  { run = (fun text at -> more [] text at) }

let token parser = bind parser (fun value -> convert (many (symbol ' ')) (fun _ -> value))

let chain operand operator =
  let rec rest left = either (bind operator (fun f -> bind operand (fun right -> rest (f left right)))) (succeed left) in
  bind operand rest

let digit = convert (satisfy (fun c -> c >= '0' && c <= '9')) (fun c -> Char.code c - 48)
let number = token (bind digit (fun first -> convert (many digit) (List.fold_left (fun n d -> (n * 10) + d) first)))
let operator sign f = convert (token (symbol sign)) (fun _ -> Sys.opaque_identity (fun a b -> f a b mod 1000003))
let whole = ref number
let expression = { run = (fun text at -> !whole.run text at) }

let atom =
  either number (bind (token (symbol '(')) (fun _ -> bind expression (fun n -> convert (token (symbol ')')) (fun _ -> n))))

let product = chain atom (operator '*' ( * ))
let () = whole := chain product (either (operator '+' ( + )) (operator '-' ( - )))

let rec sample depth seed =
  if depth = 0 then string_of_int (seed mod 1000)
  else
    let left = sample (depth - 1) (seed * 7 mod 10007) and right = sample (depth - 1) (seed * 11 mod 10007) in
    Printf.sprintf "(%s %c %s) + %d" left "+*-".[seed mod 3] right depth

let () =
  let texts = Array.init 8 (fun i -> sample 8 (i + 1)) and total = ref 0 in
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    match expression.run texts.(i mod 8) 0 with Some (n, at) -> total := !total + n + at | None -> ()
  done;
  Printf.printf "%d\n" !total
