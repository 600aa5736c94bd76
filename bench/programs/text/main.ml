let goods = [| "green tea"; "rye bread"; "oat milk"; "red lentils"; "sea salt"; "olive oil"; "brown rice" |]

let add_order totals line =
  match List.map String.trim (String.split_on_char ',' line) with
  | [ _; name; count; price ] -> (
      let words = List.filter (fun word -> String.length word > 0) (String.split_on_char ' ' name) in
      let key = String.concat "-" (List.map String.capitalize_ascii words) in
      let amount = float_of_int (int_of_string count) *. float_of_string price in
      match Hashtbl.find_opt totals key with
      | Some total -> total := !total +. amount
      | None -> Hashtbl.add totals key (ref amount))
  | _ -> ()

let report first =
  let text = Buffer.create 16 and table = Buffer.create 16 and totals = Hashtbl.create 16 in
  for i = first to first + 999 do
    let price = float_of_int (i * 37 mod 5000) /. 100.0 in
    Printf.bprintf text "%06d, %s no %d, %3d, %.2f\n" i goods.(i mod 7) (i mod 13) ((i mod 9) + 1) price
  done;
  List.iter (add_order totals) (String.split_on_char '\n' (Buffer.contents text));
  List.of_seq (Hashtbl.to_seq totals)
  |> List.sort (fun (a, _) (b, _) -> String.compare a b)
  |> List.iter (fun (name, total) -> Printf.bprintf table "%-20s|%12.2f\n" (String.uppercase_ascii name) !total);
  Buffer.contents table

let () =
  let length = ref 0 in
  for round = 1 to int_of_string Sys.argv.(1) - 1 do
    length := !length + String.length (report (round * 1000))
  done;
  Printf.printf "%s%d\n" (report 0) !length
