// Filecache serves the files of a directory on loopback, through a cache in
// counted memory. It is ARC source: nothing in it retains or releases.
//
// Usage:
//
//	filecache [-port 8080] [-budget 256] [-heap] DIR
//
// The cache keeps up to -budget MiB of the files that were asked for last. A
// response holds its file's bytes, so the cache can evict them at any moment, and
// they are freed when the last response ends. Bytes that only responses hold are
// beyond the budget.
//
// A file is read again once its size, time or identity changes. One that is larger
// than a quarter of the budget, or changed in the last two seconds, is served from
// the disk. Nothing outside DIR is served, and no directory is listed. Names that
// begin with a dot are served, and absolute symbolic links are not followed.
//
// With -heap, the heap page is at /debug/arc/, in place of any files there. An
// interrupt lets the responses under way finish, for up to ten seconds.
package main
