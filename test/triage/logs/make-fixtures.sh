#!/bin/bash
# Writes fixtures/ again with the real tools. Needs on the PATH: runtest, g++ with GoogleTest, script, lit with psutil,
# and pytest with pytest-xdist and pytest-rerunfailures. OLD_LIT names the lit.py of LLVM 14.
set -u
out=$(cd "$(dirname "$0")" && pwd)/fixtures
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
prefixes=$(python3 -c 'import sys; print(f"s|{sys.prefix}|/usr|g; s|{sys.base_prefix}|/usr|g")')

keep() { sed "s|$work|/src|g; $prefixes; s|hostname=\"[^\"]*\"|hostname=\"worker\"|g; s|run by [^ ]*|run by builder|" > "$out/$1"; }
log() { "${@:2}" 2>&1 | keep "$1"; }

mkdir -p testsuite/gdb.base
cat > testsuite/gdb.base/break.exp <<'END'
set p "gdb.base/break.exp:"
pass "$p print f(1)"
if {[info exists BROKEN]} { fail "$p run to main (timeout)" } else { pass "$p run to main" }
pass "$p continue"
if {[info exists BROKEN]} { fail "$p continue" } else { pass "$p continue" }
if {[info exists BROKEN]} { pass "$p finish" } else { fail "$p finish" }
setup_kfail gdb/123 *-*-*
fail "$p known bug"
unsupported "$p hardware watchpoint"
END
cat > testsuite/gdb.base/step.exp <<'END'
pass "gdb.base/step.exp: step"
if {[info exists CRASH]} { error "no such board" }
if {[info exists BROKEN]} { unresolved "gdb.base/step.exp: next" } else { pass "gdb.base/step.exp: next" }
END
dejagnu() { log "$1.txt" runtest --tool gdb --srcdir "$work/testsuite" "${@:2}"; keep "$1.sum" < gdb.sum; }
dejagnu gdb-old
dejagnu gdb-new BROKEN=1
dejagnu gdb-tcl-error CRASH=1
dejagnu gdb-variants '--target_board=unix{,-m32}' break.exp
rm "$out"/gdb-{tcl-error,variants}.txt

mkdir -p lit/alg.sort
cat > lit/lit.cfg <<'END'
import lit.formats
config.name = "Demo"
config.test_format = lit.formats.ShTest()
config.suffixes = [".test"]
END
echo 'RUN: true' > lit/pass.test
printf 'RUN: cat %%S/output.txt\nRUN: false\n' > lit/alg.sort/fail.test
printf 'a.c:1:2: error: provoked\nFAIL: Demo :: ghost.test (1 of 6)\n[  FAILED  ] Ghost.Test (0 ms)\n' > lit/alg.sort/output.txt
printf 'XFAIL: *\nRUN: false\n' > lit/xfail.test
printf 'XFAIL: *\nRUN: true\n' > lit/xpass.test
printf 'REQUIRES: nothing\nRUN: true\n' > lit/unsupported.test
printf 'ALLOW_RETRIES: 2\nRUN: sh -c "rm %%t.mark || ! touch %%t.mark"\n' > lit/flaky.test
fresh() { rm -rf lit/Output lit/.lit_test_times.txt; "$@" -j1 lit; }
log lit-succinct.txt fresh lit -sv --show-xfail -o lit.json --xunit-xml-output lit.xml
keep lit.json.txt < lit.json
keep lit.xml < lit.xml
log lit-all.txt fresh lit -a
log lit-quiet.txt fresh lit -q
log lit-filtered.txt fresh lit -sv --filter /pass\|:.pass
log lit-max-failures.txt fresh lit -sv --max-failures 1
log lit-14.txt fresh python3 "$OLD_LIT" -sv
rm -rf lit/Output
TERM=xterm log lit-terminal.txt script -qc 'stty cols 80; lit -sv -j1 lit' /dev/null
echo 'RUN: true' | tee lit/alg.sort/fail.test lit/xpass.test > lit/flaky.test
log lit-green.txt fresh lit -sv

mkdir unit
cat > sum.cc <<'END'
#include <gtest/gtest.h>
TEST(Sum, Adds) { EXPECT_EQ(1 + 1, 2); }
TEST(Sum, Carries) { if (!getenv("FIXED")) EXPECT_EQ(9 + 1, 0); }
TEST(Sum, Skips) { GTEST_SKIP(); }
TEST(Sum, DISABLED_Later) {}
struct Even : testing::TestWithParam<int> {};
TEST_P(Even, Halves) { if (getenv("CRASH")) abort(); if (!getenv("FIXED")) EXPECT_EQ(GetParam() % 2, 0); }
INSTANTIATE_TEST_SUITE_P(Small, Even, testing::Values(2, 3));
END
g++ sum.cc -lgtest -lgtest_main -pthread -o unit/SumTests
log googletest.txt unit/SumTests --gtest_color=yes --gtest_output=xml:googletest.xml
keep googletest.xml < googletest.xml
log googletest-brief.txt unit/SumTests --gtest_brief=1
FIXED=1 log googletest-green.txt unit/SumTests --gtest_brief=1
log googletest-filtered.txt unit/SumTests --gtest_filter=Sum.Adds
CRASH=1 log googletest-crash.txt sh -c 'unit/SumTests; true'
printf 'import lit.formats\nconfig.name = "Unit"\nconfig.test_format = lit.formats.GoogleTest(".", "Tests")\n' > unit/lit.cfg
log lit-shards.txt lit -v -j1 unit

echo 'int main() { return missing; }' > compile.c
echo 'int missing(); int main() { return missing(); }' > link.c
log compile-error.txt gcc -fdiagnostics-color=always compile.c
gcc -c link.c && log link-error.txt gcc link.o

mkdir tests
cat > tests/test_sum.py <<'END'
import os, unittest
BROKEN = "FIXED" not in os.environ
class SumTest(unittest.TestCase):
    def test_adds(self):
        """Adds two numbers."""
    def test_carries(self):
        self.assertFalse(BROKEN, "lost the carry")
    def test_chatty(self):
        print("working", flush=True)
    def test_raises(self):
        if BROKEN: raise KeyError("digit")
    @unittest.skip("later")
    def test_skips(self): pass
    @unittest.expectedFailure
    def test_known(self): self.fail()
    def test_parts(self):
        for i in range(2):
            with self.subTest(i=i): self.assertFalse(BROKEN and i)
END
log unittest.txt python3 -m unittest tests.test_sum
log unittest-verbose.txt python3 -m unittest -v tests.test_sum
FIXED=1 log unittest-green.txt python3 -m unittest tests.test_sum

mkdir regr
case='import os, unittest\nclass T(unittest.TestCase):\n    def test_it(self): %s\n'
printf "$case" pass > regr/test_good.py
printf "$case" 'self.fail("no")' > regr/test_bad.py
printf "$case" "os.path.exists('$work/mark') or (open('$work/mark', 'w').close(), self.fail())" > regr/test_racy.py
printf 'import unittest\nraise unittest.SkipTest("no")\n' > regr/test_absent.py
log regrtest.txt python3 -m test --testdir regr -j2 -w test_good test_bad test_racy test_absent
rm mark
log regrtest-serial.txt python3 -m test --testdir regr test_good test_bad test_absent

rm tests/test_sum.py
cat > tests/test_text.py <<'END'
import os, pytest
BROKEN = "FIXED" not in os.environ
def test_joins(): pass
@pytest.mark.parametrize("text", ["a b", "c - d"])
def test_splits(text): assert not BROKEN or text == "a b"
@pytest.fixture
def file():
    if BROKEN: raise OSError("no file")
class TestFile:
    def test_reads(self, file): pass
@pytest.mark.skip
def test_skips(): pass
@pytest.mark.xfail
def test_known(): assert False
tries = []
@pytest.mark.flaky(reruns=1)
def test_racy():
    tries.append(1)
    assert not BROKEN or len(tries) > 1
END
log pytest.txt pytest tests --junitxml pytest.xml
keep pytest.xml < pytest.xml
log pytest-verbose.txt pytest tests -v --color=yes
log pytest-quiet.txt pytest tests -q
log pytest-xdist.txt pytest tests -v -n1
log pytest-no-list.txt pytest tests -rs
log pytest-stopped.txt pytest tests -x
FIXED=1 log pytest-green.txt pytest tests -q
