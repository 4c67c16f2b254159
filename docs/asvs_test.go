package docs_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// asvsRequirements is how many level 1 and 2 requirements ASVS 5.0.0 has in V4, V6, V7, V8, V9, V10 and V16.
const asvsRequirements = 122

func TestTheASVSSummaryAgreesWithItsRows(t *testing.T) {
	file, err := os.ReadFile("security.md")
	if err != nil {
		t.Fatal(err)
	}
	const verdict = `(Met|Not met|Not applicable)`
	page, seen := string(file), map[string]bool{}
	rows := regexp.MustCompile(`(?m)^\| (\d+\.\d+\.\d+) \| ([12]) \| [^|]+ \| `+verdict+` \| [^|]+ \|$`).FindAllStringSubmatch(page, -1)
	counts, levelOneMisses := map[string]int{}, []string{}
	for _, row := range rows {
		seen[row[1]] = true
		counts[row[3]]++
		if row[2] == "1" && row[3] == "Not met" {
			levelOneMisses = append(levelOneMisses, row[1])
		}
	}
	if len(rows) != asvsRequirements || len(seen) != asvsRequirements {
		t.Errorf("%d well-formed rows have %d ids, want %d", len(rows), len(seen), asvsRequirements)
	}
	if want := fmt.Sprintf("\n| %d | %d | %d |\n", counts["Met"], counts["Not met"], counts["Not applicable"]); !strings.Contains(page, want) {
		t.Errorf("the summary should be %s", want)
	}
	if want := "at level 1 is deliberate: " + strings.Join(levelOneMisses, ", ") + "."; !strings.Contains(page, want) {
		t.Errorf("the page should say %q", want)
	}
}
