// Command own-scheme is a relaying scheme written outside relaynode's module.
// It runs on the ideal link, and through the MAC and modem on the simulated air.
package main

import (
	"fmt"
	"log"
	"math"
)

func main() {
	const packets, snrDB = 1000, 8
	fmt.Printf("Packets lost of %d, with a direct link of %d dB:\n\nthreshold     ideal  waveform\n", packets, snrDB)
	for _, thresholdDB := range []float64{-10, 3, 15, 40} {
		fmt.Printf("%6g dB", thresholdDB)
		for _, run := range []link{idealLink, waveformLink} {
			b, err := newBench(packets, fromDB(snrDB), fromDB(thresholdDB))
			if err == nil {
				err = run(b)
			}
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%10d", packets-b.delivered)
		}
		fmt.Println()
	}
}

func fromDB(decibels float64) float64 { return math.Pow(10, decibels/10) }
