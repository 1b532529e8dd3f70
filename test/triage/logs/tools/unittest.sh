# Needs Twisted, and PYTHONS: the paths of several Pythons, from 3.9 to the newest.
cat > test_calc.py <<'END'
import doctest, os, sys, unittest
STATE = os.environ["STATE"]
def breaks():
    """
    >>> STATE != "new"
    True
    """
class Calc(unittest.TestCase):
    def test_breaks(self):
        """Divides ... mostly."""
        self.assertNotEqual(STATE, "new")
    def test_each_breaks(self):
        for i in range(3):
            with self.subTest(i=i): self.assertTrue(STATE != "new" or i == 2)
    def test_mended(self):
        print("ok", file=sys.stderr)
        if STATE == "old": raise KeyError("x")
    def test_noisy(self): print("ERROR", file=sys.stderr)
    @unittest.skip("later")
    def test_skips(self): pass
def load_tests(loader, tests, pattern):
    tests.addTests(doctest.DocTestSuite())
    return tests
END
mkdir regr
case='import os, unittest\nS = os.environ["STATE"]\nclass T(unittest.TestCase):\n    def test_it(self): %s\n'
printf "$case" pass > regr/test_good.py
printf "$case" 'assert S != "new"' > regr/test_breaks.py
printf "$case" 'assert S != "old"' > regr/test_mended.py
printf "$case" 'S == "new" and os.abort()' > regr/test_dies_breaks.py
printf "$case" 'S == "new" and open("litter", "w").close()' > regr/test_litter_breaks.py
printf "$case" "os.path.exists('$PWD/mark') or (open('$PWD/mark', 'w').close(), self.fail())" > regr/test_racy.py
for python in $PYTHONS; do
  version=$($python -c 'import sys; print("%d.%d" % sys.version_info[:2])')
  trio "unittest-$version" "$python -m unittest test_calc"
  pair "unittest-$version-v" "$python -m unittest -v test_calc"
  $python -c "import test.libregrtest" 2> /dev/null || continue
  regrtest="rm -f mark; $python -m test --testdir $PWD/regr"
  pair "regrtest-$version-rerun" "$regrtest -w test_racy test_mended test_breaks test_good"
  trio "regrtest-$version-q" "$regrtest -q test_mended test_breaks test_good"
  pair "workers-$version" "$regrtest -j2 --fail-env-changed test_mended test_dies_breaks test_litter_breaks"
done
pair doctest-plain "python3 -m doctest test_calc.py"
trio doctest-v "python3 -m doctest -v test_calc.py"

cat > test_proto.py <<'END'
import os
from twisted.trial import unittest
class Proto(unittest.TestCase):
    def test_breaks(self): self.assertNotEqual(os.environ["STATE"], "new")
    def test_mended(self):
        if os.environ["STATE"] == "old": raise KeyError("x")
    def test_noisy(self): print("hello")
    def test_skips(self): raise unittest.SkipTest("later")
    def test_known(self): self.fail()
    test_known.todo = "later"
END
trio trial-tree "python3 -m twisted.trial test_proto"
pair trial-verbose "python3 -m twisted.trial --reporter=bwverbose test_proto"
trio trial-text "python3 -m twisted.trial --reporter=text test_proto"
pair trial-jobs "python3 -m twisted.trial -j2 --reporter=timing test_proto"
