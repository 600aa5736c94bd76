BEGIN { FS = "," }
$3 == "tea" { total += $5 }
END { printf "%d\n", total }
