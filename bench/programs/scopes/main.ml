module Scope = Map.Make (String)

type operator = Plus | Minus | Times | Modulo

type term =
  | Num of int
  | Var of string
  | Binary of operator * term * term
  | IfZero of term * term * term
  | Let of string * term * term
  | Function of string * string * term
  | Call of term * term

type datum = Number of int | Closure of string * string * term * datum Scope.t

let number = function Number n -> n | _ -> failwith "not a number"
let apply operator a b = match operator with Plus -> a + b | Minus -> a - b | Times -> a * b | Modulo -> a mod b

let rec eval scope = function
  | Num n -> Number n
  | Var name -> Scope.find name scope
  | Binary (operator, a, b) ->
      let a = number (eval scope a) in
      Number (apply operator a (number (eval scope b)))
  | IfZero (test, yes, no) -> eval scope (if number (eval scope test) = 0 then yes else no)
  | Let (name, bound, body) -> eval (Scope.add name (eval scope bound) scope) body
  | Function (self, parameter, body) -> Closure (self, parameter, body, scope)
  | Call (callee, argument) -> (
      match eval scope callee with
      | Closure (self, parameter, body, kept) as closure ->
          eval (Scope.add parameter (eval scope argument) (Scope.add self closure kept)) body
      | Number _ -> failwith "not a function")

let walk =
  let step = Call (Var "walk", Var "below") in
  let sum = Binary (Plus, Binary (Plus, Binary (Times, Var "left", Var "global3"), Var "right"), Var "depth") in
  let branches = Let ("left", step, Let ("right", step, Binary (Modulo, sum, Num 1000003))) in
  let deeper = Let ("below", Binary (Minus, Var "depth", Num 1), branches) in
  Function ("walk", "depth", IfZero (Var "depth", Var "global7", deeper))

let () =
  let globals = ref Scope.empty and total = ref 0 in
  for i = 0 to 39 do
    globals := Scope.add ("global" ^ string_of_int i) (Number i) !globals
  done;
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + number (eval !globals (Call (walk, Num (8 + (i mod 4)))))
  done;
  Printf.printf "%d\n" !total
