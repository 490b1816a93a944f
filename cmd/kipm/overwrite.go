package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/kipm-go/kipm/internal/atomicfile"
)

// distinct refuses an output that would overwrite an input or another output. Standard output and standard error
// are outputs too, but the others may share them. The input "-" is standard input, and an empty path is no file.
func distinct(inputs []string, outputs ...string) error {
	for _, input := range inputs {
		if err := unprinted(input); err != nil {
			return err
		}
	}
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(path string) bool { return path == "" })
	for k, output := range outputs {
		if output == "-" {
			return errors.New(`an output cannot be "-"; name /dev/stdout to print it`)
		}
		if info, err := os.Stat(output); err == nil && slices.Contains(inputs, "-") && isOpenAs(os.Stdin, info) {
			return fmt.Errorf("%s: writing it would overwrite standard input", output)
		}
		for _, other := range slices.Concat(inputs, outputs[:k]) {
			if other != "-" && atomicfile.Same(output, other) {
				return fmt.Errorf("%s: writing it would overwrite %s", output, other)
			}
		}
	}
	return nil
}

// unprinted refuses a file that is to be read, if the command also prints to it.
func unprinted(input string) error {
	if info, err := statInput(input); err == nil && (isOpenAs(os.Stdout, info) || isOpenAs(os.Stderr, info)) {
		return fmt.Errorf("%s: the command prints to this file, which would overwrite or spoil it", input)
	}
	return nil
}

func statInput(path string) (os.FileInfo, error) {
	if path == "-" {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// isOpenAs reports whether a stream is redirected to or from a regular file.
func isOpenAs(stream *os.File, file os.FileInfo) bool {
	own, err := stream.Stat()
	return err == nil && own.Mode().IsRegular() && os.SameFile(own, file)
}
