type instruction =
  | Push of int
  | Load of int
  | Store of int
  | Add
  | Multiply
  | Divide
  | Remainder
  | Jump of int
  | JumpIfZero of int
  | Halt

(* No old state is looked at again, so the memory is written in place. *)
type machine = { counter : int; stack : int list; memory : int array; steps : int; halted : bool }

let step code machine =
  let counter = machine.counter + 1 and steps = machine.steps + 1 in
  match (code.(machine.counter), machine.stack) with
  | Push n, stack -> { machine with counter; steps; stack = n :: stack }
  | Load address, stack -> { machine with counter; steps; stack = machine.memory.(address) :: stack }
  | Store address, top :: stack ->
      machine.memory.(address) <- top;
      { machine with counter; steps; stack }
  | Add, b :: a :: rest -> { machine with counter; steps; stack = (a + b) :: rest }
  | Multiply, b :: a :: rest -> { machine with counter; steps; stack = (a * b) :: rest }
  | Divide, b :: a :: rest -> { machine with counter; steps; stack = (a / b) :: rest }
  | Remainder, b :: a :: rest -> { machine with counter; steps; stack = (a mod b) :: rest }
  | Jump counter, _ -> { machine with counter; steps }
  | JumpIfZero target, top :: stack -> { machine with counter = (if top = 0 then target else counter); steps; stack }
  | Halt, _ -> { machine with counter; steps; halted = true }
  | _ -> failwith "the stack is too short"

let rec run code machine = if machine.halted then machine else run code (step code machine)

let collatz =
  Array.concat
    [
      [| Load 0; JumpIfZero 34; Load 0; Store 1 |];
      [| Load 1; Push (-1); Add; JumpIfZero 29 |];
      [| Load 2; Push 1; Add; Store 2 |];
      [| Load 1; Push 2; Remainder; JumpIfZero 23 |];
      [| Load 1; Push 3; Multiply; Push 1; Add; Store 1; Jump 4 |];
      [| Load 1; Push 2; Divide; Store 1; Jump 4; Halt |];
      [| Load 0; Push (-1); Add; Store 0; Jump 0; Halt |];
    ]

let () =
  let memory = [| int_of_string Sys.argv.(1); 0; 0 |] in
  let last = run collatz { counter = 0; stack = []; memory; steps = 0; halted = false } in
  Printf.printf "%d %d\n" last.memory.(2) last.steps
