let rec safe queens column distance =
  match queens with
  | [] -> true
  | other :: rest -> other <> column && abs (other - column) <> distance && safe rest column (distance + 1)

let rec place n row queens =
  if row = n then 1
  else begin
    let count = ref 0 in
    for column = 0 to n - 1 do
      if safe queens column 1 then count := !count + place n (row + 1) (column :: queens)
    done;
    !count
  end

let () = Printf.printf "%d\n" (place (int_of_string Sys.argv.(1)) 0 [])
