package transfer_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "github.com/portero/portero/internal/testkit/apptest"
)

func TestFilesThatAreNoTableAreRefusedByName(t *testing.T) {
	t.Parallel()
	const insert = "INSERT INTO `users` (`id`, `email`, `nombre`) VALUES\n(1, 'a@example.com', 'Ana');\n"
	s := New(t)
	for name, files := range map[string][]string{
		"an SQL dump": {
			insert, "\ufeff" + strings.ToLower(insert), "BEGIN; " + insert, "-- phpMyAdmin SQL Dump\n\nSET NAMES utf8;\n" + insert,
			encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), insert),
			"/*!40101 SET NAMES utf8 */;\nINSERT INTO `users` VALUES (1,'a@example.com');",
			"COPY public.users (id, email, name) FROM stdin;\n1\ta@example.com\tAna\n\\.\n",
			"INSERT INTO users VALUES (1,'Peña',_binary '\xff\xd8');",
			"PRAGMA foreign_keys=OFF;\nCREATE TABLE users(\nid,\nemail,\nname);\n",
			"INSERT INTO users\n(id, email, name)\nVALUES\n(1, 'a@example.com', 'Ana');",
			"INSERT [dbo].[users] ([id], [email], [name]) VALUES (1, N'a@example.com', N'Ana')",
		},
		"XML":      {"<?xml version=\"1.0\"?>\n<user>\n<email>\na@example.com\n</email>\n</user>", `<users><user email="a@example.com"/></users>`},
		"HTML":     {"<!DOCTYPE html>\n<p>Sign in</p>", "<table><tr><th>\nemail\n</th></tr><tr><td>\na@example.com\n</td></tr></table>"},
		"YAML":     {"# users\n- email: a@example.com\n  name: Ana\n", "---\nuser:\n  email:\n    a@example.com\n"},
		"ZIP":      {"PK\x03\x04email\na@example.com"},
		"gzip":     {"\x1f\x8b\x08"},
		"SQLite":   {"SQLite format 3\x00"},
		"pg_dump":  {"PGDMP\x01"},
		"tar arch": {strings.Repeat("\x00", 257) + "ustar\x00"},
	} {
		for _, content := range files {
			run(s, content, "import", "-").says(1, "it is [^;]*"+name, "Nothing was imported")
		}
	}
	run(s, "", "export").says(1, "there is no store")
}

func TestATableMayHoldWhatLooksLikeAnotherFormat(t *testing.T) {
	t.Parallel()
	s := New(t)
	run(s, "Report: users\nDate: today\nname,email\nINSERT INTO x,a@example.com\n<b>Bo</b>,b@example.com\n", "import", "-").says(0, "2 imported")
	holds(s, J{"a": J{"firstName": "INSERT INTO x"}, "b": J{"firstName": "<b>Bo</b>"}})
}
