package scimapi

import (
	"regexp"
	"slices"
	"strings"

	refusal "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/filter"
	"github.com/elimity-com/scim/schema"
	parser "github.com/scim2/filter-parser/v2"

	"github.com/portero/portero/internal/account/sso"
)

// The parser backtracks at each bracket.
const maxFilter, maxBrackets = 1000, 6

// search is what a request looks for.
type search struct {
	id, name, externalID string
	// test is nil without a filter.
	test *filter.Validator
	// readsMembers says that test needs a group's, and members which of them, unless it needs all.
	readsMembers bool
	members      []string
	skip, count  int
}

func searchFor[T any](want search, show func(T) (object, error)) sso.Search[T] {
	found := sso.Search[T]{ID: want.id, Name: want.name, ExternalID: want.externalID, Skip: want.skip, Count: want.count}
	if want.test != nil {
		found.Passes = func(value T) (bool, error) {
			shown, err := show(value)
			return want.test.PassesFilter(shown) == nil, err
		}
	}
	return found
}

var (
	quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	// entrasForm is emails[type eq "work"].value eq "a", which the grammar lacks.
	entrasForm = regexp.MustCompile(`\]\.(\w+ +\w\w +"(?:[^"\\]|\\.)*")`)
)

func isBounded(text string) bool {
	if len(text) > maxFilter {
		return false
	}
	bare := quoted.ReplaceAllString(text, "")
	return strings.Count(bare, "(")+strings.Count(bare, "[") <= maxBrackets
}

func parseFilter(of resources, text string) (want search, _ error) {
	if text = strings.TrimSpace(text); text == "" {
		return want, nil
	} else if !isBounded(text) {
		return want, bad(refusal.ScimTypeInvalidFilter, "A filter must have at most 1000 bytes and 6 pairs of brackets.")
	}
	parsed, err := parser.ParseFilter([]byte(entrasForm.ReplaceAllString(text, " and $1]")))
	if err != nil {
		return want, bad(refusal.ScimTypeInvalidFilter, `The filter cannot be read. One such as userName eq "ana@example.com" can.`)
	}
	parsed = want.prepare(of.schema, parsed)
	want.test = new(filter.NewFilterValidator(parsed, withCommon(of.schema)))
	if err := want.test.Validate(); err != nil {
		return want, bad(refusal.ScimTypeInvalidFilter, "The filter does not fit what is kept here: "+err.Error())
	}
	for name, index := range map[string]*string{"id": &want.id, of.name: &want.name, "externalId": &want.externalID} {
		if values, _ := valuesOf(parsed, parser.AND, name); len(values) > 0 {
			*index = values[0]
		}
	}
	if slices.Contains(want.members, "") {
		want.members = nil
	}
	return want, nil
}

// prepare turns a comparison with a list, such as emails.value eq "a", into the form that the library tests, and notes the members that are named.
func (want *search) prepare(s schema.Schema, e parser.Expression) parser.Expression {
	switch e := e.(type) {
	case *parser.LogicalExpression:
		e.Left, e.Right = want.prepare(s, e.Left), want.prepare(s, e.Right)
	case *parser.NotExpression:
		e.Expression = want.prepare(s, e.Expression)
	case *parser.AttributeExpression:
		if attribute, isKnown := s.Attributes.ContainsAttribute(e.AttributePath.AttributeName); isKnown && attribute.MultiValued() {
			part := "value"
			if e.AttributePath.SubAttribute != nil {
				part = *e.AttributePath.SubAttribute
			}
			e.AttributePath = parser.AttributePath{AttributeName: part}
			return want.prepare(s, &parser.ValuePath{AttributePath: parser.AttributePath{AttributeName: attribute.Name()}, ValueFilter: e})
		}
	case *parser.ValuePath:
		if strings.EqualFold(e.AttributePath.AttributeName, "members") {
			ids, isPlain := valuesOf(e.ValueFilter, parser.OR, "value")
			if !isPlain {
				ids = []string{""}
			}
			want.readsMembers, want.members = true, append(want.members, ids...)
		}
	}
	return e
}

// valuesOf returns the texts that an attribute must equal, in terms that are joined by one operator. isPlain says that there is nothing else.
func valuesOf(e parser.Expression, joiner parser.LogicalOperator, name string) (values []string, isPlain bool) {
	switch e := e.(type) {
	case *parser.LogicalExpression:
		if e.Operator == joiner {
			left, isLeftPlain := valuesOf(e.Left, joiner, name)
			right, isRightPlain := valuesOf(e.Right, joiner, name)
			return append(left, right...), isLeftPlain && isRightPlain
		}
	case *parser.AttributeExpression:
		if value, isText := e.CompareValue.(string); isText && e.Operator == parser.EQ && strings.EqualFold(e.AttributePath.AttributeName, name) {
			return []string{value}, true
		}
	}
	return nil, false
}
