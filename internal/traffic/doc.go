// Package traffic carries a user's messages, which are IP packets, UDP datagrams or
// the pieces of a file, in the fixed-size packets of any scheme.
//
//	Endpoint or file → lanes → seal → packer → scheme → unpacker → open → spool → Endpoint or file
//
// From the lanes to the spool all runs on the sample path, in air time. The lanes and the spool
// are rings, so the goroutines that wait on sockets and files never hold that path up.
package traffic
