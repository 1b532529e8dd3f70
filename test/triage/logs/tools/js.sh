# Needs jest, vitest, and NODES: the paths of a Node 20 and of the newest.
echo '{}' > package.json
cat > calc.test.js <<'END'
describe("calc", () => {
  it("passes", () => { console.log("FAIL ghost.test.js"); });
  describe("deep down", () => { it("it breaks", () => { if (process.env.STATE === "new") throw new Error("wrong"); }); });
  it.skip("skips", () => {});
  it.todo("later");
});
END
echo 'it("is mended", () => { if (process.env.STATE === "old") throw new Error("wrong"); }); it("passes", () => {});' > text.test.js
for file in *.test.js; do (echo 'import { describe, it } from "node:test";'; cat "$file") > "${file%.test.js}.mjs"; done
trio jest-plain "jest -i --no-cache"
pair jest-verbose "jest -i --verbose --noStackTrace"
export NO_COLOR=1
trio vitest-plain "vitest run --globals --no-cache --maxWorkers=1 --reporter=default"
pair vitest-verbose "vitest run --globals --no-cache --maxWorkers=1 --reporter=verbose"
pair vitest-dot "vitest run --globals --no-cache --maxWorkers=1 --reporter=dot"
pair vitest-tap "vitest run --globals --no-cache --maxWorkers=1 --reporter=tap"
echo 'if (process.env.STATE === "new") throw new Error("no load"); it("loads", () => {});' > breaks.test.js
pair load-jest "jest -i --noStackTrace"
pair load-vitest "vitest run --globals --no-cache --maxWorkers=1 --reporter=default"
for node in $NODES; do
  version=$($node -p 'parseInt(process.versions.node)')
  for reporter in tap spec junit; do pair "node-$version-$reporter" "$node --test --test-reporter=$reporter ./*.mjs"; done
done
