package yamlfile

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// mostWeight bounds a document once its aliases and variables are written out: a byte of text weighs 1.
const (
	mostWeight = 4 * MaxBytes
	nodeWeight = 16
)

type kind int

const (
	null kind = iota
	scalar
	list
	mapping
)

// node is a value. Its aliases share it.
type node struct {
	kind kind
	line int
	text string
	// plain is a scalar without quotes or a null that is written out, and fromEnv one that had a ${NAME}.
	plain, fromEnv bool
	// children are the items of a list, or the values of a mapping.
	children []child
	weight   int
	// refused keeps one mistake from being reported twice.
	refused bool
}

type child struct {
	key  string
	line int
	*node
}

// builder turns the parser's tree into nodes.
type builder struct {
	*File
	env        map[string]string
	anchors    map[string]*node
	overflowed bool
}

func (b *builder) build(from ast.Node) *node {
	n := &node{line: lineOf(from), weight: nodeWeight}
	switch from := from.(type) {
	case *ast.AnchorNode:
		n = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		if anchored := b.anchors[from.Value.GetToken().Value]; anchored != nil {
			return anchored
		}
		b.reject(n, "this alias names no anchor above it; put quotes around text that starts with *")
	case *ast.MappingNode:
		b.fillMapping(n, from.Values)
	case *ast.MappingValueNode:
		b.fillMapping(n, []*ast.MappingValueNode{from})
	case *ast.SequenceNode:
		n.kind = list
		for _, item := range from.Values {
			b.adopt(n, child{line: lineOf(item), node: b.build(item)})
		}
	case *ast.NullNode:
		n.plain = from.GetToken().Type != token.ImplicitNullType
	case *ast.LiteralNode:
		b.fillScalar(n, from.Value.Value)
	case ast.ScalarNode:
		written := from.GetToken()
		n.plain = written.Type != token.SingleQuoteType && written.Type != token.DoubleQuoteType
		b.fillScalar(n, written.Value)
	default:
		b.reject(n, "this is not a value, a list or a map")
	}
	return n
}

func (b *builder) reject(n *node, text string, args ...any) {
	n.refused = true
	b.refuse(n.line, text, args...)
}

func (b *builder) adopt(parent *node, c child) {
	if b.weigh(parent, c.weight+len(c.key), c.line) {
		parent.children = append(parent.children, c)
	}
}

// weigh adds to a node's weight, and reports whether the document is still within its bound.
func (b *builder) weigh(n *node, more, line int) bool {
	if b.overflowed {
		return false
	}
	if n.weight += more; n.weight > mostWeight {
		b.overflowed = true
		b.refuse(line, "the file is too large once its aliases and variables are written out")
	}
	return !b.overflowed
}

// fillMapping lets a mapping's own keys win over those that << merges in.
func (b *builder) fillMapping(n *node, pairs []*ast.MappingValueNode) {
	n.kind = mapping
	lines := map[string]int{}
	var merged []child
	for _, pair := range pairs {
		c := child{key: pair.Key.GetToken().Value, line: lineOf(pair.Key), node: b.build(pair.Value)}
		switch first, repeated := lines[c.key]; {
		case !isPlainKey(pair.Key):
			b.refuse(c.line, "a key must be plain text")
			continue
		case repeated:
			b.refuse(c.line, "the key %s is on line %d already", shown(c.key), first)
			continue
		case pair.Key.IsMergeKey():
			merged = b.merged(c)
		default:
			b.adopt(n, c)
		}
		lines[c.key] = c.line
	}
	for _, c := range merged {
		if _, taken := lines[c.key]; !taken {
			lines[c.key] = c.line
			b.adopt(n, c)
		}
	}
}

func isPlainKey(key ast.Node) bool {
	switch key.Type() {
	case ast.MappingKeyType, ast.AnchorType, ast.AliasType, ast.LiteralType:
		return false
	default:
		return true
	}
}

func (b *builder) merged(from child) (all []child) {
	sources := []child{from}
	if from.kind == list {
		sources = from.children
	}
	for _, source := range sources {
		if source.kind == mapping {
			all = append(all, source.children...)
		} else if !source.refused {
			b.refuse(from.line, "<< takes a map, or a list of maps")
		}
	}
	return all
}

// variable matches $${, ${NAME}, or a ${ that is neither. Any other $ is an ordinary character.
var variable = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_]\w*\})?`)

func (b *builder) fillScalar(n *node, text string) {
	n.kind = scalar
	b.weigh(n, len(text), n.line)
	n.text = variable.ReplaceAllStringFunc(text, func(found string) string {
		if found == "$${" {
			return "${"
		}
		name := strings.Trim(found, "${}")
		value := cmp.Or(b.env[name], b.env[strings.ToUpper(name)]) // the names of a .env file are kept in upper case
		switch n.fromEnv = true; {
		case name == "":
			b.reject(n, "${ must start a variable such as ${NAME}; write $${ for the characters themselves")
		case strings.TrimSpace(value) == "":
			b.reject(n, "${%s} is not set, in the environment or in .env", name)
		case b.weigh(n, len(value), n.line):
			return value
		}
		return ""
	})
}
