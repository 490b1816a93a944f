// Package atomicfile replaces files so that a reader sees the old content or the new, never a part.
package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// maxLinks is the number of symbolic links that Linux follows.
const maxLinks = 40

// File is the new content of a path. It takes the path's place at Commit.
type File struct {
	file   *os.File
	path   string // as the caller gave it, for errors
	target string // what file is renamed to; empty if it is written directly
	closed bool
}

// Write replaces path with what fill writes. If fill fails, path is left as it was.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

// Create starts to replace path, which keeps its permissions. If it is a symbolic link, the
// file behind it is replaced. A device, a pipe, or the file that standard output or standard
// error goes to is written directly. Writes are not buffered. Follow Create with Commit or Abort.
func Create(path string) (*File, error) {
	f := &File{path: path}
	old, err := os.Stat(path)
	switch {
	case path != "" && errors.Is(err, fs.ErrNotExist):
		err = f.createBeside(nil)
	case err != nil:
	case standardStream(old) != nil:
		f.file = standardStream(old)
	case !old.Mode().IsRegular():
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		err = f.createBeside(old)
	}
	if err != nil {
		return nil, f.blame("create", err)
	}
	return f, nil
}

// standardStream finds the stream that writes to a file. Renaming over that file,
// as /dev/stdout under a redirection would have it, would lose the rest of the output.
func standardStream(info fs.FileInfo) *os.File {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && os.SameFile(own, info) {
			return stream
		}
	}
	return nil
}

func (f *File) createBeside(old fs.FileInfo) (err error) {
	mode := fs.FileMode(0o666)
	if old != nil {
		// A rename would replace a file that its permissions protect.
		probe, err := os.OpenFile(f.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = probe.Close() // nothing was written
		mode = old.Mode().Perm()
	}
	f.target = Target(f.path)
	dir, _ := filepath.Split(f.target)
	if f.file, err = os.OpenFile(fmt.Sprintf("%s.kipm-%016x.tmp", dir, rand.Uint64()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
		return err
	}
	if old != nil {
		_ = f.file.Chmod(mode) // undoes the umask, on file systems that have modes
	}
	return nil
}

// Target returns the file that Create would replace. It also follows a link to a file that does not exist yet.
// Paths are not cleaned, since ".." after a linked directory is not its lexical parent.
func Target(path string) string {
	for range maxLinks {
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(link) {
			link = dir + link
		}
		path = link
	}
	return path
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	return n, f.blame("write", err)
}

// Commit puts the content in place. If it fails, the path is left as it was.
func (f *File) Commit() error {
	if f.closed {
		return f.blame("write", fs.ErrClosed)
	}
	if f.target == "" {
		return f.blame("write", f.close())
	}
	err := cmp.Or(f.file.Sync(), f.close())
	if err == nil {
		err = os.Rename(f.file.Name(), f.target)
	}
	if err != nil {
		_ = os.Remove(f.file.Name()) // the first error is the one to report
	}
	return f.blame("write", err)
}

// Abort discards the content. After Commit it does nothing, so it can be deferred.
func (f *File) Abort() {
	if f.closed {
		return
	}
	_ = f.close() // the content is not wanted
	if f.target != "" {
		_ = os.Remove(f.file.Name())
	}
}

func (f *File) close() error {
	f.closed = true
	if f.file == os.Stdout || f.file == os.Stderr {
		return nil
	}
	return f.file.Close()
}

// blame makes an error name the caller's path instead of the temporary one.
func (f *File) blame(op string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: f.path, Err: cmp.Or(errors.Unwrap(err), err)}
}
