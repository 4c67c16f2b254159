package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"net"
	"sync"
)

// Facts of MongoDB's wire protocol. A message starts with its length, two ids and its operation.
const (
	headerSize     = 16
	maxMessageSize = 48_000_000
	opMsg          = 2013
	flagMoreToCome = 1 << 1
)

// relay lets one command through at a time. FerretDB's updates are not atomic, and MongoDB's are.
type relay struct {
	upstream string
	turn     sync.Mutex
}

func (r *relay) accept(listener net.Listener) {
	for {
		client, err := listener.Accept()
		if err != nil {
			log.Println("ferretdb: no longer accepting connections:", err)
			return
		}
		go r.carry(client)
	}
}

// carry holds the turn only while the server works, so an idle or slow client stops nobody.
func (r *relay) carry(client net.Conn) {
	defer client.Close()
	server, err := net.Dial("tcp", r.upstream)
	if err != nil {
		return
	}
	defer server.Close()
	for {
		request, err := readMessage(client)
		if err != nil {
			return
		}
		reply, err := r.exchange(server, request)
		if err != nil {
			return
		}
		if _, err := client.Write(reply); err != nil {
			return
		}
	}
}

func (r *relay) exchange(server net.Conn, request []byte) ([]byte, error) {
	unanswered := clearMoreToCome(request)
	r.turn.Lock()
	defer r.turn.Unlock()
	if _, err := server.Write(request); err != nil {
		return nil, err
	}
	reply, err := readMessage(server)
	if unanswered {
		reply = nil
	}
	return reply, err
}

// clearMoreToCome reports a request whose client wants no reply, and makes it ask for one all the same:
// only the reply shows that its turn is over.
func clearMoreToCome(request []byte) bool {
	if len(request) <= headerSize || binary.LittleEndian.Uint32(request[12:]) != opMsg {
		return false
	}
	set := request[headerSize]&flagMoreToCome != 0
	request[headerSize] &^= flagMoreToCome
	return set
}

func readMessage(from io.Reader) ([]byte, error) {
	var prefix [4]byte
	if _, err := io.ReadFull(from, prefix[:]); err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint32(prefix[:])
	if size < headerSize || size > maxMessageSize {
		return nil, fmt.Errorf("a message of %d bytes is not MongoDB's protocol", size)
	}
	message := make([]byte, size)
	_, err := io.ReadFull(from, message[copy(message, prefix[:]):])
	return message, err
}
