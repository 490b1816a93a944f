// Package firstheap asks for huge pages for the first megabytes of the heap. Importing it is all that it takes.
//
// In a virtual machine a page fault can cost ten times as much as the page, and a small solve then spends a fifth of its time on them.
// The package imports next to nothing, so that it is initialised before those that fill the heap.
package firstheap
