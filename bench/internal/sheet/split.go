package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kipm-go/kipm/problems"
)

// Record is a row that is not blank, with the spaces around its cells removed.
type Record struct {
	Line  int
	Cells []string
}

// headerLines is how far down the header may be, below a title or a "sep=" line.
const headerLines = 20

// Split finds the header that has all the wanted names, learns the separator and the line
// ending from it, and returns the records below. Names come in lower case, with underscores
// for spaces. A repeat of the header, as in two files that were joined, is left out.
// A line that is not CSV gives a *problems.ParseError.
func (d *Dialect) Split(text string, wanted ...string) (header Record, records []Record, err error) {
	if strings.Contains(text, "\r\n") {
		d.newline = "\r\n"
	} else if strings.Contains(text, "\r") && !strings.Contains(text, "\n") {
		d.newline, text = "\r", strings.ReplaceAll(text, "\r", "\n")
	}
	for number := 1; number <= headerLines && text != ""; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, separator := range ",;\t|" {
			found, _ := split(line, separator, 0) // a line that is not CSV is no header
			if len(found) == 0 {
				continue
			}
			names := columnNames(found[0].Cells)
			if slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(names, name) }) {
				continue
			}
			d.separator = separator
			records, err = split(text, separator, number)
			records = slices.DeleteFunc(records, func(r Record) bool { return slices.Equal(r.Cells, found[0].Cells) })
			return Record{number, names}, records, err
		}
	}
	return header, nil, fmt.Errorf("no header has the columns %s", strings.Join(wanted, " and "))
}

func columnNames(cells []string) (names []string) {
	for _, cell := range cells {
		names = append(names, strings.Join(strings.Fields(strings.ToLower(cell)), "_"))
	}
	return names
}

func split(text string, separator rune, linesBefore int) (records []Record, err error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if fault := new(csv.ParseError); errors.As(err, &fault) {
			return nil, &problems.ParseError{Line: linesBefore + fault.StartLine, Cause: fault.Err.Error()}
		} else if err != nil {
			return nil, err
		}
		for k, cell := range cells {
			cells[k] = strings.TrimSpace(strings.TrimPrefix(cell, "\ufeff"))
		}
		if strings.Join(cells, "") != "" {
			line, _ := reader.FieldPos(0)
			records = append(records, Record{linesBefore + line, cells})
		}
	}
}

// WholeLines is the length of text up to the end of its last complete line.
func WholeLines(text string) int {
	if k := strings.LastIndex(text, "\n"); k >= 0 {
		return k + 1
	}
	return strings.LastIndex(text, "\r") + 1
}
