package config

import (
	"github.com/portero/portero/internal/web/enduser"
	"github.com/portero/portero/internal/web/enduser/view"
)

// readPages leaves them off in front of an old backend, which may have such paths itself.
func (c *Config) readPages(r *reader) {
	c.Pages = r.flag("PAGES", c.Upstream == nil && (c.IsNewApp() || !c.DialectsChosen))
	if c.MailTemplates == nil { // they were refused
		return
	}
	files := map[string]view.File{}
	c.MailTemplates.PageFiles(func(name, path, text string) { files[name] = view.File{Path: path, Text: text} })
	var err error
	if c.PageTemplates, err = view.Load(files, enduser.Names()); err != nil {
		r.refuse("MAIL_TEMPLATES", "cannot be used:\n%v", err)
	}
}
