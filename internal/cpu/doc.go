// Package cpu says which assembly kernels this build and processor can run, and passes hints to its caches.
package cpu
