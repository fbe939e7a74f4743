// Usage: baseline sum|mutex|mutex-timed|owner THREADS MILLISECONDS CPU...
// Prints each goroutine's operations, the seconds taken and the longest wait for the lock, as JSON.
package main

import (
	"encoding/json"
	"os"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"
)

const lockBatch, sumBatch = 1024, 1 << 19

type seat struct {
	ops         int64
	longestWait time.Duration
	_           [112]byte
}

var (
	mutex    sync.Mutex
	count    int64
	requests = make(chan chan int64, 1)
)

//go:noinline
func sumFrom(first int64) (sum int64) {
	for number := first; number < first+sumBatch; number++ {
		sum += number
	}
	return
}

var batches = map[string]func(*seat){
	"sum": func(s *seat) {
		if sumFrom(s.ops) != s.ops*sumBatch+sumBatch*(sumBatch-1)/2 {
			panic("wrong sum")
		}
		s.ops += sumBatch
		atomic.AddInt64(&count, sumBatch)
	},
	"mutex": func(s *seat) {
		for op := 0; op < lockBatch; op++ {
			mutex.Lock()
			count++
			mutex.Unlock()
		}
		s.ops += lockBatch
	},
	"mutex-timed": func(s *seat) {
		for op := 0; op < lockBatch; op++ {
			asked := time.Now()
			mutex.Lock()
			wait := time.Since(asked)
			count++
			mutex.Unlock()
			if wait > s.longestWait {
				s.longestWait = wait
			}
		}
		s.ops += lockBatch
	},
	"owner": func(s *seat) {
		reply := make(chan int64, 1)
		for op := 0; op < lockBatch; op++ {
			requests <- reply
			<-reply
		}
		s.ops += lockBatch
	},
}

// Two busy goroutines can start on one core and stay there, which would halve Go's figure.
// Locks and channels are left to the scheduler, since that is part of their design.
func pinTo(cpu int) {
	runtime.LockOSThread()
	var mask [16]uint64
	mask[cpu/64] = 1 << (cpu % 64)
	syscall.RawSyscall(syscall.SYS_SCHED_SETAFFINITY, 0, unsafe.Sizeof(mask), uintptr(unsafe.Pointer(&mask)))
}

func main() {
	batch := batches[os.Args[1]]
	threads, _ := strconv.Atoi(os.Args[2])
	ms, _ := strconv.Atoi(os.Args[3])
	cpus := os.Args[4:]
	runtime.GOMAXPROCS(len(cpus))
	go func() {
		for reply := range requests {
			count++
			reply <- count
		}
	}()

	seats := make([]seat, threads)
	var group sync.WaitGroup
	var ready, start sync.WaitGroup
	var began time.Time
	start.Add(1)
	for index := range seats {
		group.Add(1)
		ready.Add(1)
		cpu, _ := strconv.Atoi(cpus[index%len(cpus)])
		go func(s *seat) {
			defer group.Done()
			if os.Args[1] == "sum" {
				pinTo(cpu)
			}
			ready.Done()
			start.Wait()
			for time.Since(began) < time.Duration(ms)*time.Millisecond {
				batch(s)
			}
		}(&seats[index])
	}
	ready.Wait()
	began = time.Now()
	start.Done()
	group.Wait()
	seconds := time.Since(began).Seconds()

	ops, longest := []int64{}, time.Duration(0)
	for _, s := range seats {
		ops, count = append(ops, s.ops), count-s.ops
		if s.longestWait > longest {
			longest = s.longestWait
		}
	}
	// The count must match the operations, so the compiler cannot drop the loops.
	if count != 0 {
		panic("wrong count")
	}
	json.NewEncoder(os.Stdout).Encode(map[string]any{"ops": ops, "seconds": seconds, "longestWaitMs": longest.Seconds() * 1000})
}
