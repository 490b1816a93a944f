// Package hugepages asks Linux to put parts of the heap on huge pages, unless GODEBUG has disablethp=1.
// Importing it does so for the first megabytes.
//
// In a virtual machine a page fault can cost ten times as much as the page, and a small solve then spends a fifth of its time on them.
// The package imports next to nothing, so that it is initialised before those that fill the heap.
package hugepages
