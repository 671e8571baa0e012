package traffic

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// pack returns the packets that hold the records, and for each record the first and last packet that it touches.
func pack(size int, records [][]byte) (packets [][]byte, spans [][2]int) {
	p := newPacker(func() []byte {
		if len(spans) == len(records) {
			return nil
		}
		spans = append(spans, [2]int{len(packets), len(packets)})
		return records[len(spans)-1]
	})
	for len(spans) < len(records) || len(p.rest) > 0 {
		if len(p.rest) > 0 {
			spans[len(spans)-1][1] = len(packets)
		}
		packet := make([]byte, size)
		p.fill(packet)
		packets = append(packets, packet)
	}
	return packets, spans
}

func unpack(size int, packets [][]byte) (records [][]byte) {
	u := newUnpacker(size, func(contents []byte) { records = append(records, bytes.Clone(contents)) })
	for _, packet := range packets {
		u.add(packet)
	}
	return records
}

var (
	anySize    = rapid.OneOf(rapid.IntRange(MinPacketBytes, 20), rapid.IntRange(250, 262), rapid.IntRange(20, 2000))
	anyRecords = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) []byte {
		pattern := rapid.SliceOfN(rapid.Byte(), 1, 5).Draw(t, "pattern")
		return bytes.Repeat(pattern, rapid.IntRange(1, 200).Draw(t, "repeats"))
	}), 1, 30)
)

func TestTheLayoutIsAsDocumented(t *testing.T) {
	// 0xe3069283 is the published check value of CRC-32C.
	got, _ := pack(10, [][]byte{[]byte("123456789")})
	want := [][]byte{[]byte("\x00\x01\x091234567"), []byte("\x01\x0789\xe3\x06\x92\x83\x00\x00")}
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSmallRecordsSharePacketsAndTheLongestSpansThem(t *testing.T) {
	if packets, _ := pack(124, slices.Repeat([][]byte{make([]byte, 15)}, 61)); len(packets) != 10 {
		t.Errorf("61 records of 20 bytes took %d packets of 122", len(packets))
	}
	longest := [][]byte{bytes.Repeat([]byte{7}, maxContentsBytes)}
	if packets, _ := pack(124, longest); !slices.EqualFunc(unpack(124, packets), longest, bytes.Equal) {
		t.Error("the longest record did not come through")
	}
}

func TestExactlyTheRecordsWhosePacketsAllComeAreDelivered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, records := anySize.Draw(t, "size"), anyRecords.Draw(t, "records")
		packets, spans := pack(size, records)
		lost := rapid.SliceOfN(rapid.IntRange(0, len(packets)-1), 0, 10).Draw(t, "lost")
		var heard, want [][]byte
		for i, packet := range packets {
			if !slices.Contains(lost, i) {
				heard = append(heard, packet)
			}
		}
		for i, span := range spans {
			if !slices.ContainsFunc(lost, func(packet int) bool { return span[0] <= packet && packet <= span[1] }) {
				want = append(want, records[i])
			}
		}
		if got := unpack(size, heard); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("got %d records, want %d", len(got), len(want))
		}
	})
}

// Two runs with records of the same lengths agree in every counter and pointer, so only the CRC can tell where one gives way to the other.
func TestARecordIsNeverSplicedFromTwoRuns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, first := anySize.Draw(t, "size"), anyRecords.Draw(t, "records")
		var second [][]byte
		for _, record := range first {
			other := bytes.Clone(record)
			for i := range other {
				other[i] ^= 0x55
			}
			second = append(second, other)
		}
		before, spans := pack(size, first)
		after, _ := pack(size, second)
		cut := rapid.IntRange(0, len(before)).Draw(t, "cut")
		got := unpack(size, slices.Concat(before[:cut], after[cut:]))
		for i, span := range spans {
			switch isNext := len(got) > 0 && (bytes.Equal(got[0], first[i]) || bytes.Equal(got[0], second[i])); {
			case span[0] < cut && cut <= span[1]:
				// Whole only if the cut came right after its length.
				if len(got) == len(spans)-i && isNext {
					got = got[1:]
				}
			case !isNext:
				t.Fatalf("record %d is missing or wrong", i)
			default:
				got = got[1:]
			}
		}
		if len(got) > 0 {
			t.Fatalf("%d records were made up", len(got))
		}
	})
}

func FuzzUnpacker(f *testing.F) {
	packets, _ := pack(16, [][]byte{[]byte("one"), make([]byte, 200), []byte("three")})
	f.Add(uint16(16-MinPacketBytes), slices.Concat(packets...))
	f.Add(uint16(0), []byte("\x00\x01\xff\xff\xff\xff\xff\xff\x01\x00\x80\x80\x04\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, extra uint16, junk []byte) {
		size := MinPacketBytes + int(extra%600)
		var heard [][]byte
		for ; len(junk) >= size; junk = junk[size:] {
			heard = append(heard, junk[:size])
		}
		sound := [][]byte{[]byte("first"), make([]byte, 300)}
		packets, _ := pack(size, sound)
		if got := unpack(size, append(heard, packets...)); len(got) < 2 || !slices.EqualFunc(got[len(got)-2:], sound, bytes.Equal) {
			t.Fatalf("after junk, got %q", got)
		}
	})
}
