package result

import (
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"strings"
)

// WriteCSV writes a record as a row, after a row of its JSON field names if heading is set.
func WriteCSV(w io.Writer, record any, heading bool) error {
	var names, cells []string
	add := func(name string, value any) { names, cells = append(names, cell(name)), append(cells, cell(value)) }
	if own, ok := record.(interface{ columns(func(string, any)) }); ok {
		own.columns(add)
	} else {
		plainFields(record, add)
	}
	rows := [][]string{cells}
	if heading {
		rows = [][]string{names, cells}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// plainFields visits the fields of a struct that fit in a cell.
func plainFields(record any, visit func(name string, value any)) {
	value := reflect.ValueOf(record)
	for _, field := range reflect.VisibleFields(value.Type()) {
		if kind := field.Type.Kind(); kind != reflect.Struct && kind != reflect.Slice && kind != reflect.Map && kind != reflect.Pointer {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			visit(name, value.FieldByIndex(field.Index).Interface())
		}
	}
}

// cell keeps a spreadsheet from taking text for a formula.
func cell(value any) string {
	if text, ok := value.(string); ok && strings.IndexAny(text, "=+-@＝＋－＠\t\r\n") == 0 {
		return "'" + text
	}
	return fmt.Sprint(value)
}
