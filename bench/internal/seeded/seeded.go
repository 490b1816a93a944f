// Package seeded makes the property tests of a package draw the same cases on every run.
package seeded

import (
	"flag"
	"log"
	"testing"

	_ "pgregory.net/rapid" // for its flags
)

// Run is the body of a TestMain. The flag -rapid.seed still chooses other cases.
func Run(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
