#!/bin/sh
# Has cosmic-ray plant small faults in one file or folder, and lists those that the given tests miss.
# mutmut would be quicker, but it changes only functions, and our layouts and limits are in tables.
set -eu
[ $# -ge 2 ] || { echo 'usage: make mutants ARGS="SOURCE TESTS..."' >&2; exit 2; }
source=$1
shift

# cosmic-ray edits the files in place, so it gets a copy.
rm -rf build/mutants
mkdir -p build/mutants/clone
cp -R pyproject.toml README.md docs examples arinc registers firmware_py ground hwtest tests build/mutants/clone
ln -s ../../../shared build/mutants/shared
cd build/mutants/clone

cat >mutants.toml <<EOF
[cosmic-ray]
module-path = "$source"
test-command = "python -m pytest -xq -m 'not slow' $*"
timeout = 120
distributor.name = "local"
# Of its many replacements for each operator, only the likeliest slips.
filters.operators-filter.exclude-operators = [
    "core/ReplaceBinaryOperator_(?!(Add_Sub|Sub_Add|Mul_Div|Div_Mul|FloorDiv_Div|.Shift_.Shift|Bit.*_Bit(And|Or))$)",
    "core/ReplaceComparisonOperator_(?!(Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is|[LG]tE?_[LG]tE?)$)",
]
EOF
cosmic-ray baseline mutants.toml
cosmic-ray init mutants.toml mutants.sqlite
cr-filter-operators mutants.sqlite mutants.toml
cosmic-ray exec mutants.toml mutants.sqlite
cr-report --surviving-only --show-diff mutants.sqlite
