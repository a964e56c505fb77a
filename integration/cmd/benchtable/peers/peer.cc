// Usage: peer new|load MILLISECONDS. Prints one line in Go's benchmark format.
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <thread>

struct Payload {
  uint64_t words[7];
};

template <class F> void measure(long milliseconds, F step) {
  using clock = std::chrono::steady_clock;
  auto start = clock::now();
  uint64_t n = 0;
  do {
    for (int i = 0; i < 100000; i++) {
      auto p = step(n++);
      asm volatile("" : : "r"(p.get()) : "memory");
    }
  } while (clock::now() - start < std::chrono::milliseconds(milliseconds));
  std::chrono::duration<double, std::nano> elapsed = clock::now() - start;
  std::printf("BenchmarkPeer %llu %f ns/op\n", (unsigned long long)n, elapsed.count() / n);
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  // Until a program has had a second thread, its counts are not atomic.
  std::thread([] {}).join();
  if (std::string(argv[1]) == "new") {
    measure(std::stol(argv[2]), [](uint64_t i) { return std::make_shared<Payload>(Payload{{i}}); });
  } else {
    std::atomic<std::shared_ptr<Payload>> slot(std::make_shared<Payload>());
    measure(std::stol(argv[2]), [&](uint64_t) { return slot.load(); });
  }
}
