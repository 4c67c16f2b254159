package config

import (
	"cmp"
	"log/slog"
	"net"
	"strings"
	"time"
)

func (c *Config) readServer(r *reader) {
	c.Host = strings.Trim(r.text("HOST"), "[]")
	if c.Host == "" && !c.Production {
		c.Host = "127.0.0.1"
	}
	c.Port = r.number("PORT", 8080, 0, 65535)
	if c.MetricsAddress = r.text("METRICS_ADDR"); c.MetricsAddress != "" {
		if _, _, err := net.SplitHostPort(c.MetricsAddress); err != nil {
			r.refuse("METRICS_ADDR", "must be a host and port such as 127.0.0.1:9090")
		}
	}
	c.DataDir = cmp.Or(r.text("DATA_DIR"), "data")
	c.MongoURI = r.text("MONGODB_URI")
	if c.MongoURI != "" && !strings.HasPrefix(c.MongoURI, "mongodb://") && !strings.HasPrefix(c.MongoURI, "mongodb+srv://") {
		r.refuse("MONGODB_URI", "must start with mongodb:// or mongodb+srv://")
	}
	if c.MySQLURL = r.text("MYSQL_URL"); c.MySQLURL != "" && !strings.HasPrefix(c.MySQLURL, "mysql://") {
		r.refuse("MYSQL_URL", "must be mysql://user:password@host:3306/database")
	} else if c.MySQLURL != "" && c.MongoURI != "" {
		r.refuse("MYSQL_URL", "and MONGODB_URI are both set; Portero keeps its data in one of them, so unset the other")
	}
	c.Playground = r.flag("PLAYGROUND", !c.Production)
	c.PlaygroundAssets = cmp.Or(r.text("PLAYGROUND_ASSETS"), "playground-assets")
	c.Console = r.flag("CONSOLE", true)
	c.Introspection = r.flag("INTROSPECTION", !c.Production || c.Playground)
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	c.LogLevel = levels[r.choice("LOG_LEVEL", "info", "debug", "info", "warn", "error")]
	format := "text"
	if c.Production {
		format = "json"
	}
	c.LogJSON = r.choice("LOG_FORMAT", format, "text", "json") == "json"
}

func (c *Config) readAuditRetention(r *reader) {
	if r.lower("AUDIT_RETENTION") != "forever" {
		c.AuditRetention = r.duration("AUDIT_RETENTION", 365*24*time.Hour, time.Hour)
	}
}
