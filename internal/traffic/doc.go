// Package traffic carries a user's messages, which are IP packets, UDP datagrams or
// the pieces of a file, in the fixed-size packets of any scheme.
package traffic
