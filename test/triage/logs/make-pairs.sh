#!/bin/bash
# Writes pairs/ again with the real tools: make-pairs.sh [SCRIPT...], for scripts in tools/. Each says what it needs.
# A pair is one command, run on one project before and after a commit. Tests with "breaks" in their names fail only in
# NAME.new, those with "mended" only in NAME.old, and nothing fails in NAME.green.
set -u
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset CI FORCE_COLOR NO_COLOR RUST_BACKTRACE

# Frames of the tools' own code are dropped, because they would be most of the text.
keep() {
  sed -E "s|$work/[a-z]+|/src|g; s|hostname=\"[^\"]*\"|hostname=\"worker\"|g
    s#(file://)?/(tmp|root|home|opt|work)/[^ \"':()]*/(lib|bin|node_modules)/#/usr/\3/#g
    /^ +File \"(\/usr\/lib|<frozen)/d; /^ +[~^]+$/d; /^\s+at (.*node:|.*\/usr\/|org\.|java\.|new Promise|Array\.)[^<]*$/d; /<property /d
    /^ +[^ ]* ?\(?node:[a-z_\/]+:/d; /^(System|Distribution) information/d; /^(PRETTY_NAME|NAME|VERSION\w*|ID|\w+_URL)=/d
    s/^(>>> ).*(MALLOC_PERTURB_)/\1\2/" > "$here/pairs/$1"
}
log() { STATE=${1##*.} bash -c "$2" 2>&1 < /dev/null | keep "$1"; }
pair() { log "$1.old" "$2"; log "$1.new" "$2"; }
trio() { pair "$@"; log "$1.green" "$2"; }

[ $# -gt 0 ] || set -- $(basename -s .sh "$here"/tools/*.sh)
for tool; do
  mkdir "$work/$tool" && (cd "$work/$tool" && . "$here/tools/$tool.sh")
done
