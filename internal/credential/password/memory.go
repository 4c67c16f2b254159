package password

import (
	"context"
	"runtime/debug"
)

const (
	// maxMemory is the most that one hash may need, in bytes. Django's Argon2 needs 100 MiB.
	maxMemory = 128 << 20
	// memoryLimit is the most that all checks under way hold together, however many workers there are.
	memoryLimit = 2 * maxMemory
)

// memoryHard is a hash that needs much memory.
type memoryHard interface{ memory() int64 }

// opens waits until the memory that a hash needs is free.
func (h *Hasher) opens(known stored, plain string) bool {
	if hard, ok := known.(memoryHard); ok {
		_ = h.memory.Acquire(context.Background(), hard.memory()) // fails only when its context ends
		defer h.memory.Release(hard.memory())
		defer debug.FreeOSMemory() // or the next check would get new memory beside this one's garbage
	}
	return known.opens(plain)
}
