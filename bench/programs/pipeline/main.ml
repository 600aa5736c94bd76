(* One loop, because OCaml would build each list of a pipeline. *)
let score start =
  let sum = ref 0 in
  for x = start to start + 999 do
    let y = (x * x) + 1 in
    if y mod 3 <> 1 then sum := !sum + (y mod 1000)
  done;
  !sum

let () =
  let total = ref 0 in
  for start = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + score start
  done;
  Printf.printf "%d\n" !total
