package arcvet_test

import (
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis"

	"github.com/arc-for-go/arc/arcvet"
)

func TestAnalyzer(t *testing.T) {
	if err := analysis.Validate([]*analysis.Analyzer{arcvet.Analyzer}); err != nil {
		t.Error(err)
	}
	doc := arcvet.Analyzer.Doc
	if !strings.HasPrefix(doc, "find leaks and misuse of counted references\n\nThe analyzer") || !strings.HasSuffix(doc, "the whole function.") {
		t.Errorf("the help text is not the doc comment:\n%s", doc)
	}
}
