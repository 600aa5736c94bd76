module Counts = Hashtbl.Make (struct
  type t = string

  let equal = String.equal
  let hash = Hashtbl.hash
end)

let strand n =
  let state = ref 42 in
  String.init n (fun _ ->
      state := ((!state * 1103515245) + 12345) mod 2147483648;
      "acgt".[!state / 65536 mod 4])

let report dna k =
  let counts = Counts.create 16 in
  for i = 0 to String.length dna - k do
    let fragment = String.sub dna i k in
    match Counts.find_opt counts fragment with
    | Some seen -> incr seen
    | None -> Counts.add counts fragment (ref 1)
  done;
  Printf.printf "%d %d\n" (Counts.length counts) !(Counts.find counts (String.sub dna 0 k))

let () = List.iter (report (strand (int_of_string Sys.argv.(1)))) [ 1; 2; 3; 4; 6; 9 ]
