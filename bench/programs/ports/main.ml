(* A port is a record of functions, which is passed to the code that uses it. *)
exception Overdrawn of int

type dice = { roll : int -> int }
type bank = { balance : int -> int; adjust : int -> int -> unit }
type audit = { note : int -> unit }

let transfer bank audit from target amount =
  let available = bank.balance from in
  if available < amount then raise_notrace (Overdrawn (amount - available));
  bank.adjust from (-amount);
  bank.adjust target amount;
  audit.note amount

let trade dice bank audit rounds =
  let missing = ref 0 in
  for _ = 1 to rounds do
    let from = dice.roll 64 in
    let target = dice.roll 64 in
    let short = try transfer bank audit from target (dice.roll 100); 0 with Overdrawn short -> short in
    missing := !missing + short
  done;
  !missing

let () =
  let seed = ref 42 and accounts = Array.make 64 200 and moved = ref 0 in
  let roll sides =
    seed := ((!seed * 1103515245) + 12345) mod 2147483648;
    !seed / 65536 mod sides
  in
  let adjust account change = accounts.(account) <- accounts.(account) + change in
  let bank = { balance = (fun account -> accounts.(account)); adjust } in
  let missing = trade { roll } bank { note = (fun amount -> moved := !moved + amount) } (int_of_string Sys.argv.(1)) in
  Printf.printf "%d %d\n" missing !moved
