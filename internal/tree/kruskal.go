package tree

import (
	"context"
	"math"
	"slices"
)

const (
	// keyShift keeps a weight's exponent and 21 bits of its mantissa.
	keyShift = 31
	// digitBits makes three passes of the radix sort cover a key, with counters that fit the first cache.
	digitBits = 11
	// samples is the number of keys from which a batch's bound is estimated.
	samples = 512
	// firstBatch is the number of arcs for each node that are sorted first. They join nearly all nodes.
	firstBatch = 1.5
)

// item is a column with a key that falls as its weight rises.
type item struct {
	key    uint32
	column int32
}

// kruskal finds maximum spanning forests. It sorts only a batch of the heaviest
// arcs, and filters out the others that they make redundant before it goes on
// (Osipov, Sanders and Singler, 2009).
type kruskal struct {
	sets               sets
	rest, batch, spare []item
	chosen, leaders    []int32
	work               float64
}

// span leaves the columns of the forest in chosen.
func (k *kruskal) span(ctx context.Context, n *Network, theta []float64) error {
	k.sets.reset()
	k.chosen, k.rest = k.chosen[:0], slices.Grow(k.rest[:0], len(n.arcs))[:len(n.arcs)]
	for j, size := range n.size {
		k.rest[j] = item{^uint32(math.Float64bits(theta[j]*size) >> keyShift), int32(j)}
	}
	k.work = float64(2 * len(k.rest))
	for want := int(firstBatch * float64(len(k.sets))); len(k.rest) > 0; want *= 2 {
		if err := ctx.Err(); err != nil {
			return err
		}
		k.split(want)
		k.sortBatch()
		for _, it := range k.batch {
			if ends := n.arcs[it.column]; k.sets.connect(ends.tail, ends.head) {
				k.chosen = append(k.chosen, it.column)
			}
		}
		k.work += float64(45*len(k.batch) + 6*len(k.rest))
		k.filter(n.arcs)
	}
	return nil
}

// filter drops from rest the arcs whose ends are joined already.
func (k *kruskal) filter(arcs []arc) {
	if len(k.rest) == 0 || len(k.chosen) == len(k.sets)-1 {
		k.rest = k.rest[:0]
		return
	}
	k.leaders = k.leaders[:0]
	for i := range k.sets {
		k.leaders = append(k.leaders, k.sets.find(int32(i)))
	}
	leaders, kept := k.leaders, k.rest[:0]
	for _, it := range k.rest {
		if ends := arcs[it.column]; leaders[ends.tail] != leaders[ends.head] {
			kept = append(kept, it)
		}
	}
	k.rest = kept
}

// split moves about the want heaviest arcs, and at least one, from rest to batch.
func (k *kruskal) split(want int) {
	bound := uint32(math.MaxUint32)
	if len(k.rest) > max(2*want, 4*samples) {
		var sample [samples]uint32
		for s := range sample {
			sample[s] = k.rest[s*(len(k.rest)/samples)].key
		}
		slices.Sort(sample[:])
		bound = sample[int64(want)*samples/int64(len(k.rest))]
	}
	batch, rest := k.batch[:0], k.rest[:0]
	for _, it := range k.rest {
		if it.key <= bound {
			batch = append(batch, it)
		} else {
			rest = append(rest, it)
		}
	}
	k.batch, k.rest = batch, rest
}

// sortBatch sorts by rising key, and keeps ties in order.
func (k *kruskal) sortBatch() {
	const mask = 1<<digitBits - 1
	k.spare = slices.Grow(k.spare[:0], len(k.batch))[:len(k.batch)]
	for shift := 0; shift < 32; shift += digitBits {
		var next [mask + 1]int32
		for _, it := range k.batch {
			next[it.key>>shift&mask]++
		}
		var total int32
		for digit, count := range &next {
			next[digit], total = total, total+count
		}
		for _, it := range k.batch {
			digit := it.key >> shift & mask
			k.spare[next[digit]] = it
			next[digit]++
		}
		k.batch, k.spare = k.spare, k.batch
	}
}
