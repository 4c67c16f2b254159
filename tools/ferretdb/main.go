// Ferretdb runs a throwaway MongoDB-compatible server on loopback, for tests.
//
//	ferretdb [flags] COMMAND [ARGS...]   runs COMMAND with TEST_MONGODB_URI set, and exits with its status
//	ferretdb [flags]                     prints the URI, and serves until a signal or the end of standard input
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:0", "loopback `address` to serve on")
	ignoreStdin := flag.Bool("ignore-stdin", false, "keep serving after standard input ends")
	flag.Parse()

	status, err := run(*listen, *ignoreStdin, flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "ferretdb:", err)
		status = 1
	}
	os.Exit(status)
}

func run(listen string, ignoreStdin bool, command []string) (status int, err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()

	// The data is thrown away, so the server needs no orderly shutdown: it ends with the process.
	folder, err := os.MkdirTemp("", "ferretdb-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(folder)
	uri, err := serve(listen, folder)
	if err != nil {
		return 0, err
	}

	if len(command) > 0 {
		return runCommand(ctx, uri, command)
	}
	fmt.Println(uri)
	if !ignoreStdin {
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin)
			stop()
		}()
	}
	<-ctx.Done()
	return 0, nil
}

func runCommand(ctx context.Context, uri string, command []string) (status int, err error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "TEST_MONGODB_URI="+uri)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second

	err = cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	if !exited {
		return 0, err
	}
	if wait, ok := exit.Sys().(syscall.WaitStatus); ok && wait.Signaled() {
		return 128 + int(wait.Signal()), nil // as a shell reports it
	}
	return exit.ExitCode(), nil
}
