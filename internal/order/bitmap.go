package order

import (
	"math/bits"
	"slices"
)

// longList is the least mean degree from which neighbours are kept as bits, provided that those take no more room than the lists.
const longList = 64

// bitmap holds each variable's neighbours that no element covers, in place of the second part of its list, which then only keeps
// the room. Pruning takes one step for 64 nodes. A merged variable keeps its bit, so that a count of bits is a weight.
type bitmap struct {
	// words is the length of a row. It is zero if the lists are in use.
	words int
	// sums holds the sum of each row's terms.
	rows, sums []uint64
	// covered has the nodes of the new element and of its pivot, and touched lists its words that are not zero.
	covered []uint64
	touched []int32
}

func (b *bitmap) reset(nodes, ends int) {
	if b.words = 0; ends < nodes*max(longList, nodes/32) {
		return
	}
	b.words = (nodes + 63) / 64
	b.rows, b.sums, b.covered = make([]uint64, nodes*b.words), make([]uint64, nodes), make([]uint64, b.words)
}

func (b *bitmap) row(v int32) []uint64 { return b.rows[int(v)*b.words:][:b.words] }

func setBit(row []uint64, v int32) { row[uint32(v)/64] |= 1 << (uint32(v) % 64) }

// fill takes v's list.
func (b *bitmap) fill(v int32, variables []int32) {
	row := b.row(v)
	clear(row) // or each fresh page would fault twice, for a read and then for a write
	for _, u := range variables {
		setBit(row, u)
	}
	for k, word := range row {
		b.sums[v] += term(word, k)
	}
}

// list writes v's neighbours back, to the room that its list has kept for them.
func (b *bitmap) list(v int32, room []int32) {
	room = room[:0]
	for k, word := range b.row(v) {
		for ; word != 0; word &= word - 1 {
			room = append(room, int32(64*k+bits.TrailingZeros64(word)))
		}
	}
}

// cover names the pivot p, its element's members, and the variables merged into any of them.
func (b *bitmap) cover(p int32, members, ring []int32) {
	clear(b.covered)
	add := func(v int32) {
		setBit(b.covered, v)
		for u := ring[v]; u != v; u = ring[u] {
			setBit(b.covered, u)
		}
	}
	add(p)
	for _, v := range members {
		add(v)
	}
	b.touched = b.touched[:0]
	for k, word := range b.covered {
		if word != 0 {
			b.touched = append(b.touched, int32(k))
		}
	}
}

// prune drops v's neighbours that are covered. It returns their number, and a hash of the others.
func (b *bitmap) prune(v int32) (dropped int, hash int32) {
	row, sum := b.row(v), b.sums[v]
	for _, k := range b.touched {
		both := row[k] & b.covered[k]
		row[k], dropped, sum = row[k]^both, dropped+bits.OnesCount64(both), sum-term(both, int(k))
	}
	b.sums[v] = sum
	return dropped, int32(sum ^ sum>>32)
}

// term is word k's part of a row's sum. It is linear in the bits, so they may leave in any order.
func term(word uint64, k int) uint64 {
	const golden = 0x9e3779b97f4a7c15
	return word * uint64(2*k+1) * golden
}

func (b *bitmap) same(u, v int32) bool { return slices.Equal(b.row(u), b.row(v)) }
