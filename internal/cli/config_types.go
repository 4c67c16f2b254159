package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/portero/portero/internal/account/attribute"
)

var typeScriptTypes = map[attribute.Type]string{
	attribute.String: "string", attribute.URL: "string", attribute.Date: "string",
	attribute.Number: "number", attribute.Boolean: "boolean", attribute.JSON: "unknown",
}

func (p Process) printTypes(_ context.Context, _ *cli.Command) error {
	cfg, err := p.settings()
	if err != nil {
		return err
	}
	var attributes, claims strings.Builder
	for _, d := range cfg.Attributes {
		members, optional := []string{typeScriptTypes[d.Type]}, "?"
		if d.Enum != nil {
			members = nil
		}
		for _, choice := range d.Enum {
			quoted, _ := json.Marshal(choice) // text cannot fail
			members = append(members, string(quoted))
		}
		if d.Default != nil && d.Read != attribute.Admin { // its owner does not get that one
			optional = ""
		}
		line := fmt.Sprintf("    %s%s: %s;\n", d.Name, optional, strings.Join(members, " | "))
		attributes.WriteString(line)
		if d.Claim && d.Name != "name" { // which all tokens have
			claims.WriteString(line)
		}
	}
	_, err = io.WriteString(p.Stdout, "// Made from portero.yaml by \"portero config types\". Run that again after a change.\ndeclare namespace PorteroApp {\n"+
		"  interface Attributes {\n"+attributes.String()+"  }\n  interface Claims {\n"+claims.String()+"  }\n}\n")
	return err
}
