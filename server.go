// Portero is an account server: sign-up, login, recovery, profiles and user administration.
package main

import (
	"os"

	"github.com/portero/portero/internal/cli"
)

func main() { os.Exit(cli.Main()) }
