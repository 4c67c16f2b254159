package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"path/filepath"

	"github.com/FerretDB/FerretDB/ferretdb"
)

// serve starts FerretDB behind the relay, and returns the relay's URI. Embedded FerretDB sends no telemetry.
func serve(listen, folder string) (string, error) {
	address, err := net.ResolveTCPAddr("tcp", listen)
	if err != nil {
		return "", err
	}
	if !address.IP.IsLoopback() {
		return "", fmt.Errorf("-listen %s is not a loopback address, and this server asks for no password", listen)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return "", err
	}

	server, err := ferretdb.New(&ferretdb.Config{
		Listener:  ferretdb.ListenerConfig{TCP: "127.0.0.1:0"},
		Logger:    slog.New(slog.DiscardHandler),
		Handler:   "sqlite",
		SQLiteURL: "file:" + filepath.ToSlash(folder) + "/?_pragma=synchronous(off)",
	})
	if err != nil {
		return "", err
	}
	go func() { _ = server.Run(context.Background()) }()
	upstream, err := url.Parse(server.MongoDBURI())
	if err != nil {
		return "", err
	}

	go (&relay{upstream: upstream.Host}).accept(listener)
	return "mongodb://" + listener.Addr().String(), nil
}
