# Needs CMake, Meson, Ninja, Automake, Autoconf and Perl.
printf '#!/bin/sh\necho "FAIL: ghost"; echo "a.c:1:2: error: provoked"; test $STATE != new\n' > breaks.sh
printf '#!/bin/sh\ntest $STATE != old || kill -SEGV $$\n' > mended.sh
printf '#!/bin/sh\nexit 77\n' > skips.sh
printf '#!/bin/sh\n' > passes.sh
chmod +x ./*.sh
cat > CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.20)
project(p NONE)
enable_testing()
foreach(name passes breaks mended skips)
  add_test(NAME "it ${name}" COMMAND ${CMAKE_SOURCE_DIR}/${name}.sh)
endforeach()
add_test(NAME off COMMAND false)
set_tests_properties("it skips" PROPERTIES SKIP_RETURN_CODE 77)
set_tests_properties("it breaks" PROPERTIES LABELS quick)
set_tests_properties(off PROPERTIES DISABLED ON)
END
cmake -B c > /dev/null
trio ctest-plain "cd c; ctest"
pair ctest-output "cd c; ctest -j2 --output-on-failure --repeat until-pass:2"
pair ctest-verbose "cd c; ctest -V"
pair ctest-progress "cd c; TERM=xterm script -qc 'ctest --progress' /dev/null"
pair ctest-xml "cd c; ctest --output-junit r.xml > /dev/null 2>&1; cat r.xml"

mkdir signal
printf '#!/bin/sh\ntest $STATE != $1 || kill -ABRT $$\n' > signal/aborts.sh
printf 'cmake_minimum_required(VERSION 3.20)\nproject(p NONE)\nenable_testing()\n' > signal/CMakeLists.txt
printf 'add_test("it %s" sh ../aborts.sh %s)\n' breaks new mended old >> signal/CMakeLists.txt
cmake -S signal -B signal/c > /dev/null
pair ctest-abort "cd signal/c; ctest"

cat > meson.build <<'END'
project('p')
foreach name : ['passes', 'breaks', 'mended', 'skips']
  test('it ' + name, find_program(name + '.sh'), suite: 'unit')
endforeach
test('known', find_program('false'), should_fail: true)
END
meson setup m > /dev/null
trio meson-plain "meson test -C m"
pair meson-errors "meson test -C m --print-errorlogs"
pair meson-verbose "meson test -C m -v -j1"
trio meson-quiet "meson test -C m -q"

# One program, which fails in every state, so that only its parts show what has changed.
mkdir parts
cat > parts/parts.sh <<'END'
#!/bin/sh
echo 1..3
echo "not ok 1 - always"
test $STATE != new || printf "not "; echo "ok 2 - breaks"
test $STATE != old || printf "not "; echo "ok 3 - mended"
exit 1
END
chmod +x parts/parts.sh
printf "project('p')\ntest('tap', find_program('parts.sh'), protocol: 'tap')\ntest('plain', find_program('parts.sh'))\n" > parts/meson.build
meson setup parts/m parts > /dev/null
pair parts-errors "meson test -C parts/m --print-errorlogs"
pair parts-verbose "meson test -C parts/m -v -j1"

printf 'AC_INIT([p], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n' > configure.ac
echo 'TESTS = passes.sh breaks.sh mended.sh skips.sh' > Makefile.am
(autoreconf -i && ./configure) > /dev/null 2>&1
trio automake-plain "make check"
pair automake-verbose "make -s -j2 check VERBOSE=1"
pair automake-cat "make -s check || cat test-suite.log"
pair automake-log "make check > /dev/null 2>&1; cat test-suite.log"
echo 'AUTOMAKE_OPTIONS = serial-tests' >> Makefile.am
(autoreconf -i && ./configure) > /dev/null 2>&1
sed -i 's/echo "FAIL: ghost"; //' breaks.sh
pair automake-serial "make -s check"

mkdir t
cat > t/breaks.t <<'END'
use Test::More;
ok 1, "loads";
subtest "group breaks" => sub { ok $ENV{STATE} ne "new", "inner"; done_testing };
ok $ENV{STATE} ne "new", "it breaks";
TODO: { local $TODO = "later"; ok 0, "known" }
SKIP: { skip "later", 1 }
done_testing;
END
echo 'use Test::More tests => 2; ok 1; die "no" if $ENV{STATE} eq "old"; ok 1;' > t/mended.t
echo 'use Test::More skip_all => "later";' > t/skips.t
trio prove-plain prove
pair prove-verbose "prove -v --timer"
pair prove-jobs "prove -j2"
trio prove-quiet "prove -Q"
trio tap-perl "perl t/breaks.t"
