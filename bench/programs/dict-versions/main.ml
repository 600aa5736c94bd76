module Ints = Map.Make (Int)

let next state = ((state * 1103515245) + 12345) mod 2147483648

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 400 };
  let n = int_of_string Sys.argv.(1) and latest = ref Ints.empty and state = ref 42 and found = ref 0 in
  let versions =
    Array.init n (fun i ->
        state := next !state;
        latest := Ints.add (!state / 16 mod n) i !latest;
        !latest)
  in
  Array.iter
    (fun version ->
      for _ = 1 to 4 do
        state := next !state;
        found := !found + Option.value (Ints.find_opt (!state / 16 mod n) version) ~default:0
      done)
    versions;
  Printf.printf "%d\n" !found
