let numbers n =
  let state = ref 7 in
  Array.init n (fun _ ->
      state := ((!state * 1103515245) + 12345) mod 2147483648;
      !state)

(* In place, with room for the left half aside. The comparison moves the positions without a branch. *)
let rec sort (xs : int array) start length left =
  let half = length / 2 and stop = start + length in
  if half > 0 then begin
    sort xs start half left;
    sort xs (start + half) (length - half) left;
    for i = 0 to half - 1 do
      left.(i) <- xs.(start + i)
    done;
    let i = ref 0 and j = ref (start + half) and k = ref start in
    while !i < half && !j < stop do
      let a = left.(!i) and b = xs.(!j) in
      let from_left = Bool.to_int (a <= b) in
      xs.(!k) <- b + ((a - b) land -from_left);
      i := !i + from_left;
      j := !j + 1 - from_left;
      incr k
    done;
    for rest = !i to half - 1 do
      xs.(!k + rest - !i) <- left.(rest)
    done
  end

let () =
  let n = int_of_string Sys.argv.(1) in
  let xs = numbers n in
  sort xs 0 n (Array.make (n / 2) 0);
  Printf.printf "%d\n" (Array.fold_left (fun hash x -> ((hash * 31) + x) mod 1000000007) 0 xs)
