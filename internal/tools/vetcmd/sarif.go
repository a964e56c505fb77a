package vetcmd

import (
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/arc-for-go/arc/arcvet"
	"github.com/arc-for-go/arc/internal/tools/checker"
)

// These are the parts of SARIF 2.1.0 that are written.
type (
	sarifLog struct {
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver struct {
				Name  string      `json:"name"`
				URI   string      `json:"informationUri"`
				Rules []sarifRule `json:"rules"`
			} `json:"driver"`
		} `json:"tool"`
		ColumnKind string        `json:"columnKind"`
		Results    []sarifResult `json:"results"`
	}
	sarifRule struct {
		ID          string    `json:"id"`
		Description sarifText `json:"shortDescription"`
	}
	sarifResult struct {
		Rule      string          `json:"ruleId"`
		Level     string          `json:"level"`
		Message   sarifText       `json:"message"`
		Locations []sarifLocation `json:"locations"`
		Related   []sarifLocation `json:"relatedLocations,omitempty"`
	}
	sarifLocation struct {
		ID       int `json:"id,omitempty"`
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region struct {
				Line   int `json:"startLine"`
				Column int `json:"startColumn"`
			} `json:"region"`
		} `json:"physicalLocation"`
		Message sarifText `json:"message,omitzero"`
	}
	sarifText struct {
		Text string `json:"text"`
	}
)

// sarifEscaper keeps code such as fs[0](1) from being taken for a link, and {0}
// for a placeholder.
var sarifEscaper = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, "{", "{{", "}", "}}")

func writeSARIF(w io.Writer, reports []Report) error {
	run := sarifRun{ColumnKind: "unicodeCodePoints", Results: []sarifResult{}}
	driver := &run.Tool.Driver
	driver.Name, driver.URI = arcvet.Analyzer.Name, arcvet.Analyzer.URL
	for _, c := range checker.Categories {
		driver.Rules = append(driver.Rules, sarifRule{c.Name, sarifText{c.Doc}})
	}
	for _, r := range reports {
		result := sarifResult{Rule: r.Category, Level: "warning", Message: sarifText{sarifEscaper.Replace(r.Message)}, Locations: []sarifLocation{r.sarif()}}
		for i, n := range r.Related {
			l := n.sarif()
			l.ID, l.Message = i+1, sarifText{sarifEscaper.Replace(n.Message)}
			result.Related = append(result.Related, l)
		}
		run.Results = append(run.Results, result)
	}
	return encode(w, sarifLog{"2.1.0", []sarifRun{run}})
}

// sarif returns the place of n, relative to the current directory if it is below that.
func (n Note) sarif() (l sarifLocation) {
	p := n.Position
	name := shorten(p.Filename)
	uri := url.URL{Path: filepath.ToSlash(name)}
	if filepath.IsAbs(name) {
		uri.Scheme, uri.Path = "file", "/"+strings.TrimPrefix(uri.Path, "/")
	}
	l.Physical.Artifact.URI = uri.String()
	// Go counts columns in bytes.
	column := max(p.Column, 1)
	if src, err := os.ReadFile(p.Filename); err == nil && column <= p.Offset+1 && p.Offset <= len(src) {
		column = 1 + utf8.RuneCount(src[p.Offset-(column-1):p.Offset])
	}
	l.Physical.Region.Line, l.Physical.Region.Column = max(p.Line, 1), column
	return l
}
