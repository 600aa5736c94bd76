let rec range low high built = if high = low then built else range low (high - 1) ((high - 1) :: built)

let score start =
  range start (start + 1000) []
  |> List.map (fun x -> (x * x) + 1)
  |> List.filter (fun x -> x mod 3 <> 1)
  |> List.map (fun x -> x mod 1000)
  |> List.fold_left ( + ) 0

let () =
  let total = ref 0 in
  for start = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + score start
  done;
  Printf.printf "%d\n" !total
