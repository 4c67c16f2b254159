package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

const (
	// patience is the longest wait for anything.
	patience = 60 * time.Second
	// refusal marks a GraphQL error, whose status is 200.
	refusal = `"errors"`
)

type request struct {
	method, path, token, body string
	// want is a text that only a successful answer holds.
	want string
	// hasOrigin sends that header, as a browser would.
	hasOrigin bool
	// isForm says that the body is one, and not JSON.
	isForm bool
}

func (r request) wanting(text string) request {
	r.want = text
	return r
}

func (r request) wire(host string) string {
	head := r.method + " " + r.path + " HTTP/1.1\r\nHost: " + host + "\r\n"
	if r.token != "" {
		head += "Authorization: Bearer " + r.token + "\r\n"
	}
	if r.hasOrigin {
		head += "Origin: http://" + host + "\r\n"
	}
	if r.method == http.MethodGet {
		return head + "\r\n"
	}
	kind := "json"
	if r.isForm {
		kind = "x-www-form-urlencoded"
	}
	return fmt.Sprintf("%sContent-Type: application/%s\r\nContent-Length: %d\r\n\r\n%s", head, kind, len(r.body), r.body)
}

// connection does without http.Client, which would take much more of the cores that the server needs.
type connection struct {
	net.Conn
	answers *bufio.Reader
	server  *server
}

func (s *server) connect() connection {
	conn := must(net.Dial("tcp", s.address))
	return connection{conn, bufio.NewReader(conn), s}
}

// send panics on any failure, so that no figure is that of an error.
func (c connection) send(r request) []byte {
	check(c.SetDeadline(time.Now().Add(patience)))
	must(io.WriteString(c, r.wire(c.server.address)))
	answer, err := http.ReadResponse(c.answers, nil)
	check(err)
	defer answer.Body.Close()
	body := must(io.ReadAll(answer.Body))
	if answer.StatusCode != http.StatusOK || bytes.Contains(body, []byte(refusal)) || !bytes.Contains(body, []byte(r.want)) {
		panic(fmt.Sprintf("%s: %s %s %s failed: %s %s", c.server.name, r.method, r.path, r.body, answer.Status, body))
	}
	return body
}

func (s *server) send(r request) []byte {
	c := s.connect()
	defer c.Close()
	return c.send(r)
}

// milliseconds is the median time of the requests, sent one after another.
func (s *server) milliseconds(requests []request) float64 {
	c := s.connect()
	defer c.Close()
	return series(each(requests, func(r request) float64 {
		started := time.Now()
		c.send(r)
		return time.Since(started).Seconds() * 1000
	})).median()
}
