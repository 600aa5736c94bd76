let numbers n =
  let state = ref 7 in
  Array.init n (fun _ ->
      state := ((!state * 1103515245) + 12345) mod 2147483648;
      !state)

let merge (left : int array) right =
  let merged = Array.make (Array.length left + Array.length right) 0 in
  let i = ref 0 and j = ref 0 in
  for k = 0 to Array.length merged - 1 do
    if !j = Array.length right || (!i < Array.length left && left.(!i) <= right.(!j)) then begin
      merged.(k) <- left.(!i);
      incr i
    end
    else begin
      merged.(k) <- right.(!j);
      incr j
    end
  done;
  merged

let rec sort xs start length =
  let half = length / 2 in
  if half = 0 then [| (xs.(start) : int) |] else merge (sort xs start half) (sort xs (start + half) (length - half))

let () =
  let n = int_of_string Sys.argv.(1) in
  Printf.printf "%d\n" (Array.fold_left (fun hash x -> ((hash * 31) + x) mod 1000000007) 0 (sort (numbers n) 0 n))
