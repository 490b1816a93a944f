package bench

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
)

// detailMark is the word between the outline and the details.
const detailMark = "with"

// matrixLevelWord begins the detail that says which level an SDP gets, in a grid that has one and names no level.
const matrixLevelWord = "MatrixLevel="

// identity joins the words of a Run's Settings. The outline is all that format 1 recorded, so its wording cannot change.
func identity(outline, details []string) string {
	if len(details) > 0 {
		outline = slices.Concat(outline, []string{detailMark}, details)
	}
	return oneLine(strings.Join(outline, " "))
}

// outlineOf returns what format 1 would have held for a Run's Settings.
func outlineOf(settings string) string {
	if end := strings.LastIndex(" "+settings, " "+detailMark+" "); end >= 0 {
		return strings.TrimSpace(settings[:end])
	}
	return settings
}

// plainSettings leaves out the parts, what has a column of its own, and what only watches a solve.
// Every other field is part of a run's identity once it is set, so a new setting needs no code in this package.
func plainSettings(s ipm.Settings) ipm.Settings {
	s.Method, s.Test, s.Schedule, s.Newton.Preconditioner, s.Newton.Krylov = nil, nil, nil, nil, nil
	s.Inexactness, s.Newton.System, s.Newton.Noise.Seed = 0, 0, 0
	s.Callback, s.Trace, s.Observer = nil, nil, nil
	return s
}

// identify names the choices that the settings stand for, with the defaults filled in, and returns their fault if they have one.
func identify(s ipm.Settings) (setup, error) {
	chosen, err := s.Resolve()
	next := setup{settings: s, Run: Run{
		Method: chosen.Method.String(), System: s.Newton.System.String(), Preconditioner: chosen.Newton.Preconditioner.String(),
		Test: chosen.Test.String(), Level: roundLevel(chosen.Inexactness),
	}}
	var outline, details, matrixLevel []string
	add := func(name string, part any) { details = append(details, next.parts.describe(name, part)...) }
	if needs, _ := chosen.Method.Needs(); s.Newton.System != newton.Direct && needs.Test != nil && needs.Test.String() == next.Test {
		next.matrixLevel = needs.MatrixLevel
	}
	if next.matrixLevel != 0 && s.Inexactness == 0 {
		matrixLevel = []string{fmt.Sprint(matrixLevelWord, next.matrixLevel)}
	}
	if s.Newton.Krylov != nil {
		method := s.Newton.Krylov()
		outline = append(outline, fmt.Sprintf("Krylov=%T", method))
		details = next.parts.contents("Krylov", method)
	}
	if s.Schedule != nil {
		outline = append(outline, fmt.Sprintf("Schedule(2,0.5)=%.6g", s.Schedule(2, 0.5)))
		add("Schedule", s.Schedule)
	}
	add(methodPart, chosen.Method)
	add(preconditionerPart, chosen.Newton.Preconditioner)
	if add(testPart, chosen.Test); err == nil {
		details = append(details, testBehaviour(chosen.Test)...)
	}
	plain := plainSettings(s)
	outline = slices.Concat(outline, setFields(methodPart+".", reflect.ValueOf(chosen.Method)), setFields("", reflect.ValueOf(plain)))
	plain.Group = nil
	add("", plain)
	details = slices.DeleteFunc(details, func(word string) bool { return slices.Contains(outline, word) })
	next.Settings, next.settingsWithSDP = identity(outline, details), identity(outline, slices.Concat(details, matrixLevel))
	return next, err
}

// setFields outlines a struct's exported fields that are not zero.
func setFields(prefix string, v reflect.Value) (words []string) {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return nil
	}
	for k := range v.NumField() {
		field, value := v.Type().Field(k), v.Field(k)
		if !field.IsExported() || value.IsZero() || ignored(field) {
			continue
		}
		name := prefix + field.Name
		_, named := value.Interface().(fmt.Stringer)
		switch {
		case named || value.CanInt() || value.CanUint() || value.CanFloat() || value.Kind() == reflect.String:
			words = append(words, fmt.Sprintf("%s=%v", name, value.Interface()))
		case value.Kind() == reflect.Struct:
			words = append(words, setFields(name+".", value)...)
		default:
			words = append(words, name)
		}
	}
	return words
}
