let next state = ((state * 1103515245) + 12345) mod 2147483648
let mix n = (n * 0x2545F4914F6CDD1D) lsr 32

module Work (Key : sig
  include Hashtbl.HashedType

  val make : int -> t
end) =
struct
  module Counts = Hashtbl.Make (Key)

  let run n =
    let counts = Counts.create 16 and state = ref 42 and found = ref 0 in
    for _ = 1 to 4 * n do
      state := next !state;
      let key = Key.make (!state / 16 mod n) in
      match Counts.find_opt counts key with Some count -> incr count | None -> Counts.add counts key (ref 1)
    done;
    for _ = 1 to 4 * n do
      state := next !state;
      match Counts.find_opt counts (Key.make (!state / 16 mod (2 * n))) with
      | Some count -> found := !found + !count
      | None -> ()
    done;
    for _ = 1 to n do
      state := next !state;
      Counts.remove counts (Key.make (!state / 16 mod n))
    done;
    !found + Counts.length counts
end

module Ints = Work (struct
  type t = int

  let make k = k * 7919
  let equal = Int.equal
  let hash = mix
end)

module Pairs = Work (struct
  type t = int * int

  let make k = (k / 1000, k mod 1000)
  let equal ((a, b) : t) (c, d) = a = c && b = d
  let hash (a, b) = mix (mix a + b)
end)

let () =
  let run = if Sys.argv.(1) = "pairs" then Pairs.run else Ints.run and sum = ref 0 in
  for _ = 1 to int_of_string Sys.argv.(3) do
    sum := !sum + run (int_of_string Sys.argv.(2))
  done;
  Printf.printf "%d\n" !sum
