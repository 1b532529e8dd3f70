# Needs pytest 9 with pytest-xdist, -rerunfailures, -sugar and -timeout. OLD_PYTEST names a pytest 7 with pytest-subtests.
mkdir -p "unit tests" more odd
cat > "unit tests/test_a-b.py" <<'END'
import os, pytest
STATE = os.environ["STATE"]
def test_passes(): print("FAILED ghost.py::test_ghost - printed")
def test_mended(): assert STATE != "old"
@pytest.mark.parametrize("text", ["a - b] - c", "is PASSED [", "fine"])
def test_breaks(text): assert STATE != "new" or text == "fine", "got [1] - not [2]"
@pytest.fixture
def file():
    if STATE == "new": raise OSError("no file")
class TestFile:
    def test_breaks(self, file): pass
@pytest.mark.skip(reason="later")
def test_skips(): pass
@pytest.mark.xfail
def test_known(): assert False
END
cat > more/test_sub.py <<'END'
import os, unittest
def test_breaks(subtests):
    for i in range(2):
        with subtests.test("row", i=i): assert os.environ["STATE"] != "new" or i
class Old(unittest.TestCase):
    def test_mended(self):
        for i in range(2):
            with self.subTest(i=i): self.assertTrue(os.environ["STATE"] != "old" or i)
END
cat > odd/test_nested.py <<'END'
import os
def test_passes(pytester):
    pytester.makepyfile(test_inner="def test_ghost(): assert 0")
    pytester.runpytest("-v", "-p", "no:sugar")
def test_breaks(pytester):
    pytester.makepyfile(test_inner="def test_ghost(): assert 0")
    pytester.runpytest("-q", "-p", "no:sugar")
    assert os.environ["STATE"] != "new"
def test_mended(): assert os.environ["STATE"] != "old"
END
cat > odd/test_dies.py <<'END'
import os
def test_mended(): assert os.environ["STATE"] != "old"
def test_breaks():
    if os.environ["STATE"] == "new": os.abort()
def test_last(): pass
END
printf 'import os\nif os.environ["STATE"] == "new": import absent\ndef test_it(): pass\n' > odd/test_breaks.py
run="pytest -p no:cacheprovider --tb=short" plain="pytest -p no:cacheprovider -p no:sugar --tb=short"
trio pytest-plain "$plain unit*"
trio pytest-q "$plain unit* -q"
trio pytest-qq "$plain unit* -qq"
pair pytest-vs "$plain unit* -vv -s --tb=line"
pair pytest-all "$plain unit* -rA"
pair pytest-native "$plain unit* -rN --tb=native | grep -v '^    '"
pair pytest-xdist "$plain unit* -n2 -v --tb=no"
pair pytest-reruns "$plain unit* --reruns 1 -v -rfER --tb=no"
trio pytest-sugar "$run unit* --force-sugar"
pair pytest-sugar-v "$run unit* --force-sugar -v --tb=no"
pair pytest-xml "$plain unit* --junitxml r.xml > /dev/null; cat r.xml"
pair subtests-v "$plain more -v"
pair subtests-xml "$plain more --junitxml r.xml > /dev/null; cat r.xml"
pair subtests-7 "$OLD_PYTEST more -v --tb=short"
pair nested-all "$plain -p pytester --basetemp=base odd/test_nested.py -rA"
pair nested-s "$plain -p pytester --basetemp=base odd/test_nested.py -sv"
pair crash-pytest "$plain odd/test_dies.py"
pair crash-xdist "$plain odd/test_dies.py -n1"
pair collect-pytest "$plain odd/test_breaks.py more --continue-on-collection-errors -q"
