// Package names numbers the rows or columns of a model file, without one allocation for each name.
package names

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
	"math/rand/v2"
)

// Limit bounds the total length of a table's names, in bytes, and hence their number.
const Limit = math.MaxInt32 - 1

// The hashes are seeded so that no file can make them collide. Nothing visible depends on them.
var (
	seed = maphash.MakeSeed()
	salt = rand.Uint64()
)

// Table numbers names from 0 in the order that they were added. The zero value is empty.
// A name is not empty and holds no NUL.
type Table struct {
	text    []byte
	ends    []int32
	slots   []slot // open addressing, at most two thirds full
	indexed int    // the names in slots
	touched int32  // keeps the compiler from dropping the loads that warm the cache
}

// slot keeps its key in halves to take 12 bytes rather than 16. The zero value is vacant.
type slot struct {
	low, high uint32
	next      int32 // the name's number plus one
}

// keyOf returns a name of up to 8 bytes itself, so that finding it touches only its slot.
// A longer name gives a hash whose first byte is 0, as no short name's is.
func keyOf(name []byte) uint64 {
	switch {
	case len(name) > 8:
		return maphash.Bytes(seed, name) << 8
	case cap(name) >= 8:
		return binary.LittleEndian.Uint64(name[:8]) & (1<<(8*uint(len(name))) - 1)
	}
	var padded [8]byte
	copy(padded[:], name)
	return binary.LittleEndian.Uint64(padded[:])
}

// Len returns the number of names.
func (t *Table) Len() int { return len(t.ends) }

// Name returns name i, in the table's own storage.
func (t *Table) Name(i int) []byte { return t.text[t.start(i):t.ends[i]] }

func (t *Table) start(i int) int32 {
	if i == 0 {
		return 0
	}
	return t.ends[i-1]
}

// Append adds a name without looking for it, which is faster than Add for many names.
// It reports false if the names would exceed Limit.
func (t *Table) Append(name []byte) bool {
	if len(name) > Limit-len(t.text) {
		return false
	}
	makeRoom(&t.text, len(name))
	makeRoom(&t.ends, 1)
	t.text = append(t.text, name...)
	t.ends = append(t.ends, int32(len(t.text)))
	return true
}

// makeRoom doubles a full slice, where append would grow it by a quarter and copy it far more often.
func makeRoom[T any](s *[]T, extra int) {
	if len(*s)+extra > cap(*s) {
		*s = append(make([]T, 0, 2*len(*s)+max(extra, 64)), *s...)
	}
}

// Add appends a name unless it is there already, and returns its number, or -1 past Limit.
func (t *Table) Add(name []byte) (i int, isNew bool) {
	t.Settle()
	key := keyOf(name)
	s := t.probe(t.home(key), key, name)
	if s.next != 0 || !t.Append(name) {
		return int(s.next) - 1, false
	}
	if t.slotsNeeded() <= len(t.slots) {
		t.indexed++
		*s = slot{uint32(key), uint32(key >> 32), int32(t.indexed)}
	}
	return t.Len() - 1, true
}

// FirstRepeat returns the number of the first name that repeats an earlier one, or -1.
// Names that count up, as those of generated models do, are distinct without any hashing.
func (t *Table) FirstRepeat() int {
	for i := 1; i < t.Len(); i++ {
		if a, b := t.Name(i-1), t.Name(i); len(a) > len(b) || len(a) == len(b) && string(a) >= string(b) {
			return t.index()
		}
	}
	return -1
}

// Find returns the number of a name, or -1. The names must be distinct.
func (t *Table) Find(name []byte) int {
	t.Settle()
	key := keyOf(name)
	return int(t.probe(t.home(key), key, name).next) - 1
}

// FindAfter is Find for a name that may well follow the previous one. Most files keep their order, and a large table misses the cache.
func (t *Table) FindAfter(name []byte, previous int) int {
	if next := previous + 1; next < t.Len() && string(t.Name(next)) == string(name) {
		return next
	}
	return t.Find(name)
}

// Settle makes Find safe for concurrent use, until the next name is added.
func (t *Table) Settle() {
	if t.indexed < len(t.ends) || t.slots == nil {
		t.index()
	}
}

// index hashes the names appended since it last ran. It stops at a repeat and returns its number, or else -1.
func (t *Table) index() (repeat int) {
	if need := t.slotsNeeded(); need > len(t.slots) {
		t.slots, t.indexed = make([]slot, max(need, 2*len(t.slots), 64)), 0
		clear(t.slots) // a fresh page that is read before it is written faults twice
	}
	var keys [16]uint64
	for t.indexed < t.Len() {
		batch := keys[:min(len(keys), t.Len()-t.indexed)]
		for k := range batch {
			batch[k] = keyOf(t.Name(t.indexed + k))
		}
		for _, key := range batch { // no branch depends on these loads, so their cache misses overlap
			t.touched += t.slots[t.home(key)].next
		}
		for _, key := range batch {
			s := t.probe(t.home(key), key, t.Name(t.indexed))
			if s.next != 0 {
				return t.indexed
			}
			t.indexed++
			*s = slot{uint32(key), uint32(key >> 32), int32(t.indexed)}
		}
	}
	return -1
}

func (t *Table) slotsNeeded() int {
	// Collisions cost more than room does for as long as the slots fit in cache.
	const cachedNames = 1 << 14
	return t.Len() + max(t.Len()/2, 2*min(t.Len(), cachedNames)) + 1
}

func (t *Table) home(key uint64) int {
	const golden = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(key^salt, golden)
	at, _ := bits.Mul64((high^low)*golden, uint64(len(t.slots)))
	return int(at)
}

// probe returns the slot that holds the name, or the vacant one where it belongs.
func (t *Table) probe(at int, key uint64, name []byte) *slot {
	for {
		s := &t.slots[at]
		if s.next == 0 || uint64(s.low)|uint64(s.high)<<32 == key && (len(name) <= 8 || string(t.Name(int(s.next)-1)) == string(name)) {
			return s
		}
		if at++; at == len(t.slots) {
			at = 0
		}
	}
}

// Strings returns the names numbered from lo up to hi. They share one allocation.
func (t *Table) Strings(lo, hi int) []string {
	base := t.start(lo)
	text, all := string(t.text[base:t.start(hi)]), make([]string, hi-lo)
	for k := range all {
		all[k] = text[t.start(lo+k)-base : t.ends[lo+k]-base]
	}
	return all
}
