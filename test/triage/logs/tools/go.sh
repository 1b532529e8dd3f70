# Needs Go and gotestsum.
mkdir calc text none
printf 'module example.org/m\ngo 1.20\n' > go.mod
echo 'package none' > none/none.go
cat > calc/calc_test.go <<'END'
package calc
import ("fmt"; "os"; "testing")
func TestPasses(t *testing.T) { fmt.Print("no line end") }
func TestSkips(t *testing.T) { t.Skip("later") }
func TestTable(t *testing.T) {
	t.Run("fine", func(t *testing.T) { t.Parallel() })
	t.Run("it breaks", func(t *testing.T) { t.Parallel(); if os.Getenv("STATE") == "new" { t.Error("wrong") } })
}
func TestDies(t *testing.T) {
	if os.Getenv("STATE") == "new" && os.Getenv("DIE") == "exit" { os.Exit(3) }
	if os.Getenv("STATE") == "new" && os.Getenv("DIE") == "panic" { panic("no") }
}
END
cat > text/text_test.go <<'END'
package text
import ("os"; "testing")
func TestPasses(t *testing.T) {}
func TestMended(t *testing.T) { if os.Getenv("STATE") == "old" { t.Fatal("wrong") } }
END
export GOFLAGS="-vet=off -count=1 -trimpath"
trio go-plain "go test -cover ./calc ./text"
pair go-verbose "go test -v ./..."
pair go-recap "gotestsum --format standard-verbose -- ./..."
pair go-json "go test -json ./..."
pair gopanic-plain "DIE=panic go test ./..."
pair goexit-verbose "DIE=exit go test -v ./..."
log gobuild.new "echo 'var x = nope' >> text/text_test.go; go test ./..."
log gobuild-json.new "go test -json ./text"
