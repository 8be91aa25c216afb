" Built-ins are marked only where they are called, since a program may use `empty` or `lock` as its own name.
if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'parbegin'

syntax case ignore
syntax keyword parbeginStatement if else while do for switch case default break continue goto return sizeof new
syntax keyword parbeginStatement begin end then repeat until loop forever procedure include
syntax keyword parbeginConcurrency parbegin parend cobegin coend process daemon monitor atomic await critical
syntax keyword parbeginConcurrency remainder section invariant reachable
syntax keyword parbeginType void int integer message size_t bool boolean char semaphore sem_t
syntax keyword parbeginType binary_semaphore binarysem mutex pthread_mutex_t spinlock condition cond
syntax keyword parbeginType pthread_cond_t mailbox queue event_flags long short unsigned signed struct enum
syntax keyword parbeginType typedef
syntax keyword parbeginStorage const static volatile extern register inline shared var strong weak
syntax keyword parbeginConstant true false null nullptr
syntax match parbeginBuiltin /\v<%(print|printf|assert|choose|random|min|max|abs|malloc|free|self|yield)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(sched_yield|cpu|io|sleep|TestAndSet|tas|testnset|Swap|exchange|xchg)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(fetch_and_set|cas|compare_and_swap|fetch_and_add|faa|fence)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(memory_barrier|wait|P|down|semWait|semWaitB|swait|lock|acquire)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(pthread_mutex_lock|trywait|signal|V|up|semSignal|semSignalB|sem_post)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(spost|unlock|release|pthread_mutex_unlock|sem_init|pthread_mutex_init)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(pthread_cond_init|cwait|waitc|csignal|signalc|cnotify|notify)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(cbroadcast|notifyAll|broadcast|cond_wait|pthread_cond_wait|cond_signal)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(pthread_cond_signal|cond_broadcast|pthread_cond_broadcast|is_empty)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(empty|enqueue|dequeue|block|wakeup|disable_interrupts)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(disable_interrupt|enable_interrupts|enable_interrupt|create_mailbox)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(send|receive|recieve|try_send|try_receive|set_flags|clear_flags)\ze\s*\(/
syntax match parbeginBuiltin /\v<%(wait_all|wait_any|test_and_set|sem_wait|sem_signal)\ze\s*\(/
syntax match parbeginNumber /\v<%(0x\x+|\d+)>/
syntax match parbeginString /\v"%([^"\\]|\\.)*"|'%([^'\\]|\\.)'/
syntax match parbeginDirective /\v^\s*#\a+/
syntax match parbeginComment /\v\/\/.*|%^#!.*|#\s.*/ contains=@Spell
syntax region parbeginComment start=/\/\*/ end=/\*\// contains=@Spell
syntax sync minlines=200

highlight default link parbeginStatement Statement
highlight default link parbeginConcurrency Special
highlight default link parbeginType Type
highlight default link parbeginStorage StorageClass
highlight default link parbeginConstant Constant
highlight default link parbeginBuiltin Function
highlight default link parbeginNumber Number
highlight default link parbeginString String
highlight default link parbeginDirective PreProc
highlight default link parbeginComment Comment
