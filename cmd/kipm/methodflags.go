package main

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/kipm-go/kipm/ipm"
)

// methodFlags are the parameters of the outer methods: one flag for each name of a field in their structs.
//
// A field's tag "help" is its text. In the library zero means the default, but someone who types it
// means zero, so that is refused unless the field has the tag "zero".
type methodFlags struct {
	flags *pflag.FlagSet
	// values point to what each flag has been set to.
	values map[string]reflect.Value
}

// parameter is a field of a method's struct.
type parameter struct {
	reflect.StructField
	flag, method string
}

func parametersOf(method ipm.Method) (parameters []parameter) {
	for _, field := range reflect.VisibleFields(reflect.TypeOf(method)) {
		var flag []rune
		for k, r := range field.Name {
			if k > 0 && unicode.IsUpper(r) {
				flag = append(flag, '-')
			}
			flag = append(flag, unicode.ToLower(r))
		}
		parameters = append(parameters, parameter{field, string(flag), method.String()})
	}
	return parameters
}

func addMethodFlags(all *pflag.FlagSet) *methodFlags {
	f := &methodFlags{pflag.NewFlagSet("methods", pflag.ContinueOnError), map[string]reflect.Value{}}
	f.flags.SortFlags = false
	var parameters []parameter
	for _, method := range ipm.Methods() {
		parameters = append(parameters, parametersOf(method)...)
	}
	for _, p := range parameters {
		if f.flags.Lookup(p.flag) == nil {
			f.add(p, usageOf(p.flag, parameters))
		}
	}
	all.AddFlagSet(f.flags)
	return f
}

// usageOf says what a flag means to each method that takes it.
func usageOf(flag string, parameters []parameter) string {
	var texts []string
	takers := map[string][]string{}
	for _, p := range parameters {
		if p.flag != flag {
			continue
		}
		text := p.Tag.Get("help")
		if takers[text] = append(takers[text], p.method); len(takers[text]) == 1 {
			texts = append(texts, text)
		}
	}
	for k, text := range texts {
		texts[k] = strings.Join(takers[text], ", ") + ": " + text
	}
	return strings.Join(texts, "; ")
}

// add takes a field that is a number, a bool, or of a type that lists its Choices.
func (f *methodFlags) add(p parameter, usage string) {
	target := reflect.New(p.Type)
	switch value := target.Interface().(type) {
	case *int:
		f.flags.IntVar(value, p.flag, 0, usage)
	case *float64:
		f.flags.Float64Var(value, p.flag, 0, usage)
	case *bool:
		f.flags.BoolVar(value, p.flag, false, usage)
	default:
		chosen := new(fmt.Stringer)
		choiceVar(f.flags, chosen, p.flag, "", usage, target.Elem().Interface().(interface{ Choices() []fmt.Stringer }).Choices())
		target = reflect.ValueOf(chosen)
	}
	f.values[p.flag] = target
}

// apply returns the method with its parameters set. It refuses a flag that the method does not take.
func (f *methodFlags) apply(method ipm.Method) (_ ipm.Method, err error) {
	if method == nil {
		method = ipm.Mehrotra{}
	}
	parameters, built := parametersOf(method), reflect.New(reflect.TypeOf(method)).Elem()
	var takes []string
	for _, p := range parameters {
		takes = append(takes, p.flag)
	}
	f.flags.VisitAll(func(flag *pflag.Flag) {
		k := slices.Index(takes, flag.Name)
		switch {
		case !flag.Changed || err != nil:
		case k < 0:
			err = fmt.Errorf("method %v does not take --%s; its parameters are --%s", method, flag.Name, strings.Join(takes, ", --"))
		case parameters[k].Tag.Get("zero") == "" && strings.TrimPrefix(flag.Value.String(), "-") == "0":
			err = fmt.Errorf("--%s 0 is out of range for method %v", flag.Name, method)
		default:
			built.Field(k).Set(reflect.ValueOf(f.values[flag.Name].Elem().Interface()))
		}
	})
	return built.Interface().(ipm.Method), err
}
