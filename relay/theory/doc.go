// Package theory gives the closed forms, integrals and bounds that measured
// curves are compared with: uncoded bit error rates, outage probabilities,
// pairwise error probabilities, distance spectra, the union bounds of partial
// relaying, coded cooperation and network coding, and a decoder's reliabilities.
//
// Every SNR is a positive mean Es/N0 of a symbol, as a ratio. Links fade
// independently, and receivers know their gains. Nothing here is random:
// what has no closed form is integrated numerically.
package theory
