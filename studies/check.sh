#!/usr/bin/env bash
# Runs the three studies in a temporary folder, after `cargo xtask python`. Fails if a table is wider than its page.
#
# studies/check.sh DATA_FOLDER
set -euo pipefail
data=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

export PATH="$root/target/debug:$PATH" R_LIBS="$folder"
R CMD INSTALL --library="$folder" "$root/bindings/r"
sh "$root/studies/rd.sh" "$data"
"$root/target/python/bin/python" "$root/studies/house_prices.py" "$data"
Rscript "$root/studies/gravity.R" "$data"
ls rd.pdf prices.pdf gravity.pdf
if grep Overfull rd.log prices.log gravity.log; then
  exit 1
fi
