package mps

import (
	"bytes"

	"github.com/kipm-go/kipm/problems/internal/input"
)

// readsAsFixed reports whether a line of a file that is not known to be free is to be read by the fixed columns, and cuts it if so.
func (r *reader) readsAsFixed(line []byte) (bool, error) {
	switch {
	case !r.splitFixed(line):
		return false, nil
	case r.holdsSpace && !r.spaced:
		return r.chooseFixed()
	}
	// A bound that needs no value may have one, which then stands where a column could: "BV x 1".
	name := r.fields[nameField]
	isValue := r.section == boundsSection && r.count == 3 && input.IsNumber(name) && !r.isDeclared(name) && r.isDeclared(r.fields[ownerField])
	return !isValue, nil
}

// chooseFixed settles the layout at the first line whose fixed fields, just cut, hold a space. Such a line can be free too:
// "x1  z  2" is one name or a whole entry. If it is sound as a free line, it is fixed only where another line shows names with spaces.
func (r *reader) chooseFixed() (bool, error) {
	fields := r.fields
	validFixed, holdsEntry := r.hasNumbers() && r.hasDeclaredNames(), r.looksLikeEntry(fields[ownerField])
	mayBeFree := r.splitFree() && (r.hasNumbers() || r.hasDeclaredNames()) // though mistyped
	validFree := mayBeFree && r.hasNumbers() && r.hasDeclaredNames()
	fixed := !mayBeFree
	if validFixed && (mayBeFree || holdsEntry) {
		var shown bool
		switch fixed, shown = r.layoutAhead(fields[ownerField]); {
		case shown, validFree:
		case holdsEntry:
			return false, r.in.Errorf("%s is either a name in fixed layout or part of a faulty line in free layout, and no other line shows which; "+
				"correct the line, or take the spaces out of the name", fields[ownerField])
		default:
			fixed = true
		}
	}
	r.fields, r.spaced = fields, fixed
	return fixed, nil
}

// looksLikeEntry reports whether a field holds three words that could be an owner, a name and a value, with at most one mistyped.
func (r *reader) looksLikeEntry(field []byte) bool {
	var words [3][]byte
	return r.section != rowsSection && input.Split(words[:], field) == len(words) && (r.isDeclared(words[1]) || input.IsNumber(words[2]))
}

// layoutAhead looks for the next line that can be read only as free, or only with a space in a name, or that names
// the column or set in doubt again: the whole of the fixed field owner, or its first word.
func (r *reader) layoutAhead(owner []byte) (fixed, shown bool) {
	defer func(l layout, s section) { r.layout, r.section = l, s }(r.layout, r.section)
	from := r.section
	first, rest := input.Field(owner)
	for line := range r.in.Ahead {
		if r.count = input.Split(r.words[:], line); r.count == 0 || r.words[0][0] == '*' {
			continue
		}
		if k, known := findKeyword(r.words[0]); known && (r.count == 1 || !input.IsBlank(line[0]) && !r.isData(k)) {
			if r.section = k.section; k.section <= columnsSection || k.section == endSection {
				break
			}
			continue
		}
		line = r.cutRemark(line)
		fixed = r.splitFixed(line) && r.isSound()
		whole := fixed && r.refersTo(owner, from)
		switch free := r.splitFree() && r.isSound(); {
		case free && !fixed, fixed && !free && r.holdsSpace:
			return fixed, true
		case free && len(rest) > 0 && (whole || r.refersTo(first, from)):
			return whole, true
		}
	}
	return false, false
}

// isSound reports whether the fields of a line ahead hold numbers and declared rows. Its columns may be yet to come.
func (r *reader) isSound() bool {
	return r.hasNumbers() && (r.section >= boundsSection || r.hasDeclaredNames())
}

// refersTo reports whether the fields hold a name that was the owner of a line in an earlier section, or in this one.
func (r *reader) refersTo(name []byte, from section) bool {
	if from == columnsSection && r.section >= boundsSection {
		return bytes.Equal(r.fields[nameField], name)
	}
	return r.section == from && bytes.Equal(r.fields[ownerField], name)
}

// hasNumbers reports whether the fields hold numbers wherever they hold values.
func (r *reader) hasNumbers() bool {
	switch first := r.fields[valueField]; r.section {
	case rowsSection:
		return true
	case boundsSection:
		return len(first) == 0 || input.IsNumber(first)
	default:
		return input.IsNumber(first) && (len(r.fields[secondNameField]) == 0 || input.IsNumber(r.fields[secondValueField]))
	}
}

// hasDeclaredNames reports whether the fields refer only to known rows and columns.
func (r *reader) hasDeclaredNames() bool {
	second := r.fields[secondNameField]
	return r.isDeclared(r.fields[nameField]) &&
		(r.section == boundsSection || len(second) == 0 || r.isDeclared(second)) &&
		(r.section <= boundsSection || r.isDeclared(r.fields[ownerField]))
}
