package work

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
)

// A count that the solver gains must reach the results, under the name that it has in a trace.
func TestEveryCountIsListed(t *testing.T) {
	var all newton.Counts
	fields := reflect.ValueOf(&all).Elem()
	for k := range fields.NumField() {
		fields.Field(k).SetInt(int64(k + 1))
	}
	if len(Counts) != fields.NumField()-1 { // the Krylov iterations are not part of a Work
		t.Fatalf("%d counts for %+v", len(Counts), all)
	}
	w := ipm.WorkOf(all)
	for k, c := range Counts {
		field := reflect.TypeOf(w).Field(k)
		if int64(*c.In(&w)) != fields.FieldByName(field.Name).Int() || !strings.HasPrefix(field.Tag.Get("json"), c.Column+",") {
			t.Errorf("%s is not %s", c.Column, field.Name)
		}
	}
}
