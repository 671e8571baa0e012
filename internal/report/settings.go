package report

import (
	"encoding/json"
	"iter"
	"maps"
	"slices"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
)

// A setting is a key's value, as JSON decodes it and as a user would write it. Records share equal ones.
type setting struct {
	column int
	value  any
	text   string
}

// columns numbers the dotted keys of all the records, so that each record needs only a short slice.
type columns struct {
	numbers map[string]int
	keys    []string
	paths   [][]string // in the letter case of the file; nil for a key that is not the testbed's
}

func (c *columns) number(key string, path []string) int {
	number, ok := c.numbers[key]
	if !ok {
		number = len(c.keys)
		c.numbers[key], c.keys, c.paths = number, append(c.keys, key), append(c.paths, path)
	}
	return number
}

// settings are one record's.
type settings struct {
	columns *columns
	cells   []*setting // by column; nil or too short where there is none
}

func (s settings) at(column int) *setting {
	if column >= len(s.cells) {
		return nil
	}
	return s.cells[column]
}

func (s settings) find(key string) *setting {
	if column, ok := s.columns.numbers[key]; ok {
		return s.at(column)
	}
	return nil
}

func (s settings) get(key string) any {
	if cell := s.find(key); cell != nil {
		return cell.value
	}
	return nil
}

func (s settings) names() iter.Seq[string] {
	return func(yield func(string) bool) {
		for column, cell := range s.cells {
			if cell != nil && !yield(s.columns.keys[column]) {
				return
			}
		}
	}
}

// with returns a copy in which a key has another value or, for nil, none.
func (s settings) with(key string, value any) settings {
	column := s.columns.number(key, nil)
	s.cells = slices.Clone(s.cells)
	if s.put(&setting{column, value, result.SpellSetting(value)}); value == nil {
		s.cells[column] = nil
	}
	return s
}

func (s *settings) put(cell *setting) {
	if missing := cell.column + 1 - len(s.cells); missing > 0 {
		s.cells = append(s.cells, make([]*setting, missing)...)
	}
	s.cells[cell.column] = cell
}

// A branch is a table or key of the testbed file. It remembers each JSON text that it has
// flattened, since the points of a sweep repeat nearly all of theirs.
type branch struct {
	path  []string
	key   string // empty until it has held a value
	below map[string]*branch
	seen  map[string][]*setting
}

func (b *branch) child(name string) *branch {
	if b.below[name] == nil {
		b.below[name] = newBranch(append(slices.Clip(b.path), name))
	}
	return b.below[name]
}

func newBranch(path []string) *branch {
	return &branch{path: path, below: map[string]*branch{}, seen: map[string][]*setting{}}
}

// flatten takes valid JSON.
func (b *branch) flatten(c *columns, text json.RawMessage) (cells []*setting) {
	const deepest = 8 // twice what a testbed has
	if cells, ok := b.seen[string(text)]; ok {
		return cells
	}
	var table map[string]json.RawMessage
	var value any
	if text[0] == '{' && len(b.path) < deepest && json.Unmarshal(text, &table) == nil {
		for name, below := range table {
			cells = append(cells, b.child(name).flatten(c, below)...)
		}
	} else if json.Unmarshal(text, &value) == nil && value != nil {
		cells = []*setting{{c.number(b.dottedKey(), b.path), value, result.SpellSetting(value)}}
	}
	b.seen[string(text)] = cells
	return cells
}

func (b *branch) dottedKey() string {
	if b.key == "" {
		tables := map[string]any{}
		nest(tables, b.path, true)
		b.key = slices.Collect(maps.Keys(testbed.FlattenSettings(tables)))[0]
	}
	return b.key
}

// nest puts a value at a path of tables, which it makes as needed.
func nest(table map[string]any, path []string, value any) {
	for _, name := range path[:len(path)-1] {
		below, ok := table[name].(map[string]any)
		if !ok {
			below = map[string]any{}
			table[name] = below
		}
		table = below
	}
	table[path[len(path)-1]] = value
}
