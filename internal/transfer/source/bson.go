package source

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
)

// mostLevels is how deep MongoDB lets documents nest.
const mostLevels = 200

// isBSON looks for a document's length and then a field's type, which as text is a control character.
func isBSON(start []byte) bool {
	const lastType = 0x13
	if len(start) < 5 {
		return false
	}
	length, kind := binary.LittleEndian.Uint32(start), start[4]
	return length > 5 && length <= maxRecordBytes && kind > 0 && kind <= lastType && kind != '\t' && kind != '\n' && kind != '\r'
}

// eachBSON reads a collection as mongodump writes it. A document's place in the file stands in for its line.
func eachBSON(from io.Reader, visit func(Record) error) error {
	stream := bufio.NewReaderSize(from, 64<<10)
	var document []byte
	for number := 1; ; number++ {
		start, err := stream.Peek(4)
		if len(start) == 0 && errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			length := int(binary.LittleEndian.Uint32(start))
			if length < 5 || length > maxRecordBytes {
				return fmt.Errorf("it is BSON, but document %d has an impossible length", number)
			}
			document = slices.Grow(document[:0], length)[:length]
			_, err = io.ReadFull(stream, document)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("it is BSON, but ends inside document %d", number)
		} else if err != nil {
			return err
		}
		record := Record{Line: number, Problem: "it is not valid BSON"}
		if isWellFormed(document, mostLevels) {
			if text, err := bson.MarshalExtJSON(bson.Raw(document), false, false); err == nil {
				record.Cells, record.Problem = ObjectCells(text)
			}
		}
		if err := visit(record); err != nil {
			return err
		}
	}
}

// isWellFormed checks every level, which the driver's Validate does not, before the driver recurses into them.
func isWellFormed(document bson.Raw, levels int) bool {
	if levels == 0 || len(document) < 5 || document.Validate() != nil {
		return false
	}
	values, err := document.Values()
	return err == nil && !slices.ContainsFunc(values, func(value bson.RawValue) bool {
		nests := value.Type == bson.TypeEmbeddedDocument || value.Type == bson.TypeArray
		return value.Type == bson.TypeCodeWithScope || nests && !isWellFormed(value.Value, levels-1)
	})
}
