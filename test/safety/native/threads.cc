// threads ROUNDS: drives what carries data between the agent's threads, as the agent does, and checks what arrives.
#include <fcntl.h>
#include <signal.h>

#include <random>
#include <thread>

#include "test/safety/native/check.h"
// One unit compiles in a third of the time that its files take one by one.
#include "native/core/journal.cc"
#include "native/log/bounded_file.cc"
#include "native/log/sink.cc"
#include "native/posix/descriptor.cc"
#include "native/posix/memory.cc"
#include "native/posix/messages.cc"
#include "native/posix/process.cc"
#include "native/posix/thread.cc"
#include "native/sampler/sample_queue.cc"
#include "native/symbols/code_map.cc"

// The journal only passes it on, so this takes the place of the agent's.
struct monoprof::Recorder {
  CodeMap code;
  uint64_t offeredTasks = 0;
};

namespace {

using namespace monoprof;

constexpr int kThreads = 4;
constexpr size_t kFrames = 8;
constexpr uint32_t kCodeBytes = 64;
constexpr Address kPlacesPerThread = 16;

// Few slots, so that they are fought over and run out.
SampleQueue queue(6, kFrames);
Journal journal;
std::atomic<uint64_t> samplesTried = 0;

// Where the thread's code is, and its number. One word, since a signal may come at any moment.
struct Running {
  uint32_t address, number;
};
thread_local std::atomic<Running> running = Running{};

// RUNS IN SIGNAL HANDLERS, also while the same thread is in here or holds the journal's lock.
void takeSample(int = 0) {
  const Running code = running;
  if (code.address == 0) return;
  samplesTried++;
  RawSample* sample = queue.claim();
  if (!sample) return;
  sample->journalPosition = journal.position();
  sample->moment = now();
  sample->weight = code.number;
  for (RawFrame& frame : sample->stack.frames) frame = {code.address + code.number % kCodeBytes, code.number};
  queue.publish(sample);
}

// Compiles and moves code in a few overlapping places, as V8 does, and is sampled while it runs each piece.
void actAsJsThread(uint32_t thread, uint32_t rounds) {
  ThreadTimer timer;
  CHECK(timer.create(CLOCK_MONOTONIC, currentThreadId(), SIGPROF, 0));
  timer.repeatEvery(200);
  std::minstd_rand random(thread);
  const auto somewhere = [&]() -> uint32_t { return (thread << 20) + random() % kPlacesPerThread * kCodeBytes / 2; };
  for (uint32_t number = 1; number <= rounds; number++) {
    const uint32_t first = somewhere(), moved = somewhere();
    auto code = std::make_shared<Code>();
    code->size = kCodeBytes;
    code->line = number;
    running = Running{};
    journal.post([=](Recorder& recorder) { recorder.code.add(first, code); });
    journal.post([=](Recorder& recorder) { recorder.code.move(first, moved); });
    running = Running{moved, number};
    takeSample();
    journal.offer([](Recorder& recorder) { recorder.offeredTasks++; });
    if (number % 8 == 0) std::this_thread::yield();
  }
  running = Running{};
}

// Every sample is whole, names the code that ran when it was taken, and is either seen or counted as dropped.
void checkSamplesAndCode(uint32_t rounds) {
  struct sigaction action{};
  action.sa_handler = takeSample;
  action.sa_flags = SA_RESTART;
  sigaction(SIGPROF, &action, nullptr);
  std::atomic<int> busy = kThreads;
  std::vector<std::jthread> threads;
  for (int thread = 1; thread <= kThreads; thread++) {
    threads.emplace_back([&, thread] {
      actAsJsThread(thread, rounds);
      busy--;
    });
  }

  Recorder recorder;
  uint64_t applied = 0, seen = 0, named = 0;
  for (bool isLast = false; !isLast; std::this_thread::yield()) {
    isLast = busy == 0;
    const std::vector<RawSample*> samples = queue.published();
    const auto [firstPosition, tasks] = journal.take();
    CHECK(firstPosition == applied);
    const auto applyUpTo = [&](uint64_t position) {
      while (applied < position) tasks.at(applied++ - firstPosition)(recorder);
    };
    for (RawSample* sample : samples) {
      applyUpTo(sample->journalPosition);
      for (const RawFrame& frame : sample->stack.frames) CHECK(frame.bytecode == sample->weight);
      // One that was published after the last look has been overtaken by the journal.
      if (sample->journalPosition == applied) {
        const CodeMap::Hit hit = recorder.code.find(sample->stack.frames[0].pc);
        CHECK(hit && hit->line == sample->weight && hit.offset == sample->weight % kCodeBytes);
        named++;
      }
      seen++;
      queue.release(sample);
    }
    applyUpTo(firstPosition + tasks.size());
  }
  CHECK(named > 0 && seen + queue.takeDropCount() == samplesTried);
  CHECK(recorder.offeredTasks + journal.takeDropCount() == uint64_t{kThreads} * rounds);
}

// Code on pages that were given back leaves the map, and the rest stays.
void checkPruning() {
  constexpr size_t kPieces = 30'000, kBytes = kPieces * kCodeBytes;
  const Mapping kept(kBytes);
  CodeMap map;
  const auto fill = [&](const Mapping& pages) {
    for (size_t at = 0; at < kBytes; at += 2 * kCodeBytes) {
      const auto code = std::make_shared<Code>();
      code->size = kCodeBytes;
      map.add(reinterpret_cast<Address>(pages.data()) + at, code);
    }
  };
  fill(kept);
  const Mapping given(kBytes);
  fill(given);
  CHECK(mprotect(given.data(), kBytes, PROT_NONE) == 0);
  for (int call = 0; call < 12; call++) map.prune();
  size_t left = 0;
  map.forEach([&](Address, const Code&) { left++; });
  CHECK(left == kPieces / 2 && map.find(reinterpret_cast<Address>(kept.data())));
}

enum class Reader { kPrompt, kLate, kLeaves };

// What the sink accepts arrives whole and in order; a late reader causes drops, and one that leaves a failure.
void checkSink(Reader kind, bool zip) {
  const auto owner = std::make_shared<Sink>();
  Sink& sink = *owner;
  int ends[2];
  CHECK(pipe(ends) == 0);
  CHECK(sink.open({.output = Descriptor(ends[1]), .name = "the pipe", .zip = zip}) == 0);
  std::atomic<bool> mayRead = kind != Reader::kLate;
  std::string received, accepted;
  std::thread reader([&] {
    mayRead.wait(false);
    // This passes on what is not zipped as it is.
    const gzFile file = gzdopen(ends[0], "r");
    char chunk[4096];
    for (int size; (size = gzread(file, chunk, sizeof chunk)) > 0 && kind != Reader::kLeaves;) {
      received.append(chunk, size);
      const uint64_t written = sink.writtenBytes();
      CHECK(written <= sink.acceptedBytes());
    }
    gzclose(file);
  });
  for (int block = 0; kind != Reader::kPrompt || block < 300; block++) {
    const std::string bytes(1 + block * 7919 % 10'000, static_cast<char>('a' + block % 26));
    if (sink.write(bytes)) {
      accepted += bytes;
    } else if (kind != Reader::kLeaves || sink.hasFailed()) {
      break;
    }
  }
  mayRead = true;
  mayRead.notify_all();
  sink.close(60 * kSecond);
  reader.join();
  CHECK(sink.hasFailed() == (kind == Reader::kLeaves));
  CHECK(kind == Reader::kLeaves || (received == accepted && sink.writtenBytes() == accepted.size()));
}

}  // namespace

int main(int, char** argv) {
  checkSamplesAndCode(atoi(argv[1]));
  checkPruning();
  checkSink(Reader::kPrompt, false);
  checkSink(Reader::kPrompt, true);
  checkSink(Reader::kLate, false);
  checkSink(Reader::kLeaves, false);
}
