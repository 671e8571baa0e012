// Package secure keeps a network's keys, and seals messages from one end of a flow to the other.
//
// All keys come from one secret by HKDF-SHA-256:
//
//	secret ─┬─ network key ── a key for the headers of each network number
//	        └─ a key for each flow, direction and Mode
//
// A relay is given only the network key. Freshness rests on numbers that never
// go down, which a State keeps from one run to the next.
package secure
