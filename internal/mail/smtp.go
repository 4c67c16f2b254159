package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"mime"
	"net"
	netmail "net/mail"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// quitTimeout is short because the answer to QUIT changes nothing.
const quitTimeout = time.Second

// SMTPOptions configures an SMTP transport.
type SMTPOptions struct {
	// URL is smtp://[user:password@]host[:port], or the same with smtps://.
	URL string
	// From is "address" or "Name <address>". Without a name, each mail's brand is shown.
	// If it is empty, the URL's user must be an address.
	From string
	// TLS replaces the default settings, which trust the system's roots.
	TLS *tls.Config
	// Timeout bounds a whole conversation. The default is 10 seconds.
	Timeout time.Duration
}

// SMTP is a Transport that opens one connection for each message.
type SMTP struct {
	server  endpoint
	from    netmail.Address
	tls     *tls.Config
	timeout time.Duration
	dial    gomail.DialContextFunc
}

// NewSMTP checks the options without connecting. Its errors never repeat the URL.
func NewSMTP(opts SMTPOptions) (*SMTP, error) {
	server, err := parseEndpoint(opts.URL)
	if err != nil {
		return nil, err
	}
	from, err := parseSender(cmp.Or(strings.TrimSpace(opts.From), server.user))
	if err != nil {
		return nil, err
	}
	config := cmp.Or(opts.TLS.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
	config.ServerName = cmp.Or(config.ServerName, server.host)
	return &SMTP{
		server: server, from: from, tls: config,
		timeout: cmp.Or(opts.Timeout, attemptTimeout), dial: new(net.Dialer).DialContext,
	}, nil
}

// Check connects and authenticates without sending anything.
func (s *SMTP) Check(ctx context.Context) error { return s.converse(ctx) }

// Deliver hands a message to the server.
func (s *SMTP) Deliver(ctx context.Context, message Message) error {
	to, err := wireAddress(message.To)
	if err != nil {
		return fmt.Errorf("the recipient: %w", err)
	}
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&netmail.Address{Name: cmp.Or(s.from.Name, message.Brand), Address: s.from.Address})
	msg.ToMailAddress(&netmail.Address{Address: to})
	// The library would fold a long encoded subject before its first word, which some readers show as a space.
	msg.SetGenHeaderPreformatted(gomail.HeaderSubject, strings.ReplaceAll(mime.QEncoding.Encode("utf-8", message.Subject), "?= =?", "?=\r\n =?"))
	msg.SetDateWithValue(message.Date)
	msg.SetMessageIDWithValue(message.ID + s.from.Address[strings.LastIndex(s.from.Address, "@"):])
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(gomail.TypeTextPlain, message.Text)
	msg.AddAlternativeString(gomail.TypeTextHTML, message.HTML)
	return s.converse(ctx, msg)
}

func (s *SMTP) converse(ctx context.Context, messages ...*gomail.Msg) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	err := s.send(ctx, messages)
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return fmt.Errorf("the mail server %s did not answer in time: %w", s.server.address(), ctx.Err())
	}
	return fmt.Errorf("the mail server %s: %w", s.server.address(), err)
}

func (s *SMTP) send(ctx context.Context, messages []*gomail.Msg) error {
	conn, err := s.dial(ctx, "tcp", s.server.address())
	if err != nil {
		return err
	}
	// The library ignores ctx once connected, and leaves the connection open when it fails.
	context.AfterFunc(ctx, func() { _ = conn.Close() })

	client, err := s.clientOver(conn)
	if err != nil {
		return err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	err = client.SendWithSMTPClient(session, messages...)
	if session.UpdateDeadline(quitTimeout) == nil {
		_ = session.Quit()
	}
	return err
}

func (s *SMTP) clientOver(conn net.Conn) (*gomail.Client, error) {
	policy := gomail.TLSOpportunistic
	if s.server.implicitTLS {
		conn, policy = tls.Client(conn, s.tls), gomail.NoTLS // no STARTTLS inside TLS
	}
	options := []gomail.Option{
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return conn, nil }),
		gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(s.tls), gomail.WithTimeout(s.timeout),
		// A failed RSET after an accepted message would have it sent again.
		gomail.WithoutRset(), gomail.WithoutNoop(),
	}
	if s.server.user != "" {
		options = append(options, gomail.WithSMTPAuthCustom(&login{server: s.server}))
	}
	return gomail.NewClient(s.server.host, options...)
}
