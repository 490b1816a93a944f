// Package sheet reads CSV as spreadsheets save it, and writes more lines in the same dialect.
package sheet

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Dialect is the way in which one file is written.
type Dialect struct {
	encoding encoding.Encoding
	// mark is the length of the byte-order mark.
	mark               int
	separator, decimal rune
	newline            string
	// mixed is set if the cells differ in their decimal marks.
	mixed bool
}

// Decode returns a file's text. Its dialect is plain CSV until Split and LearnDecimal find otherwise.
func Decode(data []byte) (string, Dialect) {
	d := Dialect{encoding: encoding.Nop, separator: ',', decimal: '.', newline: "\n"}
	utf16Little, utf16Big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		d.mark = 3
	case starts("\xff\xfe"):
		d.encoding, d.mark = utf16Little, 2
	case starts("\xfe\xff"):
		d.encoding, d.mark = utf16Big, 2
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		d.encoding = utf16Little
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		d.encoding = utf16Big
	case inCodePage(data[:bytes.LastIndexAny(data, "\r\n")+1]): // a torn line may end inside a character
		d.encoding = charmap.Windows1252
	}
	text, _ := d.encoding.NewDecoder().Bytes(data[d.mark:]) // these decoders replace what they cannot read
	return string(text), d
}

// inCodePage reports whether text goes beyond ASCII, and nowhere as UTF-8 does.
func inCodePage(text []byte) bool {
	return !utf8.Valid(text) && !bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

// Encode returns text in the file's encoding, with a question mark for a character that it lacks.
func (d Dialect) Encode(text string) []byte {
	if page, ok := d.encoding.(*charmap.Charmap); ok {
		text = strings.Map(func(r rune) rune {
			if _, ok := page.EncodeRune(r); !ok {
				return '?'
			}
			return r
		}, text)
	}
	data, _ := d.encoding.NewEncoder().Bytes([]byte(text)) // each character that is left has a code
	return data
}

// Size is the number of bytes of the file that hold a prefix of its text.
func (d Dialect) Size(prefix string) int { return d.mark + len(d.Encode(prefix)) }

// NeedsQuotes reports whether a cell must go through Quote. Any of the usual separators
// counts, since a spreadsheet may split on all of them.
func (d Dialect) NeedsQuotes(cell string) bool {
	return strings.ContainsAny(cell, "\"\r\n;\t") || strings.ContainsRune(cell, d.separator) || d.decimal != ',' && strings.Contains(cell, ",")
}

// Quote returns a cell in quotes.
func Quote(cell string) string { return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"` }

// Line joins cells, already quoted where need be, and ends the line.
func (d Dialect) Line(cells []string) string {
	return strings.Join(cells, string(d.separator)) + d.newline
}
