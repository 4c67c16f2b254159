package mail

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/language"
	"golang.org/x/text/transform"
)

const (
	// allLanguages stands for the top of a folder.
	allLanguages = ""
	// pagesFolder holds the templates of the pages, which are read here and compiled there.
	pagesFolder     = "pages"
	wordingFile     = "wording.txt"
	maxTemplateSize = 512 << 10
)

var (
	// litter is what editors, file managers and volume mounts leave in a folder, and its owner's notes.
	litter = regexp.MustCompile(`(?i)^[.#~]|(~|\.(sw[a-p]|bak|orig|tmp)|zone\.identifier|___jb_\w+___)$|` +
		`^(thumbs\.db|desktop\.ini|__macosx|@eadir|icon\r|lost\+found|readme(\.\w+)?)$`)
	languageFolder = regexp.MustCompile(`(?i)^[a-z]{2,3}([-_][a-z]{4})?([-_]([a-z]{2}|\d{3}))?$`)
	lineEnds       = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// folder holds each language's bodies and layouts by their file's name, and its phrases by their own.
type folder map[string]map[string]*piece

// find looks in a language, in its parents, and then at the top.
func (f folder) find(language, name string) *piece {
	for _, tag := range append(lineage(language), allLanguages) {
		if found := f[tag][name]; found != nil {
			return found
		}
	}
	return nil
}

type folderReader struct {
	files fs.FS
	// root is what errors call the folder.
	root     string
	read     folder
	mistakes []error
}

func readFolder(files fs.FS, root string) (folder, error) {
	r := &folderReader{files: files, root: root, read: folder{}}
	r.readDir(".", allLanguages)
	return r.read, errors.Join(r.mistakes...)
}

func (r *folderReader) shown(name string) string { return filepath.Join(r.root, name) }

func (r *folderReader) refuse(name string, problem any) {
	r.mistakes = append(r.mistakes, fmt.Errorf("%s: %v", r.shown(name), problem))
}

func (r *folderReader) readDir(dir, tag string) {
	entries, err := fs.ReadDir(r.files, dir)
	if err != nil {
		r.refuse(dir, err)
	}
	for _, entry := range entries {
		if litter.MatchString(entry.Name()) {
			continue
		}
		name := path.Join(dir, entry.Name())
		// Stat follows links, of which a mounted ConfigMap is made.
		switch info, err := fs.Stat(r.files, name); {
		case err != nil:
			r.refuse(name, err)
		case info.IsDir() && tag == allLanguages && plainName(name) == pagesFolder:
			r.readDir(name, pagesFolder)
		case info.IsDir() && tag == allLanguages:
			r.readLanguage(name)
		case !info.Mode().IsRegular():
			r.refuse(name, "is not a file")
		case info.Size() > maxTemplateSize:
			r.refuse(name, fmt.Sprintf("is larger than %d KiB; link to images instead of embedding them", maxTemplateSize>>10))
		default:
			r.readFile(name, tag)
		}
	}
}

func (r *folderReader) readLanguage(dir string) {
	tag, err := language.Parse(dir)
	if err != nil || tag.IsRoot() || !languageFolder.MatchString(dir) {
		r.refuse(dir, "is not a language; name a folder like fr or pt-BR, or pages")
		return
	}
	r.readDir(dir, tag.String())
}

func (r *folderReader) readFile(name, tag string) {
	base := plainName(path.Base(name))
	format := path.Ext(base)
	stem := strings.TrimSuffix(base, format)
	if tag != pagesFolder && base != wordingFile && (format != ".html" && format != ".txt" || stem != "layout" && stem != "body" && kindIndex(stem) < 0) {
		r.refuse(name, "is not the name of a template. There are "+wordingFile+" and, ending in .html or .txt: layout, body, "+strings.Join(Kinds(), ", "))
		return
	}
	raw, err := fs.ReadFile(r.files, name)
	if err != nil {
		r.refuse(name, err)
		return
	}
	file, err := decode(r.shown(name), raw)
	var pieces []*piece
	switch {
	case err != nil:
	case tag == pagesFolder:
		pieces = []*piece{{source: file, name: strings.ReplaceAll(base, "_", "-")}}
	case base == wordingFile:
		pieces, err = parseWording(file)
	case strings.TrimSpace(file.text) == "":
		err = file.errorAt(1, "is empty; delete it to use the built-in one")
	default:
		var data any = content{}
		if stem == "layout" {
			data = page{}
		}
		pieces = []*piece{{source: file, name: base}}
		err = pieces[0].compile(format == ".html", data)
	}
	if err != nil {
		r.mistakes = append(r.mistakes, err)
		return
	}
	r.add(tag, pieces)
}

func (r *folderReader) add(tag string, pieces []*piece) {
	if r.read[tag] == nil {
		r.read[tag] = map[string]*piece{}
	}
	for _, p := range pieces {
		if earlier := r.read[tag][p.name]; earlier != nil {
			r.mistakes = append(r.mistakes, p.errorAt(1, "%s is already at %s:%d", p.name, earlier.file, earlier.line))
		}
		r.read[tag][p.name] = p
	}
}

// plainName lets a file or phrase be named in any case, and with - for _.
func plainName(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

func decode(file string, raw []byte) (source, error) {
	decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	read := source{file: file, line: 1, text: strings.TrimRight(lineEnds.Replace(string(decoded)), " \t\n")}
	for i, line := range strings.Split(read.text, "\n") {
		if err != nil || !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return source{}, read.errorAt(i+1, "is not in UTF-8; save the file as UTF-8")
		}
	}
	return read, nil
}
