// Package prefault has the kernel supply the first megabytes of the heap at once. Importing it is all that it takes.
//
// In a virtual machine a page fault costs ten times as much as the page, and a small solve spends a fifth of its time on them.
// The package imports next to nothing, so that it is initialised before those that fill the heap.
package prefault
