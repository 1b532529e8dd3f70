# Needs GCC, clang-14, lld-14, make, Ninja, CMake, rustc, javac and tsc. A warning comes first where the tool has one.
printf 'int f(void) { int error; }\nint main(void) { return nope; }\n' > a.c
echo 'int gone(void); int main(void) { return gone(); }' > u.c
echo '#include "absent.h"' > i.c
log error-gcc.new "printf 'all:\n\tgcc -Wall -c a.c\n' > Makefile; make"
log error-clang.new "clang-14 -Wall -c i.c"
log error-ld.new "gcc -g -c u.c && gcc u.o"
log error-ld-library.new "gcc -c u.c && gcc u.o -labsent"
log error-lld.new "clang-14 -c u.c && clang-14 -fuse-ld=lld-14 u.o"
log error-make-syntax.new "printf 'all:\n  true\n' > Makefile; make"
log error-make-command.new "printf 'all:\n\t@absent x; true && absent\n' > Makefile; make"
log error-make-bare.new "printf 'all:\n\t@false\n' > Makefile; make"
log error-ninja.new "printf 'rule cc\n  command = gcc -Wall -c a.c\nbuild a.o: cc\n' > build.ninja; ninja"
log error-ninja-input.new "printf 'build a.o: phony absent.c\n' > build.ninja; ninja"
printf 'cmake_minimum_required(VERSION 3.20)\nproject(p NONE)\nmessage(WARNING "error: no")\nnope()\n' > CMakeLists.txt
log error-cmake.new "cmake -B b"
printf '#[allow(absent)]\nfn main() { let n: u8 = "x"; }\n' > m.rs
log error-rustc.new "rustc m.rs"
echo 'class A { int n = nope; }' > A.java
log error-javac.new "javac A.java"
echo 'const n: number = "x";' > a.ts
log error-tsc.new "tsc --noEmit --pretty false a.ts"
