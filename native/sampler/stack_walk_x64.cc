// RUNS IN SIGNAL HANDLERS. Node and all of V8's generated code keep frame pointers, so one chain runs through
// native, builtin, JavaScript and WebAssembly frames. docs/internals.md says why V8's own walker comes second.
#include <pthread.h>

#include <algorithm>
#include <cerrno>

#include "native/posix/thread.h"
#include "native/sampler/stack_walk.h"
#include "native/symbols/v8_constants.h"

extern "C" void* __libc_stack_end;

namespace monoprof {
namespace {

// The bytes below the stack pointer that signal delivery leaves alone.
constexpr size_t kRedZone = 128;
// Anything farther from the top is some other stack, such as a coroutine's.
constexpr size_t kMaxStackBytes = 256 << 20;
// Deep native recursion, as in the compiler or JSON.stringify, must leave room for the JavaScript under it.
constexpr size_t kMaxNativeFrames = 40;

struct FrameLayout {
  int context = 0, function = 0, argumentCount = 0, bytecodeArray = 0, bytecodeOffset = 0, bytecodeHeader = 0;
} layout;

// Stack slots of other frames are read on purpose.
__attribute__((no_sanitize("address", "thread"))) Address wordAt(Address address) {
  return *reinterpret_cast<const Address*>(address);
}

bool isHeapPointer(Address word) { return (word & 7) == 1 && word > kPageBytes; }

// See RawFrame::bytecode.
Address bytecodeOf(Address fp, Address lowest) {
  constexpr Address kUnknownBytecode = 1;
  constexpr Address kMaxArguments = 1 << 20;
  if (layout.bytecodeArray == 0 || fp + layout.argumentCount < lowest) return 0;
  if (!isHeapPointer(wordAt(fp + layout.context)) || !isHeapPointer(wordAt(fp + layout.function))) return 0;
  if (wordAt(fp + layout.argumentCount) > kMaxArguments) return 0;
  if (fp + layout.bytecodeOffset < lowest) return kUnknownBytecode;

  const Address array = wordAt(fp + layout.bytecodeArray);
  if (!isHeapPointer(array)) return kUnknownBytecode;
  // The interpreter keeps a small integer there, counted from the tagged pointer. Baseline code does not.
  const Address offset = wordAt(fp + layout.bytecodeOffset);
  const Address first = layout.bytecodeHeader - 1;
  return array + (static_cast<uint32_t>(offset) == 0 ? std::max(offset >> 32, first) : first);
}

}  // namespace

Registers registersOf(const ucontext_t& context) {
  const greg_t* registers = context.uc_mcontext.gregs;
  return {static_cast<Address>(registers[REG_RIP]), static_cast<Address>(registers[REG_RSP]),
          static_cast<Address>(registers[REG_RBP])};
}

// `syscall` leaves the address after it in rcx. A call that the signal broke off either fails with EINTR there,
// or has been wound back by the instruction's two bytes to run again.
bool wasWaiting(const ucontext_t& context) {
  const greg_t* registers = context.uc_mcontext.gregs;
  const Address past = static_cast<Address>(registers[REG_RCX]) - static_cast<Address>(registers[REG_RIP]);
  return past == 2 || (past == 0 && registers[REG_RAX] == -EINTR);
}

void learnFrameLayout() {
  const auto context = v8Constant("off_fp_context"), function = v8Constant("off_fp_function");
  const auto array = v8Constant("off_fp_bytecode_array"), offset = v8Constant("off_fp_bytecode_offset");
  const auto header = v8Constant("class_BytecodeArray__data__uintptr_t");
  if (!context || !function || !array || !offset || !header || !hasFullPointers()) return;
  layout = {*context, *function, *function - static_cast<int>(kWord), *array, *offset, *header};
}

// glibc puts a thread's descriptor at the top of its stack, and a guard page below it. So if every page from
// `sp` up to there can be read, `sp` is on that stack.
AddressRange StackWalker::stackAbove(Address sp) {
  const bool isMain = currentThreadId() == getpid();
  const Address top = isMain ? reinterpret_cast<Address>(__libc_stack_end) : pthread_self();
  const Address bottom = (sp - kRedZone) & ~(kPageBytes - 1);
  if (sp >= top || top - sp > kMaxStackBytes) return {};
  if (readableFrom_ == 0) readableFrom_ = top;
  for (Address page = bottom; page < readableFrom_; page += kPageBytes) {
    if (!isReadable(page)) return {};
  }
  readableFrom_ = std::min(readableFrom_, bottom);
  return {sp, top};
}

RawStack StackWalker::walk(const Registers& registers, const IsolateView* isolate, std::span<RawFrame> room) {
  RawStack raw;
  raw.inGc = isolate && isolate->inGc;
  const AddressRange stack = raw.memory = stackAbove(registers.sp);
  if (stack.contains(registers.sp + kWord)) {
    // Just after `push rbp` the caller's frame pointer is on top; just after `pop rbp` it lies right below.
    const bool hasPushed = wordAt(registers.sp) == registers.fp;
    raw.topWord = wordAt(registers.sp + (hasPushed ? kWord : 0));
    raw.justLeftFrame = hasPushed || wordAt(registers.sp - kWord) == registers.fp;
  }

  size_t count = 0, nativeCount = 0;
  bool reachedV8 = false;
  Address pc = registers.pc, fp = registers.fp, lowest = registers.sp;
  while (pc != 0 && !(raw.isCut = count == room.size())) {
    const bool isFrame = fp % kWord == 0 && fp >= lowest && stack.contains(fp) && stack.contains(fp + kWord);
    const Address bytecode = isFrame ? bytecodeOf(fp, lowest) : 0;
    const bool isV8 = isolate && (isolate->generatedCode.contains(pc) || isolate->embeddedBuiltins.contains(pc));
    reachedV8 |= isV8 && isFrame;
    if (reachedV8 || !isolate || bytecode != 0 || nativeCount++ < kMaxNativeFrames) room[count++] = {pc, bytecode};
    if (!isFrame) break;
    pc = wordAt(fp + kWord);
    lowest = fp + 2 * kWord;
    fp = wordAt(fp);
  }

  const auto walkJs = isolate ? isolate->walkJs.load() : nullptr;
  if (walkJs && !raw.isCut && (!reachedV8 || layout.bytecodeArray == 0)) {
    if (reachedV8) count = 1;
    count += walkJs(*isolate, registers, room.subspan(count));
    raw.isCut = count == room.size();
  }
  raw.frames = room.first(count);
  return raw;
}

}  // namespace monoprof
